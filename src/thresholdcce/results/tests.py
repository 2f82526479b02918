"""What a test returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from html import escape
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.panel import Floats
from thresholdcce.panel.sample import Sample
from thresholdcce.records.fit import TestName

if TYPE_CHECKING:
    from thresholdcce.results.estimates import Estimated


class Origin(NamedTuple):
    """What a table needs to know of a test."""

    name: TestName
    order: int
    model: tuple[object, ...]  # the same for every fit of one model to one sample
    thresholds: tuple[float, ...]
    grid: Grid


@dataclass(frozen=True)
class HypothesisTest:
    """The outcome of a test. It prints as a few lines.

    Attributes
    ----------
    null : str
        The null hypothesis, in words.
    stat : float
        The statistic.
    pval : float
        The p-value.
    df : int or None
        For a Wald or J statistic with an asymptotic p-value, the number of restrictions.
    """

    null: str
    stat: float
    pval: float
    df: int | None = None
    _origin: Origin | None = field(default=None, repr=False, compare=False, kw_only=True)

    def _made(self, on: "Estimated", name: TestName = "restriction", order: int = 0) -> Self:
        origin = Origin(name, order, identity(on._sample), on.thresholds, on._fit.grid)
        return replace(self, _origin=origin)

    def __str__(self) -> str:
        return f"H0: {self.null}\nStatistic: {self.stat:.3f}\nP-value: {self._p_text()}"

    def _repr_html_(self) -> str:
        lines = (escape(line).partition(": ")[::2] for line in str(self).splitlines())
        row = '<tr><th scope="row">{}</th><td style="text-align: left">{}</td></tr>'
        return f"<table>{''.join(row.format(*own) for own in lines)}</table>"

    def _p_text(self) -> str:
        return f"{self.pval:.4f}" if self.pval >= 0.00005 else "< 0.0001"


@dataclass(frozen=True, kw_only=True)
class BootstrapTest(HypothesisTest):
    """A `HypothesisTest` whose p-value comes from bootstrap draws.

    Attributes
    ----------
    draws : int
        How many were made.
    n_singular : int
        How many of them could not be fitted, and were skipped.
    seed : int or None
        Their seed, if it was a number.
    statistics : numpy.ndarray
        The statistic of each draw that could be fitted.
    """

    draws: int
    n_singular: int
    seed: int | None
    statistics: Floats = field(repr=False, compare=False)

    def _p_text(self) -> str:
        return super()._p_text() if self.pval else f"< {1 / (len(self.statistics) + 1):.2g}"

    def __str__(self) -> str:
        above = np.count_nonzero(self.statistics > self.stat)
        return (
            f"{super().__str__()}\nDraws: {self.draws}, of which {above} above the statistic and "
            f"{self.n_singular} singular"
        )


@dataclass(frozen=True, kw_only=True)
class FixedDesignTest(BootstrapTest):
    """A `BootstrapTest` whose draws keep the regressors fixed, and change only the outcome.

    Attributes
    ----------
    alternative : str
        The alternative hypothesis, in words.
    pvalues : dict
        A p-value for each kind of weights. `pval` is the largest, and `statistics` are its draws.
    """

    alternative: str
    pvalues: dict[str, float] = field(compare=False)

    def __str__(self) -> str:
        parts = ", ".join(f"{kind} weights {p:.4f}" for kind, p in self.pvalues.items())
        first, *rest = HypothesisTest.__str__(self).splitlines()
        larger = f" (the larger of {parts})" if len(self.pvalues) > 1 else ""
        return (
            "\n".join([first, f"H1: {self.alternative}", *rest]) + f"{larger}\nDraws: {self.draws}"
        )


Tests = HypothesisTest | Sequence[HypothesisTest] | None


def identity(sample: Sample) -> tuple[object, ...]:
    return (
        replace(sample.spec, averages=sample.spec.averaged),
        sample.panel.nobs,
        f"{np.abs(sample.panel.y).sum():.9g}",
    )
