"""The compiled search of a block in which each outcome holds thresholds of its own fixed.

Names are as in block_kernel.py. Rows 2j and 2j + 1 of `held` have each lane's threshold number j:
its split, and for a kink its position. A last pair of rows is for one more threshold.
"""

from typing import NamedTuple

import numpy as np

from thresholdcce.estimator.block_kernel import Span, Stops, project_block
from thresholdcce.estimator.compilation import FUSED, entry_point, helper
from thresholdcce.estimator.kernel import SPLIT_FLOOR
from thresholdcce.estimator.lanes import if_greater, load, prefetch, store, zeros
from thresholdcce.estimator.panel import Floats


class Room(NamedTuple):
    """Tables of lanes to work in."""

    columns: Floats  # a block for each held column A, projected and orthogonal to those before it
    inverse: Floats  # 1 / A'A
    slopes: Floats  # of the outcome on A
    sums: Floats  # by swept column: its running sum with the outcome, then with each A
    gram: Floats  # S at one split, and then its factors
    moments: Floats
    spare: Floats


@entry_point(FUSED)
def search_again(
    block: Floats, span: Span, stops: Stops, held: Floats, apart: float, room: Room, out: Floats
) -> None:
    """Move each threshold in turn to its best place, and then search for one more.

    `block` is projected already, and stops.matrix is S itself. Two thresholds have at least `apart`
    rows between them. `out` gets the SSR without the further one, and the gain from it.
    """
    for which in range(len(held) // 2):
        count = _hold(block, span, stops, held, which, room, out)
        _sweep(block, stops, held, which, count, apart, room, out)


@helper(FUSED)
def _hold(
    block: Floats, span: Span, stops: Stops, held: Floats, which: int, room: Room, out: Floats
) -> int:
    """Regress on the columns of all thresholds but `which`, and count those columns."""
    h, nobs, kink = stops.h_falling, len(block), len(stops.low) > 0
    none = nobs - nobs  # a literal 0 or False would be compiled for separately
    count = none
    _dot(block, block, out, none)
    for j in range(len(held) // 2 - 1):
        for a in range(0 if j == which else 1 if kink else len(h)):
            own, split = room.columns[count * nobs : (count + 1) * nobs], load(held, 2 * j)
            shift = load(held, 2 * j + 1)
            for r in range(nobs):
                store(own, stops.falling[r], if_greater(split, float(r), h[a, r] - shift, 0.0))
            project_block(own, span, none > 0, room.spare)
            for k in range(count):
                other = room.columns[k * nobs : (k + 1) * nobs]
                _dot(own, other, room.slopes, count)
                share = load(room.slopes, count) * load(room.inverse, k)
                for t in range(nobs):
                    store(own, t, load(own, t) - share * load(other, t))
            _dot(own, own, room.inverse, count)
            _dot(own, block, room.slopes, count)
            left, moment = load(room.inverse, count), load(room.slopes, count)
            inverse = if_greater(left, SPLIT_FLOOR * nobs, 1.0 / left, 0.0)
            store(room.inverse, count, inverse)
            store(room.slopes, count, moment * inverse)
            store(out, 0, load(out, 0) - moment * moment * inverse)
            count += 1
    return count


@helper(FUSED)
def _dot(left: Floats, right: Floats, out: Floats, row: int) -> None:
    total = zeros()
    for t in range(np.uint64(len(left))):
        total += load(left, t) * load(right, t)
    store(out, row, total)


@helper(FUSED)
def _sweep(
    block: Floats,
    stops: Stops,
    held: Floats,
    which: int,
    count: int,
    apart: float,
    room: Room,
    out: Floats,
) -> None:
    h, falling = stops.h_falling, stops.falling
    sums, gram, moments = room.sums, room.gram, room.moments
    size, nobs, width, floor = len(h), len(falling), count + 1, SPLIT_FLOOR * len(falling)
    for entry in range(size * width):
        store(sums, entry, 0.0)
    best, r = zeros(), 0
    for stop in range(len(stops.splits)):
        split = stops.splits[stop]
        while r < split:
            row, soon = np.int64(falling[r]), np.int64(falling[min(r + 8, nobs - 1)])
            for k in range(width):
                source, first = (block, 0) if k == 0 else (room.columns, (k - 1) * nobs)
                prefetch(source, first + soon)
                v = load(source, first + row)
                for a in range(size):
                    store(sums, a * width + k, load(sums, a * width + k) + h[a, r] * v)
            r += 1

        entry = 0
        for a in range(size):  # take the held columns out of the moments and of S
            moment = load(sums, a * width)
            for k in range(count):
                moment -= load(sums, a * width + k + 1) * load(room.slopes, k)
            store(moments, a, moment)
            for b in range(a + 1):
                left = zeros() + stops.matrix[entry, split]
                for k in range(count):
                    product = load(sums, a * width + k + 1) * load(sums, b * width + k + 1)
                    left -= product * load(room.inverse, k)
                store(gram, entry, left)
                entry += 1

        place = gain = zeros()
        if len(stops.low):
            low, high = stops.low[stop], stops.high[stop]
            zz, z1, ones = load(gram, 0), load(gram, 1), load(gram, 2)
            with_z, with_one = load(moments, 0), load(moments, 1)
            # The best kink is where a free line crosses zero, if that is between low and high.
            peak = (z1 * with_z - zz * with_one) / (ones * with_z - z1 * with_one)
            place = if_greater(peak, low, if_greater(high, peak, peak, low), low)
            moment, left = with_z - place * with_one, zz - place * (2.0 * z1 - place * ones)
            gain = if_greater(left, floor, moment * moment / left, 0.0)
        for a in range(0 if len(stops.low) else size):  # Gaussian elimination
            pivot, moment = load(gram, a * (a + 3) // 2), load(moments, a)
            inverse = if_greater(pivot, floor, 1.0 / pivot, np.nan)
            gain += moment * moment * inverse
            for b in range(a + 1, size):
                first = b * (b + 1) // 2
                share = load(gram, first + a) * inverse
                store(moments, b, load(moments, b) - share * moment)
                for c in range(a + 1, b + 1):
                    below = share * load(gram, c * (c + 1) // 2 + a)
                    store(gram, first + c, load(gram, first + c) - below)

        for j in range(len(held) // 2 - 1):
            if j != which:
                between = load(held, 2 * j) - float(split)
                gain = if_greater(apart * apart, between * between, 0.0, gain)
        at = 2 * which
        store(held, at, if_greater(gain, best, float(split), load(held, at)))
        store(held, at + 1, if_greater(gain, best, place, load(held, at + 1)))
        best = if_greater(gain, best, gain, best)
    store(out, 1, best)
