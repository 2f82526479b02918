"""A statistic beside its bootstrap draws."""

from dataclasses import dataclass

import numpy as np

from thresholdcce.estimator.panel import Floats


@dataclass(frozen=True)
class Drawn:
    statistic: float
    draws: dict[str, Floats]  # by the way they were drawn

    @property
    def pvalues(self) -> dict[str, float]:
        # A draw can repeat the sample, and rounding must not decide on which side it falls.
        bar = self.statistic - 1e-9 * abs(self.statistic)
        return {
            kind: (1 + int(np.count_nonzero(draws >= bar))) / (1 + len(draws))
            for kind, draws in self.draws.items()
        }

    @property
    def deciding(self) -> str:
        """The kind of draw with the largest p-value; on a tie, with the largest 95% quantile."""
        pvalues = self.pvalues
        return max(pvalues, key=lambda kind: (pvalues[kind], np.quantile(self.draws[kind], 0.95)))

    @property
    def pvalue(self) -> float:
        return max(self.pvalues.values())

    def critical_value(self, significance: float) -> float:
        """A larger statistic has a p-value of at most this. With too few draws, none has."""
        allowed = int(significance * (1 + min(map(len, self.draws.values()))) + 1e-9)
        return max(np.sort(own)[-allowed] for own in self.draws.values()) if allowed else np.inf


def f_statistic(lr_factor: int, null_ssr: Floats | float, ssr: Floats | float) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        # A draw that is fitted exactly counts against the sample's statistic.
        return np.where(np.greater(ssr, 0), lr_factor * np.subtract(null_ssr, ssr) / ssr, np.inf)
