"""What every fit returns, and how it is shown."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

from thresholdcce.arguments import lenient_switch
from thresholdcce.errors import InputError
from thresholdcce.records.fit import Fit
from thresholdcce.render.summary import summary_table, summary_title
from thresholdcce.render.table import Table
from thresholdcce.results.implications import Implications
from thresholdcce.results.maketables import MaketablesPlugin
from thresholdcce.results.recording import band_record, fit_record
from thresholdcce.results.tests import Tests
from thresholdcce.wording import suggest

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Results(Implications, MaketablesPlugin):
    """What every fit reports. It is immutable: each table that it hands out is a copy."""

    @property
    def summary(self) -> Table:
        """The estimates as a `Table`, to print, to show in a notebook, or to export."""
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
        """The fit as a LaTeX table with one column.

        Parameters
        ----------
        tests, labels, digits, caption, label
            As for `compare`.

        Returns
        -------
        str
            A float that needs only the booktabs package.
        """
        from thresholdcce.results.compare import journal_table

        record = self._record()
        if caption is None:
            given = (
                {str(n): str(t) for n, t in labels.items()} if isinstance(labels, Mapping) else {}
            )
            caption = summary_title(record, record.labels | given)
        columns = {"Estimate": (self, record, tests)}
        return journal_table(columns, labels, digits, caption, label).as_latex()

    def plot(
        self, level: float = 0.95, *, scaled: bool = False, which: int = 0, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the LR curve of a threshold, with its cutoff and the confidence set.

        Parameters
        ----------
        level : float
            The confidence level.
        scaled : bool
            As in `ThresholdResults.confidence_set`, and only for the paper's method.
        which : int
            With several thresholds, which one, from 0 for the lowest. The others are held fixed.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            Its `figure` can be saved.
        """
        from thresholdcce.render.figures import draw_likelihood_ratio

        which = self._searched(which, "an LR curve")
        record = self._record(level, lenient_switch("scaled", scaled), True)
        draw_likelihood_ratio(ax := ax or _new_axes(), record, which)
        return ax

    def plot_regimes(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the outcome against the threshold variable, net of factors and controls.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            Its `figure` can be saved.
        """
        from thresholdcce.render.figures import draw_regimes

        draw_regimes(ax := ax or _new_axes(), self._record(figures=True))
        return ax

    def plot_effects(
        self, name: Hashable, level: float = 0.95, *, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw `marginal_effects`: a slope against the threshold variable, with its band.

        Parameters
        ----------
        name : str
            A regressor, or the threshold variable.
        level : float
            The confidence level of the band, at each point on its own.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            Its `figure` can be saved.
        """
        from thresholdcce.render.figures import draw_response

        slopes, record = self.marginal_effects(name, level=level), self._record(level)
        record.response = band_record(str(name), slopes)
        draw_response(ax := ax or _new_axes(), {"": record})
        return ax

    def plot_regime_map(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw which unit is in which regime when.

        The units are sorted by their time in the upper regimes. Of many, 200 are drawn, at even
        steps through that order.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            Its `figure` can be saved.
        """
        from thresholdcce.render.figures import draw_regime_map

        draw_regime_map(ax := ax or _new_axes(), self._record(figures=True))
        return ax

    def plot_unit_slopes(self, name: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each unit's own slope against its mean of the threshold variable.

        A trend in the points is what a model with common slopes can mistake for a threshold.

        Parameters
        ----------
        name : str, optional
            One of the regressors in `unit_slopes`. By default, the first.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            Its `figure` can be saved.
        """
        from thresholdcce.render.figures import draw_unit_slopes

        names = list(self.unit_params)
        if name is not None and name not in names:
            raise InputError(f"{name!r} has no unit slopes. {suggest(name, names)}")
        draw_unit_slopes(ax := ax or _new_axes(), self._record(figures=True), name or names[0])
        return ax

    def __repr__(self) -> str:
        return str(self.summary)

    def _repr_html_(self) -> str:
        return self.summary.as_html()

    def _record(self, level: float = 0.95, scaled: bool = False, figures: bool = False) -> Fit:
        return fit_record(self, level, scaled, figures)


def _new_axes() -> "Axes":
    from matplotlib import pyplot

    return pyplot.subplots()[1]
