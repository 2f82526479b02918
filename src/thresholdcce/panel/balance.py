"""Keeps the units that have every period."""

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Integers
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.wording import counted, listing


def balanced(data: IndexedFrame, rows: Integers) -> IndexedFrame:
    """`rows` are those that the model can use, and their periods are the ones that count."""
    periods, units = np.unique(data.time.position[rows], return_counts=True)
    lengths = np.bincount(data.unit[rows], minlength=len(data.unit_labels))
    span = (
        f"all {counted(len(periods), 'period')} from {data.time.label(periods[0])} to "
        f"{data.time.label(periods[-1])}"
    )
    if not (full := lengths == len(periods)).any():
        raise InputError(
            f"--balanced leaves no unit: none has a complete row in {span}. The most is "
            f"{lengths.max():,}, and the thinnest period is "
            f"{data.time.label(periods[units.argmin()])}, with {counted(units.min(), 'unit')}. "
            "Choose fewer periods with --where, or leave out --balanced."
        )
    part = data.part(np.append(full, True)[data.unit])
    gone = sorted(map(str, data.unit_labels[~full].tolist()))
    part.note(
        f"--balanced keeps the {counted(int(full.sum()), 'unit')} with a complete row in {span}, "
        + (f"and drops {len(gone):,}: {listing(gone)}." if gone else "and drops none.")
    )
    return part
