"""Which figures a report has, with the words that go with each.

Matplotlib is slow to load, so it is imported only once a picture is drawn.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from thresholdcce.records.fit import Failure, Fit
from thresholdcce.records.study import Checked, Study
from thresholdcce.render.numbers import (
    estimate_text,
    in_units,
    level_text,
    numeral,
    p_clause,
    set_text,
    statistic_name,
)
from thresholdcce.report.effects import effects_note
from thresholdcce.report.findings import Fits, fitted, reported, robust_fits
from thresholdcce.report.firmness import checked
from thresholdcce.report.subject import Subject
from thresholdcce.report.supporting_tables import side_by_side
from thresholdcce.wording import counted, listing, slug

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCALES = {"log": " The axis is logarithmic.", "partial_log": " The axis is logarithmic from 1."}


@dataclass(frozen=True)
class Picture:
    name: str
    alt: str
    make: Callable[[], "Figure"]
    group: str = ""


@dataclass(frozen=True)
class Exhibit:
    title: str
    how_to_read: str
    pictures: list[Picture]
    wide: bool = False


def exhibits_of(fits: Fits, subject: Subject) -> dict[str, Exhibit]:
    """By their kind."""
    if not (found := fitted(fits)):
        return {}
    exhibits = {
        "effects": _effects(found, subject),
        "regimes": _regimes(found, subject),
        "map": _maps(found, subject),
        "lr": _curves(found, subject),
        "bootstrap": _bootstraps(found, subject),
        "unit_slopes": _unit_slopes(found | robust_fits(found), subject),
    }
    if (samples := checked(found)) and next(iter(found.values())).thresholds:
        exhibits |= _specifications(samples, subject) | {"last": _last_period(samples, subject)}
    return {kind: exhibit for kind, exhibit in exhibits.items() if exhibit.pictures}


def leading_exhibit(fits: Fits, subject: Subject) -> Exhibit | None:
    """Records from before there were effects have only their regimes to show."""
    exhibits = exhibits_of(fits, subject)
    return exhibits.get("effects") or exhibits.get("regimes")


def coverage_exhibit(study: Study) -> Exhibit:
    accounts = [sample.data for sample in study.samples.values()]
    coverage = {code: marks for account in accounts for code, marks in account.coverage.items()}
    years = accounts[0].years
    alt = f"Used, filled and missing rows of {len(coverage)} countries, {years[0]} to {years[-1]}"
    return Exhibit(
        "Coverage by country and year",
        "A cell is used if the row has every variable, and filled if one of them is a country "
        "mean. Complete rows of dropped countries are not used.",
        [Picture("coverage", alt, lazily("coverage_figure", coverage, years))] if coverage else [],
        wide=True,
    )


def write_figures(study: Study, folder: Path) -> None:
    write_pictures(study.samples, Subject.of(study.provenance), folder, coverage_exhibit(study))


def write_pictures(fits: Fits, subject: Subject, folder: Path, *more: Exhibit) -> None:
    """Those of the page, and for a paper or a slide all the groups' effects in one figure."""
    from thresholdcce.render.fonts import warn_of_boxes
    from thresholdcce.render.style import house_style, render

    exhibits = [*exhibits_of(fits, subject).values(), *more]
    makers = {picture.name: picture.make for own in exhibits for picture in own.pictures}
    if len(drawn := {g: fit for g, fit in fitted(fits).items() if fit.regime_scatters}) > 1:
        makers["overview"] = lazily("overview_figure", drawn, subject)
    folder.mkdir(parents=True, exist_ok=True)
    illegible: set[str] = set()
    with house_style():
        for name, make in makers.items():
            figure = make()
            for kind in ("svg", "pdf"):
                (folder / f"{name}.{kind}").write_bytes(render(figure, kind, illegible))
    warn_of_boxes(illegible)


def _effects(fits: Mapping[str, Fit], subject: Subject) -> Exhibit:
    fits = {group: fit for group, fit in fits.items() if reported(fit).response}
    if not (first := next(iter(fits.values()), None)):
        return Exhibit("", "", [])
    lead, y, z = reported(first).effects[0], *map(subject.word, first.model.variables[:2])
    what = f"The change in {y} as {z} moves from the black dot"
    if lead.at is not None:
        what = f"The slope of {y} on {subject.word(lead.name)}, at each value of {z}"
    return Exhibit(
        what,
        f"{what}.{_SCALES.get(first.transform, '')} {effects_note(first, subject)}",
        [
            _panel("effect", group, lazily("effect_figure", fit, subject), f"{what}, with its band")
            for group, fit in fits.items()
        ],
    )


def _maps(fits: Mapping[str, Fit], subject: Subject) -> Exhibit:
    fits = {group: own for group, own in (dict(fits) | robust_fits(fits)).items() if own.regime_map}
    title = f"Which {subject.unit} is in which regime when"
    some = any(own.regime_map and len(own.regime_map.units) < own.n_units for own in fits.values())
    return Exhibit(
        title,
        f"A row is one {subject.unit}, with those that are most often above the threshold at the "
        "top. White has no data."
        + " Of many, 200 are drawn at even steps through that order."
        * some,
        [
            _panel("regime-map", group, lazily("regime_map_figure", fit), title)
            for group, fit in fits.items()
        ],
    )


def _regimes(fits: Mapping[str, Fit], subject: Subject) -> Exhibit:
    fits = {group: fit for group, fit in (dict(fits) | robust_fits(fits)).items() if fit.thresholds}
    if not fits:
        return Exhibit("", "", [])
    model = (first := next(iter(fits.values()))).model
    y, z = subject.word(model.y), subject.word(model.threshold)
    others = listing(subject.word(name) for name in model.switching if name != model.threshold)
    return Exhibit(
        f"{subject.title(model.y)} against {z}",
        f"Points are binned means of {y}, net of common factors and the other regressors. Lines "
        f"are the fit ({subject.method(first)}); they {'meet' if model.kink else 'break'} at a "
        "dotted threshold"
        + f", where the change in the slope of {others} also shows" * bool(others)
        + f".{_SCALES.get(first.transform, '')}",
        [
            _panel(
                "regimes",
                group,
                lazily("regimes_figure", fit, subject),
                f"{y} against {z}, with lines that change at {estimate_text(fit)}",
            )
            for group, fit in fits.items()
            if fit.regime_scatters
        ],
    )


def _curves(fits: Mapping[str, Fit], subject: Subject) -> Exhibit:
    robust = {group: fit for group, fit in robust_fits(fits).items() if fit.lr_curves}
    leading, beside = {**fits, **robust}, {group: fits[group] for group in robust}

    return Exhibit(
        "Where the threshold lies: likelihood-ratio (LR) curves",
        "The lower the curve, the better that value fits as the threshold (▲). Values under the "
        "dashed cutoff form the shaded confidence set; several dips mean rival thresholds."
        + f" The robust cutoff is drawn by the bootstrap along the curve. Grey is {subject.plain}, "
        "with its fixed cutoff dotted."
        * bool(robust)
        + " Each curve holds the other thresholds fixed."
        * any(len(fit.thresholds) > 1 for fit in fits.values()),
        [
            _panel(
                f"lr{numeral(fit, which).strip()}",
                group,
                lazily("curve_figure", fit, which, beside.get(group), subject),
                f"LR curve, lowest at {in_units(fit, fit.thresholds[which])}, and under the cutoff "
                f"on {set_text(fit, which, most=3)}",
            )
            for group, fit in leading.items()
            for which in range(len(fit.lr_curves))
        ],
    )


def _bootstraps(fits: Mapping[str, Fit], subject: Subject) -> Exhibit:
    return Exhibit(
        f"The no-threshold test of {subject.plain}",
        "The bars show how large the test's statistic gets by chance, in bootstrap samples; the "
        "last bar holds all beyond it. A solid line to the right of the dashed one is evidence of "
        "a threshold.",
        [
            _panel(
                "bootstrap",
                group,
                lazily("bootstrap_figure", test),
                f"Bootstrap distribution, with {statistic_name(test)} at {test.stat:.1f} and "
                f"{p_clause(test)}",
            )
            for group, fit in fits.items()
            if (test := fit.main_test) and test.statistics
        ],
    )


def _unit_slopes(fits: Mapping[str, Fit], subject: Subject) -> Exhibit:
    z = subject.word(next(iter(fits.values())).model.threshold)
    return Exhibit(
        f"Each {subject.unit}'s own slope",
        f"A point is one {subject.unit}'s slope below the threshold (dotted), against its mean "
        f"{z}. A trend in the points is what common slopes can mistake for a threshold.",
        [
            _panel(
                f"unit-slopes-{slug(name)}",
                group,
                lazily("unit_slopes_figure", fit, name, subject),
                f"Each {subject.unit}'s slope on {subject.word(name)} against its mean {z}",
            )
            for group, fit in fits.items()
            for name in (fit.own_slopes.slopes if fit.own_slopes else ())
        ],
    )


def _specifications(samples: Mapping[str, Checked], subject: Subject) -> dict[str, Exhibit]:
    first = next(iter(samples.values()))
    names = list(first.regime_slopes[0].slopes)
    blocks = {
        group: {label: fit for label, fit in side_by_side(sample) if not isinstance(fit, Failure)}
        for group, sample in samples.items()
    }
    lines, slopes = counted(sum(map(len, blocks.values())), "fit"), listing(names)
    thresholds = Picture(
        "thresholds",
        f"Thresholds and confidence sets of {lines}; the table gives the estimates",
        lazily("thresholds_figure", blocks, first, subject.axis_label(first)),
    )
    forest = Picture(
        "slopes",
        f"Slopes of {slopes} in the lowest and the highest regime of {lines}",
        lazily("slopes_figure", blocks, names),
    )
    return {
        "thresholds": Exhibit(
            "Thresholds side by side",
            f"Dots are estimates and bars are {level_text(first)} confidence sets, with their "
            "gaps. Dots in one column mean that the choice of method does not matter.",
            [thresholds],
            wide=True,
        ),
        "slopes": Exhibit(
            f"Slopes of {listing(map(subject.word, names))}",
            f"The whole slope in the lowest and the highest regime, with {level_text(first)} "
            "intervals. One that does not cross the vertical line is significant.",
            [forest] * bool(names),
            wide=True,
        ),
    }


def _last_period(samples: Mapping[str, Checked], subject: Subject) -> Exhibit:
    return Exhibit(
        "The threshold as the sample grows",
        f"Each dot is the estimate from data up to that {subject.period}, on its asymptotic set. "
        f"A level row of dots means that later {subject.period}s did not change the finding.",
        [
            _panel(
                f"last-{subject.period}",
                group,
                lazily("last_period_figure", sample, subject),
                f"The threshold by last {subject.period} of the sample, ending at "
                f"{estimate_text(sample.checked)}",
            )
            for group, sample in samples.items()
            if sample.checks.by_year
        ],
    )


def lazily(maker: str, *arguments: object) -> Callable[[], "Figure"]:
    """A call of the function of that name in figures."""

    def make() -> "Figure":
        from thresholdcce.report import figures

        return getattr(figures, maker)(*arguments)

    return make


def _panel(kind: str, group: str, make: Callable[[], "Figure"], alt: str) -> Picture:
    name = f"{kind}-{slug(group)}" if group else kind
    return Picture(name, f"{group}: {alt}".removeprefix(": "), make, group)
