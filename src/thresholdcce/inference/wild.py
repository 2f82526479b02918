"""The wild bootstrap: regressors stay fixed, and residuals get a weight by unit or by period.

With clusters, the units of a group share their weight.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from thresholdcce.estimator import lanes
from thresholdcce.estimator.block_sweep import BlockSweep, Fill, Searched
from thresholdcce.estimator.panel import Floats, Panel
from thresholdcce.inference.threads import checkpoint

UNIT, PERIOD = "unit", "period"
WEBB = np.outer([-1, 1], np.sqrt([0.5, 1, 1.5])).ravel()
# With fewer periods, period weights cost much power, and time effects have to do their job.
MANY_PERIODS = 20
# With no more than these, period weights have so few patterns that a test can hardly reject.
FEW_PERIODS = 4

_WEIGHTS_PER_BATCH = 200_000
_WEIGHTS_KEPT = 1_000_000
_ROWS_PER_BATCH = 5_000_000  # so that a large panel reports progress, and can be interrupted


def kinds_of_weights(panel: Panel) -> tuple[str, ...]:
    both = panel.n_periods >= MANY_PERIODS or not panel.time_effects
    return (UNIT, PERIOD) if both else (UNIT,)


@dataclass(frozen=True)
class Null:
    """The null model: a draw is its fitted values plus weighted errors, both free of factors."""

    fitted: Floats
    errors: dict[str, Floats]  # by kind of weights
    threshold: float | None = None

    @classmethod
    def linear(cls, residual: Floats) -> "Null":
        """With no further threshold. F does not depend on the errors' scale, so none is applied."""
        return cls(np.zeros_like(residual), dict.fromkeys((UNIT, PERIOD), residual))


class Wild:
    """Every search of one analysis uses the same weights, which follow from `entropy` alone."""

    def __init__(
        self,
        panel: Panel,
        draws: int,
        entropy: int,
        advance: Callable[[int], object] = lambda done: None,
    ) -> None:
        self.panel, self.draws, self.entropy, self.advance = panel, draws, entropy, advance
        self.kinds = kinds_of_weights(panel)
        # Many weights are drawn again for each search, so that memory does not grow with them.
        few = draws * (panel.n_units + panel.n_periods) <= _WEIGHTS_KEPT
        self._kept = {kind: list(self._draw(kind)) for kind in self.kinds if few}

    def weights(self, kind: str) -> Iterator[Floats]:
        """In batches of the shape blocks x (units or periods) x lanes."""
        cluster = self.panel.cluster if kind == UNIT else None
        for weights, draws in self._kept.get(kind) or self._draw(kind):
            checkpoint()
            yield weights if cluster is None else weights.take(cluster, axis=1)
            self.advance(draws)

    def _draw(self, kind: str) -> Iterator[tuple[Floats, int]]:
        groups = self.panel.n_groups if kind == UNIT else self.panel.n_periods
        rng = np.random.default_rng([self.entropy, kind == PERIOD])
        batch = min(_WEIGHTS_PER_BATCH // groups, _ROWS_PER_BATCH // self.panel.nobs)
        batch = max(1, batch // lanes.WIDTH) * lanes.WIDTH
        for done in range(0, self.draws, batch):
            size = min(batch, self.draws - done)
            shape = (-(-size // lanes.WIDTH), groups, lanes.WIDTH)
            yield WEBB.take(rng.integers(len(WEBB), size=shape, dtype=np.uint16)), size

    def search(self, sweep: BlockSweep, null: Null, watch: bool = False) -> dict[str, Searched]:
        """`watch` also asks for each draw's SSR at the null's threshold."""
        found = {}
        for kind in self.kinds:
            watched = null.threshold if watch else None
            whole = sweep.weighted(
                null.fitted, null.errors[kind], self.weights(kind), kind == UNIT, watched
            )
            found[kind] = Searched(*(part[: self.draws] for part in whole))
        return found

    def null_at(self, sweep: BlockSweep, residual: Floats, threshold: float) -> Null:
        """The fit with one more threshold, at this value."""
        added = sweep.projection.beyond(sweep.projection.change.at([threshold]))
        fitted = (added @ residual) @ added
        return Null(fitted, self.errors_of(sweep, residual - fitted, threshold), threshold)

    def errors_of(
        self, sweep: BlockSweep, residual: Floats, threshold: float | None = None
    ) -> dict[str, Floats]:
        """What each kind of weights multiplies, in the sweep's model with this further threshold.

        With period weights, the factors absorb part of the weighted errors, so these are scaled up
        until the draws' expected SSR is the sample's. Weights are uncorrelated, so that expectation
        is a sum over periods: the SSR when only that period's weight is 1, and all others are 0.
        """
        if PERIOD not in self.kinds:
            return {UNIT: residual}

        def singles() -> Iterator[Floats]:
            for first in range(0, self.panel.n_periods, lanes.WIDTH):
                checkpoint()
                yield np.eye(self.panel.n_periods, lanes.WIDTH, -first)[None]

        found = sweep.weighted(np.zeros_like(residual), residual, singles(), False, threshold)
        scale = np.sqrt(residual @ residual / found.watched.sum())
        return {UNIT: residual, PERIOD: residual * scale}

    def fills(self, fitted: Floats, errors: Floats, kind: str) -> Iterator[Fill]:
        """For the outcomes fitted + errors x weight, a block at a time."""
        group = self.panel.unit_of_row() if kind == UNIT else self.panel.period

        def fill(weights: Floats, block: Floats) -> bool:
            weights.take(group, axis=0, out=block, mode="clip")
            block *= errors[:, None]
            block += fitted[:, None]
            return kind == UNIT

        return (partial(fill, block) for batch in self.weights(kind) for block in batch)
