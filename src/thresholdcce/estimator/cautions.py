"""Reasons to distrust a fit that succeeded."""

from collections.abc import Iterator

import numpy as np

from thresholdcce.estimator.fit import Fit

FEW_UNITS = 20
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
