"""Figures of one fit. Each draws on the axes that it is given."""

import numpy as np
from matplotlib.axes import Axes

from thresholdcce.records.fit import Fit, Test
from thresholdcce.render.numbers import p_clause, regime_names, set_name, statistic_name
from thresholdcce.render.style import BLUE, GREY, INK, ORANGE, REGIMES, SKY, threshold_axis


def draw_likelihood_ratio(ax: Axes, fit: Fit, which: int = 0) -> None:
    curve, label = fit.lr_curves[which], set_name(fit, which)
    for index, (low, high) in enumerate(fit.confidence_sets[which]):
        ax.axvspan(low, high, color=SKY, alpha=0.4, lw=0.6, label=None if index else label)
    # No candidate lies near another threshold, so the line breaks there.
    breaks = np.searchsorted(curve.candidates, np.delete(fit.thresholds, which))
    ax.plot(*np.insert([curve.candidates, curve.lr], breaks, np.nan, axis=1), color=BLUE, lw=1.2)
    if curve.drawn_cutoffs:
        ax.plot(curve.candidates, curve.drawn_cutoffs, color=ORANGE, lw=1, ls="--", label="cutoff")
    else:
        ax.axhline(curve.cutoff, color=ORANGE, lw=1, ls="--", label="cutoff")
    ax.plot(fit.thresholds[which], 0, "^", color=INK, clip_on=False, zorder=5, label="estimate")
    ax.set_ylim(0, 1.22 * max(*curve.lr, *curve.drawn_cutoffs, curve.cutoff))
    ax.set_ylabel("LR statistic")
    threshold_axis(ax.xaxis, fit)
    _legend_across_the_top(ax)


def draw_bootstrap(ax: Axes, test: Test) -> None:
    cutoff, name = test.critical_value or 0.0, statistic_name(test)
    # Draws far in the tail go into the last bar, so that the bulk stays visible.
    end = 1.25 * max(test.stat, cutoff)
    heights = ax.hist(np.minimum(test.statistics, end), bins=30, range=(0, end), color=SKY)[0]
    ax.axvline(test.stat, color=ORANGE, lw=1.8, label=f"{name}, {p_clause(test)}")
    ax.axvline(cutoff, color=INK, lw=1, ls="--", label="5% cutoff")
    ax.set(
        xlabel=f"{'F' if test.name == 'wild' else 'Wald'} statistic",
        ylabel="Draws",
        ylim=(0, 1.22 * np.max(heights)),
    )
    _legend_across_the_top(ax)


def draw_regimes(ax: Axes, fit: Fit) -> None:
    parts = zip(regime_names(fit), fit.regime_scatters, REGIMES, strict=False)
    for name, part, (colour, marker) in parts:
        ax.plot(part.bins.z, part.bins.y, marker, color=colour, ms=3.5, alpha=0.7, label=name)
        ax.plot(part.line.z, part.line.y, color=colour, lw=1.6)
    for threshold in fit.thresholds:
        ax.axvline(threshold, color=GREY, lw=1, ls=":")
    ax.set_ylabel(f"{fit.model.y}, net of factors and controls", parse_math=False)
    threshold_axis(ax.xaxis, fit)
    ax.legend(handletextpad=0.1)


def _legend_across_the_top(ax: Axes) -> None:
    spacing = {"columnspacing": 1, "handlelength": 1.4, "borderaxespad": 0}
    ax.legend(loc="upper center", ncols=3, frameon=True, edgecolor="none", framealpha=1, **spacing)
