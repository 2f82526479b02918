"""Where a file has several rows for a unit and period, decides which of them lags come from."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from thresholdcce.estimator.panel import Integers
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.wording import listing


class Split(NamedTuple):
    """A condition of the filter, or a column of groups."""

    rows: str  # completes "the rows …"
    codes: Integers  # each row's group, or -1 if it is left out
    of_kinds: bool  # it names values, where another asks how large they are


def separate_series(data: IndexedFrame, splits: Iterable[Split]) -> None:
    """Keeps lags within the splits that are needed to tell the rows of a pair apart.

    So with `statement == 'A' and year >= 2003`, the lag of 2003 is statement A of 2002.
    """
    rows = data.order[np.union1d(data.repeats, data.repeats + 1)]
    pairs = pd.DataFrame({"unit": data.unit[rows], "time": data.time.position[rows]})

    def parted(split: Split) -> int:
        return int((~pairs.assign(own=split.codes[rows]).duplicated()).sum())

    def left(chosen: list[Split]) -> int:
        series = _series(chosen, len(data.frame))[rows]
        return int(pairs.assign(own=series)[series >= 0].duplicated().sum())

    n_pairs = len(pairs.drop_duplicates())
    chosen = [split for split in splits if parted(split) > n_pairs]
    least = left(chosen)
    # One on a size may part a pair by chance, so it is the first to go.
    for split in sorted(chosen, key=lambda split: (split.of_kinds, parted(split))):
        if left(others := [other for other in chosen if other is not split]) == least:
            chosen = others
    if chosen:
        data.lag_within(
            _series(chosen, len(data.frame)),
            "Since the file has several rows for some units and periods, lags and leads come only "
            f"from the rows {listing(split.rows for split in chosen)}.",
        )


def _series(splits: list[Split], n_rows: int) -> Integers:
    series = np.zeros(n_rows, np.int64)
    for _, codes, _ in splits:
        series = np.where((series < 0) | (codes < 0), -1, series * (codes.max() + 1) + codes)
    return series
