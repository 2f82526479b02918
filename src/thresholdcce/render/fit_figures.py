"""Figures of one fit. Each draws on the axes that it is given."""

import numpy as np
from matplotlib.axes import Axes

from thresholdcce.render import formats
from thresholdcce.render.formats import Record, variants
from thresholdcce.render.style import BLUE, GREY, INK, ORANGE, REGIMES, SKY, threshold_axis


def draw_likelihood_ratio(ax: Axes, record: Record) -> None:
    curve, level = record["lr_curve"], formats.level_text(record)
    for index, (low, high) in enumerate(record["confidence_set"]):
        ax.axvspan(low, high, color=SKY, alpha=0.4, lw=0.6, label=None if index else f"{level} set")
    ax.plot(curve["candidates"], curve["lr"], color=BLUE, lw=1.2)
    ax.axhline(curve["cutoff"], color=ORANGE, lw=1, ls="--", label="cutoff")
    ax.plot(record["threshold"], 0, "^", color=INK, clip_on=False, zorder=5, label="estimate")
    ax.set_ylim(0, 1.22 * max(*curve["lr"], curve["cutoff"]))
    ax.set_ylabel("LR statistic")
    threshold_axis(ax.xaxis, record)
    _legend_across_the_top(ax)


def draw_bootstrap(ax: Axes, record: Record) -> None:
    test = record["bootstrap"]
    # Draws far in the tail go into the last bar, so that the bulk stays visible.
    end = 1.25 * max(record["sup_wald"], test["critical_value"])
    heights = ax.hist(np.minimum(test["statistics"], end), bins=30, range=(0, end), color=SKY)[0]
    ax.axvline(record["sup_wald"], color=ORANGE, lw=1.8, label=f"supW, {formats.p_clause(record)}")
    ax.axvline(test["critical_value"], color=INK, lw=1, ls="--", label="5% cutoff")
    ax.set(xlabel="Wald statistic", ylabel="Draws", ylim=(0, 1.22 * np.max(heights)))
    _legend_across_the_top(ax)


def draw_regimes(ax: Axes, record: Record) -> None:
    for regime, (colour, marker) in REGIMES.items():
        part = record["scatter"][regime]
        ax.plot(
            part["bins"]["z"],
            part["bins"]["y"],
            marker,
            color=colour,
            ms=3.5,
            alpha=0.7,
            label=regime,
        )
        ax.plot(part["line"]["z"], part["line"]["y"], color=colour, lw=1.6)
    ax.axvline(record["threshold"], color=GREY, lw=1, ls=":")
    ax.set_ylabel(f"{record['model']['y']}, net of factors and controls", parse_math=False)
    threshold_axis(ax.xaxis, record)
    ax.legend(handletextpad=0.1)


def draw_last_year(ax: Axes, record: Record) -> None:
    fits = variants(record, "last_year")
    for fit in fits:
        lows, highs = zip(*fit["confidence_set"], strict=True)
        ax.vlines([fit["year"]] * len(lows), lows, highs, color=SKY, lw=3, capstyle="projecting")
    ax.plot([fit["year"] for fit in fits], [fit["threshold"] for fit in fits], "o", color=INK, ms=3)
    ax.set_xlabel("Last year of the sample")
    ax.xaxis.get_major_locator().set_params(integer=True, nbins=5)  # type: ignore[call-arg]
    threshold_axis(ax.yaxis, record)


def _legend_across_the_top(ax: Axes) -> None:
    spacing = {"columnspacing": 1, "handlelength": 1.4, "borderaxespad": 0}
    ax.legend(loc="upper center", ncols=3, frameon=True, edgecolor="none", framealpha=1, **spacing)
