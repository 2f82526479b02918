"""Reasons to distrust a GMM fit's instruments or its method."""

from collections.abc import Iterator

import numpy as np

from thresholdcce.diagnostics.leftover import leftover_dependence
from thresholdcce.gmm.fit import WEAK, MomentSolution
from thresholdcce.gmm.problem import FORWARD, SEO_SHIN
from thresholdcce.results.threshold_count import SIGNIFICANCE
from thresholdcce.wording import listing

_SIGN_DRAWS = 199


def gmm_warnings(fit: MomentSolution, instruments_p: float | None, seed: int) -> Iterator[str]:
    if fit.too_recent:
        yield (
            f"As in xthenreg, the present level of {listing(map(repr, fit.too_recent))} is an "
            "instrument. In differences that is valid only for an exogenous regressor, so feedback "
            "biases these estimates. Start at the first lag (lags=(1, None), or --lags 1:)."
        )
    yield from _of_number(fit)
    yield from _of_validity(fit, instruments_p)
    if fit.method != FORWARD and _dependent(fit, np.random.default_rng(seed)):
        other = "" if fit.panel.time_effects else " Time effects remove those that hit all alike."
        yield (
            "The residuals are dependent across units. This method ignores common shocks, which "
            f"can bias it and pass for a threshold. Use the default method, with averages.{other}"
        )


def _dependent(fit: MomentSolution, rng: np.random.Generator) -> bool:
    """Whether the periods' sums are larger than under any random signs, or a component is large.

    The diagnostics have only the second check, since averages would bias the first.
    """
    table = fit.panel.by_group(np.nan_to_num(fit.panel.wide(fit.resids), copy=False))
    signs = (rng.choice([-1.0, 1.0], len(table)) for _ in range(_SIGN_DRAWS))
    if all(np.linalg.norm(own @ table) < np.linalg.norm(table.sum(axis=0)) for own in signs):
        return True
    return bool(leftover_dependence(fit.slope_factors(), fit.resids, rng).remains)


def _of_number(fit: MomentSolution) -> Iterator[str]:
    own, classic = fit.search.equations, fit.method != FORWARD
    if fit.weak:
        yield (
            f"The instruments are weak: their strength is {fit.strength:.1f}, where {WEAK} is "
            "needed. The estimates then lean toward least squares, and "
            f"{'the tests and intervals can mislead' if classic else 'the set can be very wide'}. "
            "An outside instrument may help (instruments=[...], or --instruments), and so may "
            + ("the default method." if classic else "fewer switching or instrumented columns.")
        )
    if fit.n_instruments > fit.most_instruments:
        groups = f" of {own.n_groups:,} {'units' if fit.panel.cluster is None else 'clusters'}"
        remedy = (
            "Limit the lags, as with lags=(2, 4) or --lags 2:4, and collapse them."
            if fit.method == SEO_SHIN
            else "Limit the lags, as with lags=(0, 2) or --lags 0:2."
            if classic
            else "Let fewer regressors switch, or add units."
        )
        yield (
            f"There are too many instruments: {fit.n_instruments:,} for {own.count:,} equations"
            f"{groups}, which can bear about {fit.most_instruments:,}. The estimates then lean "
            "toward least squares, and the tests can find a threshold where there is none. "
            + remedy
        )


def _of_validity(fit: MomentSolution, instruments_p: float | None) -> Iterator[str]:
    if instruments_p is not None and instruments_p <= SIGNIFICANCE:
        yield (
            "The instrument test rejects at 5%, which puts all the estimates in doubt. Ask whether "
            "a column that was taken as exogenous is predetermined or endogenous, and whether the "
            "outcome needs another lag."
        )
    problem, serial = fit.search.equations.problem, fit.serial[1]
    # Errors that last one period spoil only the instruments that lie as near as timings allow.
    is_near = not fit.estimator.lags or fit.estimator.lags[0] < 3
    at_risk = is_near and any([problem.z_timing, *problem.timings.values()])
    if at_risk and serial and serial.pvalue <= SIGNIFICANCE:
        later = ", or start the instruments at a later lag" * (fit.method != FORWARD)
        yield (
            "The errors are serially correlated (the AR(2) test rejects at 5%), so "
            f"earlier values are no valid instruments. Add a further lag of the outcome{later}."
        )
