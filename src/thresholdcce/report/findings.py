"""Which of a group's fits gives the answers, and what a reader must know beside it."""

import math
from collections.abc import Iterator, Mapping

from thresholdcce.records.fit import Failure, Fit, Test
from thresholdcce.records.study import Checked, Study
from thresholdcce.render.numbers import estimate_text, in_units, p_clause
from thresholdcce.wording import counted, listing

SIGNIFICANCE = 0.05
DEPENDENT = "The residuals remain dependent, so the plain standard errors may be too small."
NO_THRESHOLD = "The no-threshold test does not reject"

Fits = Mapping[str, Fit | Failure]  # by group; a lone fit may be called ""


def fitted(fits: Fits) -> dict[str, Fit]:
    return {group: fit for group, fit in fits.items() if isinstance(fit, Fit)}


def robust_fits(fits: Fits) -> dict[str, Fit]:
    return fitted({group: fit.robust for group, fit in fitted(fits).items() if fit.robust})


def reported(fit: Fit) -> Fit:
    """GMM if the user said that least squares is biased, and otherwise the robust analysis."""
    return fit.gmm or (fit.robust if isinstance(fit.robust, Fit) else fit)


def rejects(test: Test | None) -> bool | None:
    """None if the test was not run, or with too few draws to tell."""
    if not test or test.p_value is None or test.supported_p is None:
        return None
    if test.supported_p >= SIGNIFICANCE and test.p_value <= test.least_p:
        return None
    return test.supported_p < SIGNIFICANCE


def cautions(fit: Fit) -> Iterator[str]:
    """What must go with the numbers of one analysis, wherever they are shown."""
    if isinstance(fit, Checked) and (caution := grid_caution(fit)):
        yield caution
    test = fit.main_test
    if not test or test.p_value is None:
        yield from ["The no-threshold test was not run."] * bool(fit.thresholds)
    elif rejects(test) is None:
        yield "The no-threshold test has too few bootstrap draws to reject at 5%."
    elif not rejects(test) and fit.thresholds:
        robust = rejects(fit.robust.main_test) if isinstance(fit.robust, Fit) else None
        doubt = ", nor does the robust one" * (robust is False) + ": there may be no threshold"
        doubt = ", though the robust one does" if robust else doubt
        yield f"{NO_THRESHOLD} ({p_clause(test)}){doubt}."
    left = fit.diagnostics.dependence if fit.diagnostics else None
    if left and left.remains and fit.analysis == "paper":
        yield DEPENDENT
    robust_fit, own = fit.robust, fit.baseline if isinstance(fit, Checked) else fit
    if isinstance(robust_fit, Fit) and own.confidence_sets and not own.holds(robust_fit):
        both = fit.model.time_effects == robust_fit.model.time_effects
        yield (
            "The robust estimate lies outside the set of the plain fit: it is "
            f"{estimate_text(robust_fit)}{', so the time effects it adds matter' * (not both)}."
        )
    for further in fit.tests:
        if further.name == "wild" and further.order == len(fit.thresholds) and rejects(further):
            yield f"A test finds one more threshold than was fitted ({p_clause(further)})."
    yield from fit.warnings
    if fit.n_singular_candidates:
        yield f"Skipped as singular: {counted(fit.n_singular_candidates, 'candidate')}."
    if test and test.n_singular:
        yield f"Skipped as singular: {counted(test.n_singular, 'bootstrap draw')}."


def grid_caution(sample: Checked) -> str | None:
    """A grid and exact search agree if no other point of the grid lies between their estimates."""
    if not sample.exact:
        return None
    for ours, exact, curve in zip(
        sample.thresholds, sample.exact.thresholds, sample.lr_curves, strict=False
    ):
        if any(min(ours, exact) < point < max(ours, exact) for point in curve.candidates):
            return (
                f"The grid and exact search disagree: the grid gives {estimate_text(sample)}, and "
                f"steps over a better fit at {estimate_text(sample.exact)}."
            )
    return None


def data_lines(study: Study) -> Iterator[str]:
    for group, sample in study.samples.items():
        data, parts = sample.data, []
        if dropped := data.dropped_countries:
            number = counted(len(dropped), "country", "countries")
            parts.append(f"{number} dropped ({listing(dropped, 6)})")
        if data.incomplete_rows:
            parts.append(f"{counted(data.incomplete_rows, 'incomplete row')} left out")
        if data.n_filled_cells:
            parts.append(f"{counted(data.n_filled_cells, 'cell')} filled with a country mean")
        if parts:
            yield f"{group}: {'; '.join(parts)}."


def memberships(study: Study) -> list[str]:
    return [*filter(None, dict.fromkeys(own.data.membership for own in study.samples.values()))]


def places(fit: Fit, marked: bool = False) -> Iterator[tuple[str, str]]:
    """Each threshold and the range of its set. Only the tables need digits that give the split.

    With `marked`, a set with gaps has a dagger.
    """
    if not fit.confidence_sets:
        yield from ((in_units(fit, value), "given") for value in fit.thresholds)
    for which, pieces in enumerate(fit.confidence_sets):
        values = (fit.thresholds[which], *fit.hull(which))
        texts = [in_units(fit, value) for value in values]
        if fit.transform == "none" and (width := values[2] - values[1]):
            decimals = max(2 - math.floor(math.log10(width)), int(abs(values[0]) < 100))
            unit = fit.scale and fit.scale.unit
            rounded = (f"{value:z.{decimals}f}{unit or ''}" for value in values)
            texts = [min(pair, key=len) for pair in zip(rounded, texts, strict=True)]
        gaps = "†" * (marked and len(pieces) > 1)
        at, low, high = (text.replace("-", "−") for text in texts)
        yield at, f"{low.removesuffix('%')} to {high}{gaps}"
