"""Which figures a report has, with the words that go with each."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thresholdcce.records.fit import Estimates, Fit
from thresholdcce.records.study import Sample, Study
from thresholdcce.render import figures
from thresholdcce.render.numbers import estimate_text, p_clause, set_text
from thresholdcce.render.style import house_style, render
from thresholdcce.report import study_figures
from thresholdcce.wording import counted, listing, slug

F = TypeVar("F", bound=Fit)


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


def fit_exhibits(samples: Mapping[str, Fit]) -> Iterator[Exhibit]:
    """A panel for each sample; one that is called "" gets no title."""
    if not samples:
        return
    first = next(iter(samples.values()))
    y, z = first.model.y, first.model.threshold
    yield Exhibit(
        f"{y} against {z} in both regimes",
        f"Each point is the mean of a bin of observations, after the factors and the other "
        f"regressors are removed from {y}. The lines are the fitted regimes, which part at the "
        "dotted threshold. A jump there includes the change in other switching regressors, at "
        "their means.",
        _panels(
            "regimes",
            samples,
            figures.draw_regimes,
            lambda s: f"{y} against {z}, with lines that part at {estimate_text(s)}",
        ),
    )
    yield Exhibit(
        "Where the threshold lies",
        "The lower the likelihood ratio, the better that value fits as the threshold. Values "
        "under the dashed cutoff form the confidence set; several dips mean rival thresholds.",
        _panels(
            "lr",
            {group: sample for group, sample in samples.items() if sample.lr_curves},
            figures.draw_likelihood_ratio,
            lambda s: (
                f"LR curve, lowest at {estimate_text(s)}, and under the cutoff on "
                f"{set_text(s, most=3)}"
            ),
        ),
    )
    yield Exhibit(
        "Is there a threshold at all?",
        "The bars show how large the statistic gets by chance, in bootstrap samples; the last bar "
        "holds all beyond it. A solid line to the right of the dashed one is evidence of a "
        "threshold.",
        _panels(
            "bootstrap",
            {group: sample for group, sample in samples.items() if sample.tests[0].statistics},
            figures.draw_bootstrap,
            lambda s: (
                f"Bootstrap distribution, with supW at {s.tests[0].stat:.1f} and "
                f"{p_clause(s.tests[0])}"
            ),
        ),
    )


def robustness_exhibits(samples: dict[str, Sample]) -> Iterator[Exhibit]:
    if not samples:
        return
    first = next(iter(samples.values()))
    names = list(first.regime_slopes[0].slopes)
    blocks: dict[str, dict[str, Estimates]] = {
        group: {"Baseline": sample, **{fit.label: fit for fit in sample.robustness.variants}}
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
        "Circles are slopes below the threshold, squares the total slopes above it, with 95% "
        "intervals. One that does not cross the vertical line is significant.",
        [
            Picture(
                "slopes",
                f"Slopes of {listing(names)} below and above the threshold in {lines}",
                partial(study_figures.slopes_figure, blocks, names),
            )
        ],
        wide=True,
    )
    yield Exhibit(
        "The threshold as the sample grows",
        "Each dot is the estimate from data up to that year, on its 95% confidence set. A level "
        "row of dots means that later years did not change the finding.",
        _panels(
            "last-year",
            {group: sample for group, sample in samples.items() if sample.robustness.by_year},
            study_figures.draw_last_year,
            lambda s: f"The threshold by last year of the sample, ending at {estimate_text(s)}",
        ),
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


def _panels(
    kind: str,
    samples: Mapping[str, F],
    draw: Callable[[Axes, F], None],
    describe: Callable[[F], str],
) -> list[Picture]:
    def make(group: str) -> Figure:
        figure = Figure(figsize=(3.5, 2.9))
        draw(ax := figure.subplots(), samples[group])
        ax.set_title(study_figures.shortened(group), fontweight="bold")
        return figure

    return [
        Picture(
            f"{kind}-{slug(group)}",
            f"{group}: {describe(sample)}".removeprefix(": "),
            partial(make, group),
        )
        for group, sample in samples.items()
    ]
