"""Results as tables and figures."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from thresholdcce.errors import InputError
from thresholdcce.model.estimates import Estimates
from thresholdcce.model.recording import fit_record
from thresholdcce.records.fit import Fit
from thresholdcce.render.side_by_side import estimates_table
from thresholdcce.render.summary import summary_table
from thresholdcce.render.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Presentable(Estimates):
    @property
    def summary(self) -> Table:
        """For `print` and notebooks. It also has `as_latex()`, `as_markdown()` and `as_html()`."""
        return summary_table(self._record())

    def to_latex(self) -> str:
        """The summary as a booktabs table."""
        return self.summary.as_latex()

    def plot(
        self, level: float = 0.95, *, scaled: bool = False, which: int = 0, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the LR curve of one threshold, with its cutoff and the confidence set."""
        from thresholdcce.render.figures import draw_likelihood_ratio

        which, record = self._searched(which, "an LR curve"), self._record(level, scaled, True)
        draw_likelihood_ratio(ax := ax or _new_axes(), record, which)
        return ax

    def plot_regimes(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the outcome against the threshold variable, net of factors and controls."""
        from thresholdcce.render.figures import draw_regimes

        draw_regimes(ax := ax or _new_axes(), self._record(figures=True))
        return ax

    def __repr__(self) -> str:
        return str(self.summary)

    def _repr_html_(self) -> str:
        return self.summary.as_html()

    def _record(self, level: float = 0.95, scaled: bool = False, figures: bool = False) -> Fit:
        return fit_record(self, level, scaled, figures)


def compare(results: Mapping[str, Presentable] | Sequence[Presentable]) -> Table:
    """A table with one column per fit. Pass a dict to name the columns."""
    if not isinstance(results, Mapping):
        results = {f"({number})": fit for number, fit in enumerate(results, 1)}
    if not results or not all(isinstance(fit, Presentable) for fit in results.values()):
        raise InputError(
            "compare() needs a list or a dict of results from ThresholdCCE.fit() or fit_robust()."
        )
    records = {str(name): fit._record() for name, fit in results.items()}
    return estimates_table("Threshold regressions compared", records)


def _new_axes() -> "Axes":
    from matplotlib import pyplot

    return pyplot.subplots()[1]
