"""Figures of one fit. Each draws on the axes that it is given."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch
from numpy.typing import NDArray

from thresholdcce.errors import InputError
from thresholdcce.records.fit import Fit, Test
from thresholdcce.render.labels import labelled
from thresholdcce.render.numbers import (
    level_text,
    p_clause,
    regime_names,
    round_in_units,
    set_name,
    statistic_name,
)
from thresholdcce.render.style import BLUE, GREY, INK, ORANGE, PALE, REGIMES, SKY, threshold_axis


def draw_likelihood_ratio(
    ax: Axes, fit: Fit, which: int = 0, beside: Fit | None = None, name: str = ""
) -> None:
    """`beside` is a fit of this name, to be drawn in grey behind a robust one."""
    curve, label = fit.lr_curves[which], set_name(fit, which)
    for index, (low, high) in enumerate(fit.confidence_sets[which]):
        ax.axvspan(low, high, color=PALE, lw=0.6, zorder=0, label=None if index else label)
    top = max(*curve.lr, *curve.drawn_cutoffs, curve.cutoff)
    if beside:
        other = beside.lr_curves[which]
        ax.plot(*_broken(beside, which), color=GREY, lw=0.8, label=name)
        ax.axhline(other.cutoff, color=GREY, lw=0.8, ls=":")
        top = max(top, *other.lr)
    ax.plot(*_broken(fit, which), color=BLUE, lw=1.2, label="robust" if beside else None)
    cutoff = "robust cutoff" if beside else "cutoff"
    if curve.drawn_cutoffs:
        ax.plot(curve.candidates, curve.drawn_cutoffs, color=ORANGE, lw=1.2, ls="--", label=cutoff)
    else:
        ax.axhline(curve.cutoff, color=ORANGE, lw=1, ls="--", label=cutoff)
    estimate = None if beside else "estimate"
    ax.plot(fit.thresholds[which], 0, "^", color=INK, clip_on=False, zorder=5, label=estimate)
    ax.set_ylim(0, (1.3 if beside else 1.22) * top)
    by_moments = fit.instrumentation and fit.instrumentation.method != "kremer"
    ax.set_ylabel("Rise in J" if by_moments else "LR statistic")
    threshold_axis(ax.xaxis, fit)
    _legend_across_the_top(ax, 2 if beside else 3)


def _broken(fit: Fit, which: int) -> NDArray[np.float64]:
    """No candidate lies near another threshold, so the line breaks there."""
    curve = fit.lr_curves[which]
    breaks = np.searchsorted(curve.candidates, np.delete(fit.thresholds, which))
    return np.insert([curve.candidates, curve.lr], breaks, np.nan, axis=1)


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
    ax.set_ylabel(
        f"{labelled(fit.labels, fit.model.y)}, net of factors and controls", parse_math=False
    )
    threshold_axis(ax.xaxis, fit)
    ax.legend(handletextpad=0.1)


def draw_response(ax: Axes, shapes: Mapping[str, Fit], banded: str = "") -> None:
    """Each fit has a line, and the one that is named has its band. Each move's effect is marked."""
    first = shapes[banded]
    band = first.response
    assert band
    label = f"{level_text(first)} band" + f", {banded.partition(' ')[0]}" * (len(shapes) > 1)
    ax.fill_between(band.z, band.lower, band.upper, color=PALE, lw=0, label=label)
    ax.axhline(0, color=GREY, lw=0.6)
    for name, fit in shapes.items():
        shape = 2 if fit.transition else int(fit.model.kink)
        own, colour, dashes = fit.response, REGIMES[shape][0], ("-", "--", ":")[shape]
        assert own
        ax.plot(own.z, own.values, color=colour, lw=1.6, ls=dashes, label=name or "estimate")
        for move in (move for move in fit.effects if move.name == own.name):
            if own.origin is None and move.at is not None:
                ax.plot(move.at, move.effect.value / (move.end - move.start), "o", c=colour, ms=4)
            elif move.start == own.origin:
                ax.plot(move.end, move.effect.value, "o", color=colour, ms=4)
    y, x = (labelled(first.labels, name) for name in (first.model.y, band.name))
    text = f"Slope of {y} on {x}"
    if band.origin is not None:
        ax.plot(band.origin, 0, "o", color=INK, ms=4)
        text = f"{y}, against {x} = {round_in_units(first, band.origin)}"
    ax.set_ylabel(text, parse_math=False)
    # Many a threshold variable is skewed, with a lowest regime that an even axis would hide.
    lowest = min(first.thresholds, default=0)
    if first.transform == "none" and 0 <= band.z[0] < lowest < band.z[-1] / 20:
        ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(lowest)), linscale=0.5)
        ax.xaxis.set_major_formatter("{x:g}")
    threshold_axis(ax.xaxis, first)
    ax.legend(labelspacing=0.25, borderaxespad=0.2, frameon=True, framealpha=0.85, edgecolor="none")


def draw_regime_map(ax: Axes, fit: Fit) -> None:
    if not (found := fit.regime_map):
        raise InputError("This is the linear model, so all rows lie in one regime.")
    cells = np.array([[np.nan if own == "." else int(own) for own in row] for row in found.cells])
    colours = [SKY, *(colour for colour, _ in REGIMES[1 : len(fit.thresholds) + 1])]
    shades = LinearSegmentedColormap.from_list("regimes", colours, found.top + 1)
    ax.imshow(cells, shades, vmin=0, vmax=found.top, aspect="auto", interpolation="none")
    for axis, names, most in ((ax.xaxis, found.periods, 5), (ax.yaxis, found.units, 16)):
        ticks = range(0, len(names), -(-len(names) // most))
        axis.set_ticks(ticks, [names[tick][:20] for tick in ticks], parse_math=False)
    ax.tick_params("y", labelsize=6.5, length=2)
    keys = [Patch(color=c, label=name) for c, name in zip(colours, regime_names(fit), strict=True)]
    ax.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=4, handlelength=1)


def draw_unit_slopes(ax: Axes, fit: Fit, name: str) -> None:
    assert fit.own_slopes
    z, slopes = np.array([fit.own_slopes.mean_z, fit.own_slopes.slopes[name]], dtype=float)
    # A unit in which the regressor hardly varies has a wild slope, which would flatten the rest.
    low, high = np.nanquantile(slopes, [0.25, 0.75])
    shown = np.clip(slopes, low - 4 * (high - low), high + 4 * (high - low))
    ax.plot(z[shown == slopes], slopes[shown == slopes], "o", color=BLUE, ms=3.5, alpha=0.6)
    if (beyond := np.abs(shown - slopes) > 0).any():
        ax.plot(z[beyond], shown[beyond], "x", color=BLUE, ms=4, label="off the scale")
    ax.axhline(fit.params[name], color=ORANGE, lw=1.4, label="mean")
    for threshold in fit.thresholds:
        ax.axvline(threshold, color=GREY, lw=1, ls=":")
    ax.set_ylabel(f"Own slope on {labelled(fit.labels, name)}", parse_math=False)
    threshold_axis(ax.xaxis, fit)
    ax.set_xlabel(f"Unit's mean of {ax.get_xlabel()}", parse_math=False)
    ax.legend(handletextpad=0.4)


def _legend_across_the_top(ax: Axes, columns: int = 3) -> None:
    spacing = {"columnspacing": 1, "handlelength": 1.4, "borderaxespad": 0}
    ax.legend(
        loc="upper center", ncols=columns, frameon=True, edgecolor="none", framealpha=1, **spacing
    )
