"""The statistics of the paper's Table 4."""

import numpy as np

from thresholdcce.diagnostics.dependence import pesaran_cd, two_sided
from thresholdcce.estimator.panel import Floats


def describe(table: Floats) -> dict[str, float | None]:
    """For one variable as a units x periods table, with NaN in the gaps."""
    values, pairs = table[~np.isnan(table)], pesaran_cd(table)
    return {
        "obs": values.size,
        "mean": float(values.mean()),
        "std": float(values.std(ddof=1)),
        "min": float(values.min()),
        "max": float(values.max()),
        "cd": pairs.cd if pairs else None,
        "cd_p_value": two_sided(pairs.cd) if pairs else None,
        "corr": pairs.corr if pairs else None,
    }
