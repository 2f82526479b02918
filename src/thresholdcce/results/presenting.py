"""Results as tables and figures."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from thresholdcce.arguments import lenient_switch
from thresholdcce.errors import InputError
from thresholdcce.records.fit import Fit
from thresholdcce.render.summary import summary_table, summary_title
from thresholdcce.render.table import Table
from thresholdcce.results.base import Estimates, Seed
from thresholdcce.results.compare import Tests, journal_table, tests_by_column
from thresholdcce.results.recording import fit_record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from thresholdcce.diagnostics.suite import Diagnostics


class Presentable(Estimates):
    @property
    def summary(self) -> Table:
        """For `print` and notebooks. It also has `as_latex()`, `as_markdown()` and `as_html()`."""
        return summary_table(self._record())

    def to_latex(
        self,
        *,
        tests: Tests = None,
        labels: Mapping[Hashable, str] | None = None,
        digits: int = 3,
        caption: str | None = None,
        label: str | None = None,
    ) -> str:
        """A booktabs table with one column. `tests` is a test or a list; see `compare`."""
        record = self._record()
        if caption is None:
            caption = summary_title(record, labels if isinstance(labels, Mapping) else {})
        columns = {"Estimate": (self, record, tests)}
        return journal_table(columns, labels, digits, caption, label).as_latex()

    def diagnostics(self, seed: Seed = 1, *, projection: ArrayLike | None = None) -> "Diagnostics":
        from thresholdcce.results.diagnostics import PrintedDiagnostics

        return PrintedDiagnostics(**vars(super().diagnostics(seed, projection=projection)))

    diagnostics.__doc__ = Estimates.diagnostics.__doc__

    def plot(
        self, level: float = 0.95, *, scaled: bool = False, which: int = 0, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the LR curve of one threshold, with its cutoff and the confidence set."""
        from thresholdcce.render.figures import draw_likelihood_ratio

        which = self._searched(which, "an LR curve")
        record = self._record(level, lenient_switch("scaled", scaled), True)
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


def compare(
    results: Mapping[str, Presentable] | Sequence[Presentable],
    *,
    tests: Mapping[str, Tests] | Sequence[Tests] | Tests = None,
    labels: Mapping[Hashable, str] | None = None,
    digits: int = 3,
    caption: str | None = None,
    label: str | None = None,
) -> Table:
    """A table with one column per fit. Pass a dict to name the columns.

    Parameters
    ----------
    tests : a test or a list of tests for each column that has any, by its name or in the order
        of the columns. A robust analysis brings its own tests of the number of thresholds.
    labels : text in place of a variable's name, also inside terms such as `lag(x)`.
    digits : decimals of slopes and statistics. A regressor whose errors they would hide is shown
        in a power of ten. Thresholds keep the digits that give the same split.
    caption, label : the title, and the key for LaTeX's `\\ref`.
    """
    if not isinstance(results, Mapping):
        listed = [results] if isinstance(results, Presentable) else results
        results = {f"({number})": fit for number, fit in enumerate(listed, 1)}
    if not results or not all(isinstance(fit, Presentable) for fit in results.values()):
        raise InputError(
            "compare() needs a list or a dict of results from ThresholdCCE.fit() or fit_robust()."
        )
    own = tests_by_column(tests, list(results))
    columns = {str(name): (fit, fit._record(), own.get(name)) for name, fit in results.items()}
    if len(columns) < len(results):
        raise InputError("Two columns have names that read alike. Rename one.")
    caption = "Threshold regressions compared" if caption is None else caption
    return journal_table(columns, labels, digits, caption, label)


def _new_axes() -> "Axes":
    from matplotlib import pyplot

    return pyplot.subplots()[1]
