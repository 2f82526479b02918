"""Reasons to distrust a GMM fit's instruments or its method."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from thresholdcce.diagnostics.leftover import leftover_dependence
from thresholdcce.estimator.singular import REGRESSOR_FLOOR
from thresholdcce.gmm.equations import scaled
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
    if fit.method == FORWARD:  # the classic methods take an instrument's levels
        yield from _of_outside(fit)
    yield from _of_number(fit)
    yield from _of_validity(fit, instruments_p)
    yield from _of_common_shocks(fit, seed)


def _of_common_shocks(fit: MomentSolution, seed: int) -> Iterator[str]:
    """Draws and errors are by unit or cluster, so they cannot see a shock to all of them."""
    panel = fit.panel
    if not panel.averaged and _dependent(fit, np.random.default_rng(seed)):
        subject, remedy = "This method ignores", "Use the default method, with averages."
        if fit.method == FORWARD:
            subject, remedy = "Without averages the fit ignores", "Let the model have averages."
        other = "" if panel.time_effects else " Time effects remove those that hit all alike."
        yield (
            f"The residuals are dependent across units. {subject} common shocks, which can bias "
            f"it and pass for a threshold. {remedy}{other}"
        )
    common = _common_terms(fit) if panel.averaged and not panel.time_effects else []
    if common:
        yield (
            f"{listing(map(repr, common))} {'is' if len(common) == 1 else 'are'} the same for all "
            "units in a period. GMM measures errors across units and misses a shock to all, so the "
            "intervals are too narrow, and the test can find a threshold where there is none. "
            "Leave such a term out, or use fit_robust(time_effects=False)."
        )


def _common_terms(fit: MomentSolution) -> list[str]:
    """The regressors, changes and outside instruments that vary only with the period."""
    panel = fit.panel
    peer = np.empty(panel.n_periods, dtype=np.int64)
    peer[panel.period] = np.arange(panel.nobs)
    peer = peer[panel.period]  # for each row, the last one of its period
    above = panel.z > fit.thresholds[0]
    columns = chain(panel.regressors.values(), (above * own for own in panel.switching.values()))
    outside = fit.search.equations.problem.outside
    return [
        name
        for name, own in chain(zip(panel.names(1), columns, strict=True), outside.items())
        if np.abs(own - own[peer]).max() <= 1e-9 * np.ptp(own)
    ]


def _of_outside(fit: MomentSolution) -> Iterator[str]:
    own = fit.search.equations
    for name, column in own.problem.outside.items():
        left = own.factors.remove(scaled(column, fit.panel.has_constant)[None])[0]
        if not own.problem.timings[name] and left @ left <= REGRESSOR_FLOOR * len(left):
            yield (
                f"The factors or time effects absorb the instrument {name!r}, so it says nothing "
                "by itself. An instrument must vary both within units and across them."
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
