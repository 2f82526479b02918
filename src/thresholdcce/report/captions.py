"""Which figures a report has, with the words that go with each."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thresholdcce.records.fit import Failure, Fit
from thresholdcce.records.study import Sample, Study
from thresholdcce.render import figures
from thresholdcce.render.numbers import (
    estimate_text,
    in_units,
    numeral,
    p_clause,
    set_text,
    statistic_name,
)
from thresholdcce.render.style import house_style, render
from thresholdcce.report import study_figures
from thresholdcce.report.supporting_tables import side_by_side
from thresholdcce.wording import counted, listing, slug


@dataclass(frozen=True)
class Picture:
    name: str
    alt: str
    make: Callable[[], Figure]


@dataclass(frozen=True)
class Exhibit:
    title: str
    how_to_read: str
    pictures: list[Picture]
    wide: bool = False


def fit_exhibits(fits: Mapping[str, Fit]) -> Iterator[Exhibit]:
    """A panel for each fit; one that is called "" gets no title."""
    if not fits:
        return
    model = next(iter(fits.values())).model
    y, z, several = model.y, model.threshold, model.n_thresholds > 1
    yield Exhibit(
        f"{y} against {z} in {'each regime' if several else 'both regimes'}",
        f"Each point is the mean of a bin of observations, after the factors and the other "
        f"regressors are removed from {y}. The lines are the fitted regimes, which "
        f"{'meet' if model.kink else 'part'} at {'each' if several else 'the'} dotted threshold."
        + " A jump there includes the change in other switching regressors, at their means."
        * any(name != z for name in model.switching),
        [
            _panel(
                "regimes",
                group,
                partial(figures.draw_regimes, fit=fit),
                f"{y} against {z}, with lines that change at {estimate_text(fit)}",
            )
            for group, fit in fits.items()
        ],
    )
    yield Exhibit(
        f"Where the {'thresholds lie' if several else 'threshold lies'}",
        "The lower the likelihood ratio, the better that value fits as the threshold. Values "
        "under the dashed cutoff form the confidence set; several dips mean rival thresholds."
        + " Each curve holds the other thresholds fixed."
        * several,
        [
            _panel(
                f"lr{numeral(fit, which).strip()}",
                group,
                partial(figures.draw_likelihood_ratio, fit=fit, which=which),
                f"LR curve, lowest at {in_units(fit, fit.thresholds[which])}, and under the cutoff "
                f"on {set_text(fit, which, most=3)}",
            )
            for group, fit in fits.items()
            for which in range(len(fit.lr_curves))
        ],
    )
    yield Exhibit(
        "Is there a threshold at all?",
        "The bars show how large the statistic gets by chance, in bootstrap samples; the last bar "
        "holds all beyond it. A solid line to the right of the dashed one is evidence of a "
        "threshold.",
        [
            _panel(
                "bootstrap",
                group,
                partial(figures.draw_bootstrap, test=test),
                f"Bootstrap distribution, with {statistic_name(test)} at {test.stat:.1f} and "
                f"{p_clause(test)}",
            )
            for group, fit in fits.items()
            if (test := fit.main_test) and test.statistics
        ],
    )


def robustness_exhibits(samples: dict[str, Sample]) -> Iterator[Exhibit]:
    if not samples:
        return
    first = next(iter(samples.values()))
    names = list(first.regime_slopes[0].slopes)
    blocks = {
        group: {label: fit for label, fit in side_by_side(sample) if not isinstance(fit, Failure)}
        for group, sample in samples.items()
    }
    lines = counted(sum(map(len, blocks.values())), "fit")
    yield Exhibit(
        "Thresholds side by side",
        "Dots are estimates and bars are 95% confidence sets, with their gaps. Dots in one column "
        "mean that the choice of method does not matter.",
        [
            Picture(
                "thresholds",
                f"Thresholds and confidence sets of {lines}; the tables give the values",
                partial(study_figures.thresholds_figure, blocks, first),
            )
        ],
        wide=True,
    )
    yield Exhibit(
        f"Slopes of {listing(names)} in each regime",
        "Each regime's total slope has its own marker and a 95% interval. One that does not cross "
        "the vertical line is significant.",
        [
            Picture(
                "slopes",
                f"Slopes of {listing(names)} in each regime of {lines}",
                partial(study_figures.slopes_figure, blocks, names),
            )
        ],
        wide=True,
    )
    yield Exhibit(
        "The threshold as the sample grows",
        "Each dot is the estimate from data up to that year, on its 95% confidence set. A level "
        "row of dots means that later years did not change the finding.",
        [
            _panel(
                "last-year",
                group,
                partial(study_figures.draw_last_year, sample=sample),
                "The threshold by last year of the sample, ending at "
                f"{estimate_text(sample.baseline)}",
            )
            for group, sample in samples.items()
            if sample.robustness.by_year
        ],
    )


def coverage_exhibit(study: Study) -> Exhibit:
    accounts = [sample.data for sample in study.samples.values()]
    coverage = {code: marks for account in accounts for code, marks in account.coverage.items()}
    years = accounts[0].years
    alt = f"Used, filled and missing rows of {len(coverage)} countries, {years[0]} to {years[-1]}"
    return Exhibit(
        "Coverage by country and year",
        "A cell is used if the row has every variable, and filled if one of them is a country "
        "mean. Complete rows of dropped countries are not used.",
        [Picture("coverage", alt, partial(study_figures.coverage_figure, coverage, years))]
        if coverage
        else [],
        wide=True,
    )


def write_figures(study: Study, folder: Path) -> None:
    samples = study.fitted
    folder.mkdir(parents=True, exist_ok=True)
    with house_style():
        for exhibit in (
            *fit_exhibits(samples),
            *robustness_exhibits(samples),
            coverage_exhibit(study),
        ):
            for picture in exhibit.pictures:
                figure = picture.make()
                (folder / f"{picture.name}.svg").write_bytes(render(figure, "svg"))
                figure.set_layout_engine("none")  # it is laid out now
                (folder / f"{picture.name}.pdf").write_bytes(render(figure, "pdf"))


def _panel(kind: str, group: str, draw: Callable[[Axes], None], alt: str) -> Picture:
    def make() -> Figure:
        figure = Figure(figsize=(3.5, 2.9))
        draw(ax := figure.subplots())
        ax.set_title(study_figures.shortened(group))  # a second font would slow the PDF
        return figure

    return Picture(f"{kind}-{slug(group)}", f"{group}: {alt}".removeprefix(": "), make)
