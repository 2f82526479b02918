"""The compiled loops for a block of outcomes, which lie side by side in the vector lanes.

A block has a row for each observation and lanes.WIDTH columns. Other names are as in kernel.py.
"""

from typing import NamedTuple

import numpy as np

from thresholdcce.estimator.compilation import FUSED, entry_point, helper
from thresholdcce.estimator.kernel import SPLIT_FLOOR
from thresholdcce.estimator.lanes import if_greater, load, prefetch, store, total, zeros
from thresholdcce.estimator.panel import Floats, Integers

_CHUNK = 128  # rows of a block that stay in the fastest cache
_AHEAD = 48  # rows between asking for one and using it: enough to cover the memory's delay
_AHEAD_OF_FACTORS = 4  # likewise, where each row asks for one line of `found` per factor


class Span(NamedTuple):
    """What is projected out of an outcome."""

    start: Integers
    basis: Floats
    at: Integers
    period: Integers
    time_inverse: Floats  # takes sums by period to time effects; empty without them
    q: Floats
    gaps: bool  # whether units differ in their factors


class Stops(NamedTuple):
    """The candidates from the top. A kink is searched from `low` to `high` at each of them."""

    h_falling: Floats
    falling: Integers
    matrix: Floats  # by split: Cholesky's factor of S, or for a kink S itself
    splits: Integers
    low: Floats
    high: Floats


@helper(FUSED)
def _project_out(block: Floats, basis: Floats, at: int, found: Floats) -> None:
    """Remove the orthonormal basis[:, at:] from each lane."""
    size, last = len(block), len(basis) - 1
    for j in range(len(basis) + 1):
        store(found, j, 0.0)
    for first in range(0, size, _CHUNK):
        for j in range(0, len(basis), 2):  # two sums at a time hide each other's delay
            p, q = basis[j, at:], basis[min(j + 1, last), at:]
            on_p, on_q = load(found, j), load(found, j + 1)
            for t in range(np.uint64(first), np.uint64(min(first + _CHUNK, size))):
                v = load(block, t)
                on_p += p[t] * v
                on_q += q[t] * v
            store(found, j, on_p)
            store(found, j + 1, on_q)
    for t in range(np.uint64(size)):
        v, place = load(block, t), np.uint64(at) + t
        for j in range(np.uint64(len(basis))):
            v -= basis[j, place] * load(found, j)
        store(block, t, v)


@entry_point(FUSED)
def project_block(block: Floats, span: Span, defactored: bool, spare: Floats) -> None:
    """`defactored` says that the units' own factors are out already."""
    n_periods = len(span.time_inverse)
    sums, effects, found = spare[:n_periods], spare[n_periods:], spare[2 * n_periods :]
    for t in range(n_periods):
        store(sums, t, 0.0)
    for unit in range(len(span.at)):
        low, high = span.start[unit], span.start[unit + 1]
        if not defactored:
            _project_out(block[low:high], span.basis, span.at[unit], found)
        for row in range(np.uint64(low), np.uint64(high if n_periods else low)):
            store(sums, span.period[row], load(sums, span.period[row]) + load(block, row))
    for t in range(n_periods):
        effect = zeros()
        for s in range(n_periods):
            effect += span.time_inverse[t, s] * load(sums, s)
        store(effects, t, effect)
    for unit in range(len(span.at) if n_periods else 0):
        low, high = span.start[unit], span.start[unit + 1]
        for row in range(np.uint64(low), np.uint64(high)):
            store(block, row, load(block, row) - load(effects, span.period[row]))
        if span.gaps:  # otherwise the effects are free of every unit's factors
            _project_out(block[low:high], span.basis, span.at[unit], found)
    _project_out(block, span.q, span.start[0], found)


@entry_point(FUSED)
def sweep_block(block: Floats, stops: Stops, watched: int, spare: Floats, out: Floats) -> None:
    """Fill `out` with each lane's SSR, its largest gain, and its moments at the split `watched`."""
    h, falling, matrix, n_stops = stops.h_falling, stops.falling, stops.matrix, len(stops.splits)
    n_switching, nobs, floor = len(h), len(falling), SPLIT_FLOOR * len(falling)
    moments, whitened = spare[:n_switching], spare[n_switching:]
    for a in range(n_switching):
        store(moments, a, 0.0)
    squares, best, stop = zeros(), zeros(), 0
    for r in range(nobs):
        prefetch(block, falling[min(r + _AHEAD, nobs - 1)])
        v = load(block, falling[r])
        squares += v * v
        for a in range(n_switching):
            store(moments, a, load(moments, a) + h[a, r] * v)
        split = r + 1
        if split == watched:
            for a in range(n_switching):
                store(out, 2 + a, load(moments, a))
        while stop < n_stops and stops.splits[stop] == split:
            if len(stops.low):
                zz, z1, ones = matrix[0, split], matrix[1, split], matrix[2, split]
                low, high = stops.low[stop], stops.high[stop]
                with_z, with_one = load(moments, 0), load(moments, 1)
                moment = with_z - low * with_one
                gain = (1.0 / (zz - low * (2.0 * z1 - low * ones))) * (moment * moment)
                determinant = zz * ones - z1 * z1
                if high > low and determinant > floor * zz:
                    # The free line's gain counts if it crosses zero between low and high.
                    slope, level = ones * with_z - z1 * with_one, zz * with_one - z1 * with_z
                    ends = (level + low * slope) * (level + high * slope)
                    free = (1.0 / determinant) * (slope * with_z + level * with_one)
                    gain = if_greater(0.0, ends, free, gain)
            else:
                gain, entry = zeros(), 0
                for a in range(n_switching):
                    part = load(moments, a)
                    for c in range(a):
                        part -= matrix[entry + c, split] * load(whitened, c)
                    part *= matrix[entry + a, split]
                    store(whitened, a, part)
                    gain += part * part
                    entry += a + 1
            best = if_greater(gain, best, gain, best)
            stop += 1
    store(out, 0, squares)
    store(out, 1, best)


@entry_point(FUSED)
def sweep_weighted(
    fitted: Floats,
    errors: Floats,
    weights: Floats,
    by_unit: bool,
    span: Span,
    stops: Stops,
    watched: int,
    block: Floats,
    spare: Floats,
    out: Floats,
) -> None:
    """Project and sweep fitted + errors x weight, for each block of weights by unit or period."""
    for number in range(len(weights)):
        weight = weights[number]
        for unit in range(len(span.at)):
            for row in range(np.uint64(span.start[unit]), np.uint64(span.start[unit + 1])):
                group = unit if by_unit else np.int64(span.period[row])
                store(block, row, fitted[row] + errors[row] * load(weight, group))
        project_block(block, span, by_unit, spare)
        sweep_block(block, stops, watched, spare, out[number])


@entry_point(FUSED)
def subtract_time_effects(
    weights: Floats,
    last: int,
    basis: Floats,
    period: Integers,
    patterns: Integers,
    h_falling: Floats,
    basis_falling: Floats,
    period_falling: Integers,
    pattern_falling: Integers,
    found: Floats,
    sums: Floats,
    gram: Floats,
) -> None:
    """Take from H'MH what WIDTH orthonormal combinations of the period dummies explain.

    `weights` has each combination's weight on each period, and is zero after the `last` period.
    The units' factors are projected out of them row by row, so the result is never stored.
    """
    n_factors, n_switching, nobs = len(basis), len(h_falling), len(period_falling)
    for pattern in range(len(patterns)):
        seen, size = period[patterns[pattern, 0] :], min(patterns[pattern, 2], last + 1)
        for j in range(0, n_factors, 2):
            other = min(j + 1, n_factors - 1)
            p, q = basis[j, patterns[pattern, 1] :], basis[other, patterns[pattern, 1] :]
            on_p, on_q = zeros(), zeros()
            for t in range(np.uint64(size)):
                v = load(weights, seen[t])
                on_p += p[t] * v
                on_q += q[t] * v
            store(found, pattern * n_factors + j, on_p)
            store(found, pattern * n_factors + other, on_q)
    for a in range(n_switching):
        store(sums, a, 0.0)
    # Unsigned indices spare the test for negative ones, which would cost as much as the sums.
    factors, switching, one = np.uint64(n_factors), np.uint64(n_switching), np.uint64(1)
    leading = zeros()  # the first of the sums, which is faster in a register
    for r in range(np.uint64(nobs)):
        v, first = load(weights, period_falling[r]), pattern_falling[r] * factors
        soon = pattern_falling[min(r + np.uint64(_AHEAD_OF_FACTORS), np.uint64(nobs - 1))] * factors
        for j in range(factors):
            prefetch(found, soon + j)
            v -= basis_falling[r, j] * load(found, first + j)
        leading += h_falling[0, r] * v
        gram[0, r + one] -= total(leading * leading)
        entry = one
        for a in range(one, switching):
            own = load(sums, a) + h_falling[a, r] * v
            store(sums, a, own)
            gram[entry, r + one] -= total(own * leading)
            for b in range(one, a + one):
                gram[entry + b, r + one] -= total(own * load(sums, b))
            entry += a + one
