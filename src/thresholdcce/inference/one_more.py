"""The F test for one more threshold, whose draws search for the null's own thresholds again.

The sample's thresholds gained something by fitting its noise. Draws that held them fixed would
not, and the test would reject too often.
"""

from collections.abc import Iterable

from thresholdcce.estimator.block_sweep import BlockSweep, Fill
from thresholdcce.estimator.panel import Floats
from thresholdcce.estimator.search import Search
from thresholdcce.inference.drawn import f_statistic


class OneMore:
    """The null is the best fit with `n_thresholds`. A draw is its `fitted` part plus errors."""

    def __init__(self, search: Search, n_thresholds: int) -> None:
        self.search, self.thresholds = search, search.thresholds(n_thresholds)
        self.projection, self.residual, self.curve = search.given(self.thresholds)
        _, linear, curve = search.given([])
        self.fitted, self.sweep = linear - self.residual, BlockSweep(search.projection, curve)
        self._factor = search.projection.arranged.panel.lr_factor

    @property
    def statistic(self) -> float:
        return float(f_statistic(self._factor, self.curve.null_ssr, self.curve.least))

    def statistics(self, fills: Iterable[Fill]) -> Floats:
        found = self.sweep.one_more(fills, self.thresholds, self.search.least_rows)
        return f_statistic(self._factor, found.null_ssr, found.least)
