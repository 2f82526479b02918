"""The look of all figures, and how they are saved."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter

from thresholdcce.records.fit import Fit
from thresholdcce.records.scales import restore, transform
from thresholdcce.render.fonts import lend_fonts
from thresholdcce.render.labels import labelled
from thresholdcce.render.numbers import unit_suffix

# Okabe and Ito's colours, which the colour-blind can tell apart. Markers differ too.
BLUE, ORANGE, SKY, YELLOW = "#0072B2", "#D55E00", "#56B4E9", "#E69F00"
INK, GREY, PALE = "#222222", "#8A8A8A", "#CFE8F8"
REGIMES = ((BLUE, "o"), (ORANGE, "s"), ("#009E73", "^"), ("#CC79A7", "D"))  # from the lowest up

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "figure.constrained_layout.use": True,
    "text.parse_math": False,  # a $ in a name is a dollar
    "text.usetex": False,
    "svg.hashsalt": "thresholdcce",
}
_ROUNDEST = (0, 1, 10, -10, 100, 1000, -100)
_ROUND = (5, 2, 50, 20, -5, -2, -1, 3, 500, 200, 30, 0.5, 1.5, 4, 7, 15)


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        # `render` finds the fonts, and the caller tells the user once of what none can show.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def render(figure: Figure, kind: str, illegible: set[str]) -> bytes:
    """Without a date, so that the same results give the same file.

    Adds to `illegible` the texts that no installed font can show.
    """
    _wrap_labels(figure)
    illegible |= (boxed := lend_fonts(figure))
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        # With any engine left, each saving would begin with a trial drawing.
        with matplotlib.rc_context({"figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)
    if kind == "pdf":  # as outlines: journals refuse Type 3 fonts, and others are slow to embed
        for text in figure.findobj(Text):
            text.set_path_effects([Normal()])
    buffer = io.BytesIO()
    # Text that is left as text is drawn by the reader's browser, which may have the font.
    with matplotlib.rc_context({"svg.fonttype": "none"} if boxed else {}):
        figure.savefig(
            buffer, format=kind, metadata={"Date" if kind == "svg" else "CreationDate": None}
        )
    return buffer.getvalue()


def _wrap_labels(figure: Figure) -> None:
    """A variable's label can be longer than its axis."""
    for ax in figure.axes:
        inches = ax.get_position().size * figure.get_size_inches()
        for label, length in zip((ax.xaxis.label, ax.yaxis.label), inches, strict=True):
            if len(text := label.get_text()) > max(20, 16 * length):  # letters
                width = max(16, int(12 * length))
                label.set_text(textwrap.fill(text, width, max_lines=4, placeholder="…"))


def threshold_axis(axis: Axis, fit: Fit) -> None:
    """Positions stay on the model's scale; the labels are round values of the raw variable."""
    kind = fit.transform
    axis.set_label_text(
        labelled(fit.labels, fit.model.threshold) + unit_suffix(fit), parse_math=False
    )
    if kind == "none":
        return
    low, high = sorted(axis.get_view_interval())
    ticks: list[float] = []
    for position in transform(kind, [*_ROUNDEST, *_ROUND, *10.0 ** np.arange(-6, 16)]):
        if low <= position <= high and all(
            abs(position - tick) > (high - low) / 11 for tick in ticks
        ):
            ticks.append(position)
    if len(ticks) > 2:
        axis.set_major_locator(FixedLocator(sorted(ticks)))
    axis.set_major_formatter(
        FuncFormatter(lambda x, _: f"{float(f'{restore(kind, x):.3g}'):g}".replace("-", "−"))
    )
