"""Reasons to distrust a fit that succeeded."""

import re
from collections.abc import Iterator

import numpy as np

from thresholdcce.estimator.fit import Fit
from thresholdcce.estimator.panel import Panel
from thresholdcce.inference.likelihood_ratio import confidence_set, critical_value
from thresholdcce.wording import listing

FEW_UNITS = 20
FEW_PER_PERIOD = 10
THIN_ROWS = 20
THIN_SHARE = 0.02
LONG_PANEL = 100  # periods, from which a lagged outcome's bias is about a hundredth
_ORDINALS = ("first", "second", "third")
_PAIRS = 200


def cautions(fit: Fit, outcome: str) -> Iterator[str]:
    for which in range(len(fit.curves)):
        yield from _of_search(fit, which)
    yield from _of_regimes(fit)
    yield from _of_panel(fit.panel)
    yield from _of_dynamics(fit.panel, outcome)


def _of_search(fit: Fit, which: int) -> Iterator[str]:
    curve, threshold = fit.curves[which], fit.thresholds[which]
    name = f"{_ORDINALS[which]} threshold" if len(fit.curves) > 1 else "threshold"
    usable, joined = np.flatnonzero(~np.isnan(curve.ssr)), curve.candidates.joined
    if curve.best in (usable[0], usable[-1]):
        side = "lowest" if curve.best == usable[0] else "highest"
        yield (
            f"The {name} lies at the edge of the search: it is the {side} candidate. The best "
            "value may lie beyond it, or there may be no threshold. Try another trim."
        )
    elif curve.best and not joined[curve.best - 1 : curve.best + 1].all():
        yield (
            f"The {name} lies as near to another as the trim allows. The two may stand for one "
            "change, or for a few odd rows. Try fewer thresholds."
        )
    cutoff = critical_value(0.95, fit.panel.kink)
    if fit.grid.size and (threshold, threshold) in confidence_set(fit, which, cutoff):
        yield (
            f"The grid is too coarse for a confidence set: of its {len(usable)} usable points, the "
            f"95% set holds neither neighbour of the {name.replace('threshold', 'estimate')}. Use "
            "exact search."
        )


def _of_regimes(fit: Fit) -> Iterator[str]:
    between = ["middle"] if len(fit.thresholds) == 2 else _ORDINALS[1 : len(fit.thresholds)]
    for regime, rows in zip(["lower", *between, "upper"], fit.regime_nobs, strict=True):
        if rows < max(THIN_ROWS, THIN_SHARE * fit.panel.nobs):
            yield (
                f"The {regime} regime is very thin: {rows:,} of {fit.panel.nobs:,} observations. "
                "Its slopes rest on few rows. Try a larger trim."
            )


def _of_dynamics(panel: Panel, outcome: str) -> Iterator[str]:
    periods = panel.nobs / panel.n_units
    named = re.compile(rf"\b(lag|diff)\((?:[^,]*[^\w.,])?{re.escape(outcome)}(?![\w.(])")
    lagged = _lags_of_outcome(panel)
    names = [repr(name) for name in panel.regressors if name in lagged or named.search(name)]
    if names and periods < LONG_PANEL and panel.n_factors(0):
        yield (
            f"{listing(names)} follows from earlier values of the outcome {outcome!r}. Removing "
            "each unit's constant and factors then biases the slopes, and with them the threshold "
            f"and the tests. The bias is of order 1/T, here with T = {periods:.3g}, and more units "
            "do not reduce it. Leave the lag out, or use a longer panel."
        )


def _lags_of_outcome(panel: Panel) -> set[str]:
    """Regressors that rise or fall in step with an earlier outcome, whatever they are called."""
    rows = np.arange(0, panel.nobs, max(1, panel.nobs // _PAIRS) | 1)
    first = panel.unit_start[np.searchsorted(panel.unit_start, rows, side="right") - 1]
    names = np.array(list(panel.regressors), dtype=object)
    table = np.reshape([column[rows] for column in panel.regressors.values()], (-1, len(rows)))
    found: set[str] = set()
    for lag in range(1, 5):
        earlier = np.maximum(rows - lag, first)
        own = np.flatnonzero(panel.period[rows] - panel.period[earlier] == lag)
        if len(own) >= 20:
            own = own[np.argsort(panel.y[earlier[own]])]
            steps = np.diff(table[:, own])
            rises, falls = (steps > 0).sum(axis=1), (steps < 0).sum(axis=1)
            same = (table[:, own] == panel.y[earlier[own]]).all(axis=1)
            found.update(names[(rises * falls == 0) & (rises + falls >= np.where(same, 1, 15))])
    return found


def _of_panel(panel: Panel) -> Iterator[str]:
    if panel.n_units < FEW_UNITS:
        yield (
            f"There are few units ({panel.n_units}). The averages, standard errors and tests "
            "need many, so they may mislead."
        )
    elif panel.averaged and not panel.balanced:
        follows = np.diff(panel.period.astype(np.int64)) == 1
        follows[panel.unit_start[1:-1] - 1] = False
        if not follows.any() or panel.nobs < FEW_PER_PERIOD * panel.n_periods:
            yield (
                f"Units share few periods: an average is over {panel.nobs / panel.n_periods:.3g} "
                f"of the {panel.n_units:,} units. If they report on different dates, such as "
                "fiscal year-ends, use the year as time."
            )
