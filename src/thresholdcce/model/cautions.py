"""Reasons to distrust a fit that succeeded."""

from collections.abc import Iterator

import numpy as np

from thresholdcce.estimator.fit import Fit
from thresholdcce.inference.likelihood_ratio import confidence_set

FEW_UNITS = 20
FEW_PER_PERIOD = 10
THIN_ROWS = 20
THIN_SHARE = 0.02


def cautions(fit: Fit) -> Iterator[str]:
    panel = fit.arranged.panel
    usable = fit.candidates[~np.isnan(fit.candidate_ssr)]
    if fit.grid.setting is not None and fit.threshold in (usable[0], usable[-1]):
        side = "lowest" if fit.threshold == usable[0] else "highest"
        yield (
            f"The threshold lies at the edge of the search: it is the {side} candidate. The best "
            "value may lie beyond it, or there may be no threshold. Try another trim."
        )
    if fit.grid.size and (fit.threshold, fit.threshold) in confidence_set(fit, 0.95):
        yield (
            f"The grid is too coarse for a confidence set: of its {len(usable)} usable points, the "
            "95% set holds neither neighbour of the estimate. Use exact search."
        )
    upper = np.count_nonzero(panel.z > fit.threshold)
    for regime, rows in (("lower", panel.nobs - upper), ("upper", upper)):
        if rows < max(THIN_ROWS, THIN_SHARE * panel.nobs):
            yield (
                f"The {regime} regime is very thin: {rows:,} of {panel.nobs:,} observations. Its "
                "slopes rest on few rows. Try a larger trim."
            )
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
