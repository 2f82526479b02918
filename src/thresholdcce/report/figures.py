"""The figures of a report. One of a single group has no title: a page or a caption gives it."""

from collections.abc import Mapping
from itertools import chain

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, NoNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from thresholdcce.records.fit import Estimates, Fit, Slope, Test
from thresholdcce.records.study import Checked
from thresholdcce.render import figures
from thresholdcce.render.labels import labelled, labels_of
from thresholdcce.render.numbers import level_text
from thresholdcce.render.style import BLUE, GREY, INK, REGIMES, SKY, YELLOW, threshold_axis
from thresholdcce.report.effects import MoveEffects, shapes
from thresholdcce.report.findings import reported
from thresholdcce.report.subject import Subject

Blocks = Mapping[str, Mapping[str, Estimates]]  # by heading, the fits under it by label

_LINE_INCHES = 0.19
_NORMAL_975 = 1.959964
_COVERAGE = {
    "o": ("used", BLUE),
    "f": ("filled", YELLOW),
    "u": ("not used", GREY),
    "g": ("missing", "#F0F0F0"),
}


def effect_figure(fit: Fit, subject: Subject) -> Figure:
    figure, ax = _panel(2.15)
    _draw_effect(ax, fit, subject)
    return figure


def _draw_effect(ax: Axes, fit: Fit, subject: Subject) -> None:
    figures.draw_response(ax, shapes(fit), MoveEffects.of(fit).agreeing[0])
    lead = reported(fit).effects[0]
    text = "Change in " + subject.word(fit.model.y).removeprefix("economic ")
    text = text if lead.at is None else f"Slope on {subject.word(lead.name)}"
    scale = ", log scale" * (ax.get_xscale() == "symlog")
    ax.set(xlabel=subject.axis_label(fit) + scale, ylabel=shortened(text))


def regime_map_figure(fit: Fit) -> Figure:
    figure, ax = _panel(3.2)
    figures.draw_regime_map(ax, fit)
    return figure


def regimes_figure(fit: Fit, subject: Subject) -> Figure:
    figure, ax = _panel()
    _draw_regimes(ax, fit, subject)
    return figure


def overview_figure(fits: Mapping[str, Fit], subject: Subject) -> Figure:
    columns = min(len(fits), 3)
    rows = -(-len(fits) // columns)
    figure = Figure(figsize=(3.1 * columns, 2.3 * rows))
    for place, (group, fit) in enumerate(fits.items(), 1):
        draw = _draw_effect if reported(fit).response else _draw_regimes
        draw(ax := figure.add_subplot(rows, columns, place), fit, subject)
        ax.set_title(shortened(group))
    return figure


def _draw_regimes(ax: Axes, fit: Fit, subject: Subject) -> None:
    figures.draw_regimes(ax, fit)
    ax.set(xlabel=subject.axis_label(fit), ylabel=f"{subject.title(fit.model.y)}, net")


def curve_figure(fit: Fit, which: int, beside: Fit | None, subject: Subject) -> Figure:
    figure, ax = _panel()
    other = beside if beside and beside.lr_curves else None
    figures.draw_likelihood_ratio(ax, fit, which, other, subject.plain.removeprefix("the "))
    ax.set_xlabel(subject.axis_label(fit))
    return figure


def unit_slopes_figure(fit: Fit, name: str, subject: Subject) -> Figure:
    figure, ax = _panel()
    figures.draw_unit_slopes(ax, fit, name)
    ax.set(xlabel=f"{subject.axis_label(fit)}, {subject.unit}'s mean")
    ax.set(ylabel=f"Own slope on {subject.word(name)}")
    return figure


def bootstrap_figure(test: Test) -> Figure:
    figure, ax = _panel()
    figures.draw_bootstrap(ax, test)
    return figure


def thresholds_figure(blocks: Blocks, scale: Fit, label: str = "") -> Figure:
    """`scale` is a fit whose threshold variable and transformation all the others share."""
    figure, (ax,), lines = _forest(blocks, 1)
    pieces, dots = [], []
    for line, fit in lines:
        pieces += [(line, *piece) for piece in chain(*fit.confidence_sets)]
        dots += [(threshold, line) for threshold in fit.thresholds]
    at, lows, highs = np.reshape(pieces, (-1, 3)).T
    ax.hlines(at, lows, highs, color=SKY, lw=6)
    ax.plot([*lows, *highs], [*at, *at], "|", color=SKY, ms=6, mew=0.6)
    ax.plot(*np.transpose(dots), "o", color=INK, ms=4)
    threshold_axis(ax.xaxis, scale)
    ax.set_xlabel(label or ax.get_xlabel())
    handles = [Line2D([], [], color=INK, marker="o", ms=4, ls=""), Patch(color=SKY)]
    labels = ["estimate", f"{level_text(scale)} set"]
    figure.legend(handles, labels, loc="outside upper right", ncols=2)
    return figure


def slopes_figure(blocks: Blocks, names: list[str]) -> Figure:
    figure, axes, lines = _forest(blocks, len(names))
    for ax, name in zip(axes, names, strict=True):
        ax.axvline(0, color=GREY, lw=0.8)
        for index, regime, offset in ((0, "lowest regime", -0.17), (-1, "highest regime", 0.17)):
            colour, marker = REGIMES[-index]
            slopes = {
                line + offset: slope for line, fit in lines if (slope := fit.slope(name, index))
            }
            ax.errorbar(
                [own.value for own in slopes.values()],
                list(slopes),
                xerr=np.reshape([*map(_reach, slopes.values())], (-1, 2)).T,
                fmt=marker,
                color=colour,
                ms=3,
                lw=1,
                label=regime,
            )
        labels = labels_of(fit for _, fit in lines if isinstance(fit, Fit))
        ax.set_xlabel(f"Slope of {labelled(labels, name)}")
        ax.locator_params(axis="x", nbins=4)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=4)
    return figure


def _reach(slope: Slope) -> list[float]:
    """Down and up. Records of early releases have no interval."""
    if not slope.interval:
        return [_NORMAL_975 * slope.std_error] * 2
    return [slope.value - slope.interval[0], slope.interval[1] - slope.value]


def last_period_figure(sample: Checked, subject: Subject) -> Figure:
    figure, ax = _panel()
    fits = sample.checks.by_year
    places = [fit.year or index for index, fit in enumerate(fits)]
    pieces = [
        (place, *piece)
        for place, fit in zip(places, fits, strict=True)
        for piece in chain(*fit.confidence_sets)
    ]
    ax.vlines(*np.transpose(pieces), color=SKY, lw=3, capstyle="projecting")
    ax.plot(places, [fit.thresholds for fit in fits], "o", color=INK, ms=3)
    if fits[0].year:
        ax.locator_params(axis="x", integer=True, nbins=5)
    else:
        step = (len(fits) + 3) // 4
        ax.set_xticks(places[::step], [fit.label for fit in fits[::step]])
    threshold_axis(ax.yaxis, sample)
    ax.set(xlabel=f"Last {subject.period} of the sample", ylabel=subject.axis_label(sample))
    return figure


def coverage_figure(coverage: dict[str, str], years: list[int]) -> Figure:
    countries = sorted(coverage)
    half = (len(countries) + 1) // 2
    columns = [countries[:half], countries[half:]] if len(countries) > 30 else [countries]
    figure = Figure(figsize=(7, 0.9 + 0.115 * len(columns[0])))
    colours = ListedColormap([colour for _, colour in _COVERAGE.values()])
    for ax, own in zip(figure.subplots(1, len(columns), squeeze=False)[0], columns, strict=True):
        grid = np.full((len(own), years[-1] - years[0] + 1), list(_COVERAGE).index("g"))
        grid[:, np.subtract(years, years[0])] = [
            [list(_COVERAGE).index(mark) for mark in coverage[c]] for c in own
        ]
        box = (years[0] - 0.5, years[-1] + 0.5, len(own) - 0.5, -0.5)
        ax.imshow(grid, colours, NoNorm(), aspect="auto", interpolation="none", extent=box)
        ax.hlines(np.arange(len(own) - 1) + 0.5, box[0], box[1], color="white", lw=0.8)
        ax.set_yticks(range(len(own)), own, fontsize=6.5)
        ax.set_ylim(len(columns[0]) - 0.5, -0.5)
        ax.tick_params(axis="y", length=0)
        ax.locator_params(axis="x", integer=True, nbins=6)
        ax.spines["left"].set_visible(False)
    handles = [
        Patch(facecolor=colour, edgecolor=GREY, lw=0.4, label=label)
        for label, colour in _COVERAGE.values()
    ]
    figure.legend(handles=handles, loc="outside upper right", ncols=4)
    return figure


def _panel(height: float = 2.8) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(3.8, height))
    return figure, figure.subplots()


def _forest(blocks: Blocks, columns: int) -> tuple[Figure, list[Axes], list[tuple[int, Estimates]]]:
    """Axes with a line for each heading and each fit, and the line of each fit."""
    entries: list[tuple[str, Estimates | None]] = []
    for heading, fits in blocks.items():
        entries += [(heading, None), *fits.items()] if heading else fits.items()
    figure = Figure(figsize=(max(5.2, 1.6 + 1.8 * columns), 0.9 + _LINE_INCHES * len(entries)))
    axes = list(figure.subplots(1, columns, sharey=True, squeeze=False)[0])
    axes[0].set_yticks(range(len(entries)), [shortened(label) for label, _ in entries])
    axes[0].set_ylim(len(entries) - 0.3, -0.5)
    for (_, fit), label in zip(entries, axes[0].get_yticklabels(), strict=True):
        label.set_fontweight("normal" if fit else "bold")
    for ax in axes:
        ax.tick_params(axis="y", length=0)
        ax.spines["left"].set_visible(False)
        ax.grid(axis="x", color="#E8E8E8", lw=0.6)
        ax.set_axisbelow(True)
    return figure, axes, [(line, fit) for line, (_, fit) in enumerate(entries) if fit]


def shortened(label: str) -> str:
    return label if len(label) <= 36 else f"{label[:35]}…"
