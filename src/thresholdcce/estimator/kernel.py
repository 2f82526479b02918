"""The compiled loops of the three steps, for one outcome. docs/speed.md derives the algebra.

A table has one column of data in each of its rows. Unit i owns start[i]:start[i + 1] of it, and
its factors begin at basis[:, at[i]]. A split r puts the r highest rows above the threshold.

Python calls these loops one by one for a fit, and `refit_resampled` calls them for each draw of the
paper's bootstrap. They share this file because numba's cache notices changes only in the file of
the function that Python calls.
"""

import math
from typing import NamedTuple

import numpy as np

from thresholdcce.estimator.compilation import FUSED, IEEE, VECTORISED, entry_point, helper
from thresholdcce.estimator.panel import Floats, Integers

EXACT, EQUALLY_SPACED, QUANTILES, GIVEN = range(4)

# Columns are scaled to a mean square of one. With less than this left after projection, a
# factor adds nothing to the span, and a split is singular.
FACTOR_FLOOR = 1e-18
SPLIT_FLOOR = 1e-12


@helper(VECTORISED)
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total


@helper(IEEE)
def _scale(source: Floats, factor: float, target: Floats) -> None:
    for t in range(len(target)):
        target[t] = factor * source[t]


@helper(IEEE)
def _clear(v: Floats) -> None:
    for t in range(len(v)):
        v[t] = 0.0


@helper(FUSED)
def _subtract_product(target: Floats, left: Floats, right: Floats) -> None:
    for r in range(len(target)):
        target[r] -= left[r] * right[r]


@helper(VECTORISED)
def _project_out(v: Floats, basis: Floats, at: int, found: Floats) -> None:
    """Remove the orthonormal basis[:, at:] from v, and add up its coefficients."""
    size = len(v)
    for j in range(0, len(basis), 2):  # two at a time halves the passes over v
        other = min(j + 1, len(basis) - 1)
        p, q = basis[j, at : at + size], basis[other, at : at + size]
        on_p = on_q = 0.0
        for t in range(size):
            on_p += p[t] * v[t]
            on_q += q[t] * v[t]
        on_q *= other - j
        for t in range(size):
            v[t] -= on_p * p[t] + on_q * q[t]
        found[j] += on_p
        found[other] += on_q


@entry_point(IEEE)
def orthogonalise(v: Floats, basis: Floats, at: int, found: Floats) -> float:
    """One step of Gram-Schmidt. Returns the sum of squares that is left of v."""
    _clear(found)
    for _ in range(2):
        _project_out(v, basis, at, found)
        left = _dot(v, v)
        if left > 1e-4 * _dot(found, found):  # otherwise digits were lost, so go again
            break
    return left


@entry_point(IEEE)
def extend_bases(
    factors: Floats,
    period: Integers,
    patterns: Integers,
    first: int,
    basis: Floats,
    spare: Floats,
) -> None:
    """Make factors[first:] orthonormal on each pattern of periods. A collinear one becomes zero.

    A row of `patterns` says where a unit with that pattern starts, where the pattern's basis
    starts, and how many periods it has.
    """
    for pattern in range(len(patterns)):
        start, at, size = patterns[pattern, 0], patterns[pattern, 1], patterns[pattern, 2]
        seen = period[start : start + size]
        for j in range(first, len(factors)):
            v = basis[j, at : at + size]
            for t in range(size):
                v[t] = factors[j, seen[t]]
            left = orthogonalise(v, basis[:j], at, spare)
            _scale(v, 1.0 / math.sqrt(left) if left > FACTOR_FLOOR * size else 0.0, v)


@entry_point(IEEE)
def defactor(table: Floats, start: Integers, basis: Floats, at: Integers, spare: Floats) -> None:
    for unit in range(len(start) - 1):
        for j in range(len(table)):
            _project_out(table[j, start[unit] : start[unit + 1]], basis, at[unit], spare)


@entry_point(FUSED)
def half_steps(
    h: Floats,
    start: Integers,
    falling_in_unit: Integers,
    source: Integers,
    basis: Floats,
    at: Integers,
    g: Floats,
) -> None:
    """For each row, the g such that H'MH grows by hg' + gh' when the row passes above γ.

    H holds the switching columns above the threshold, and h is the row's own values of them.
    """
    for unit in range(len(start) - 1):
        low, high = start[unit], start[unit + 1]
        order = falling_in_unit[source[unit] : source[unit] + high - low]
        for a in range(len(h)):
            own, step = h[a, low:high], g[a, low:high]
            _scale(own, 0.5, step)
            for j in range(0, len(basis), 2):
                other = min(j + 1, len(basis) - 1)
                p, q, paired = basis[j, at[unit] :], basis[other, at[unit] :], float(other - j)
                on_p = on_q = 0.0  # the coefficients of the part of H that has joined so far
                for t in order:
                    p_t, q_t, h_t = p[t], paired * q[t], own[t]
                    half = 0.5 * h_t
                    step[t] -= p_t * (on_p + p_t * half) + q_t * (on_q + q_t * half)
                    on_p += p_t * h_t
                    on_q += q_t * h_t


@entry_point(IEEE)
def running_sums(h_falling: Floats, column: Floats, falling: Integers, sums: Floats) -> None:
    """sums[a, r] = H_a'column at each split r."""
    for a in range(0, len(h_falling), 2):  # two running sums at a time hide each other's delay
        b = min(a + 1, len(h_falling) - 1)
        h_a, h_b, sum_a, sum_b = h_falling[a], h_falling[b], sums[a, 1:], sums[b, 1:]
        with_a = with_b = sums[a, 0] = sums[b, 0] = 0.0
        for r in range(len(falling)):
            value = column[falling[r]]
            with_a += h_a[r] * value
            with_b += h_b[r] * value
            sum_a[r], sum_b[r] = with_a, with_b


@entry_point(IEEE)
def start_gram(h_falling: Floats, g: Floats, falling: Integers, sums: Floats, gram: Floats) -> None:
    """H'MH at each split. Entry (a, b), for b <= a, is row a(a + 1)/2 + b of `gram`."""
    size = len(falling) + 1
    for b in range(len(g)):
        running_sums(h_falling, g[b], falling, sums)
        for a in range(len(g)):
            own = sums[a]
            if a >= b:
                _scale(own, 2.0 if a == b else 1.0, gram[a * (a + 1) // 2 + b, :size])
            else:
                entry = gram[b * (b + 1) // 2 + a]
                for r in range(size):
                    entry[r] += own[r]


@entry_point(IEEE)
def subtract_explained(
    h_falling: Floats, q: Floats, falling: Integers, sums: Floats, gram: Floats
) -> None:
    """Take from H'MH what the orthonormal columns q explain."""
    for j in range(len(q)):
        running_sums(h_falling, q[j], falling, sums)
        for a in range(len(sums)):
            for b in range(a + 1):
                _subtract_product(gram[a * (a + 1) // 2 + b, : len(falling) + 1], sums[a], sums[b])


@entry_point(IEEE)
def factor_gram(gram: Floats, n_switching: int, size: int, floor: float) -> None:
    """Cholesky's factor of each split, with the diagonal inverted; NaN where it is singular."""
    for a in range(n_switching):
        row = a * (a + 1) // 2
        for b in range(a + 1):
            entry, other = gram[row + b, :size], b * (b + 1) // 2
            for c in range(b):
                _subtract_product(entry, gram[row + c], gram[other + c])
            if b < a:
                pivot = gram[other + b]
                for r in range(size):
                    entry[r] *= pivot[r]
            else:
                for r in range(size):
                    entry[r] = 1.0 / math.sqrt(entry[r]) if entry[r] > floor else math.nan


@entry_point(IEEE)
def solve_gains(cholesky: Floats, sums: Floats, gain: Floats) -> None:
    """The fall in SSR at each split, b'S⁻¹b. Overwrites the moments b in `sums`."""
    _clear(gain)
    for a in range(len(sums)):
        moment, row = sums[a, : len(gain)], a * (a + 1) // 2
        for c in range(a):
            _subtract_product(moment, cholesky[row + c], sums[c])
        pivot = cholesky[row + a]
        for r in range(len(gain)):
            moment[r] *= pivot[r]
            gain[r] += moment[r] * moment[r]


@entry_point(IEEE)
def list_candidates(
    z: Floats, copies: Integers, mode: int, points: Floats, values: Floats, splits: Integers
) -> int:
    """Fill `values` and their `splits` from the top, and return how many there are.

    z is falling, and its row r stands for copies[r] rows. `points` is Grid.points().
    """
    nobs = 0
    for r in range(len(z)):
        nobs += copies[r]
    # Quantiles as numpy takes them: the upper limit, the points in between, the lower limit.
    inner = len(points) - 1 if mode == QUANTILES else 0
    r, at_or_above = 0, np.int64(copies[0])
    for c in range(inner + 2):
        level = 1.0 - points[0] if c == 0 else points[0] if c > inner else points[c]
        index = (nobs - 1) * level
        floor = int(index)
        while at_or_above < nobs - floor:
            r += 1
            at_or_above += copies[r]
        lower = z[r]
        upper = z[r - 1] if r > 0 and at_or_above - copies[r] == nobs - floor - 1 else lower
        part, gap = index - floor, upper - lower
        values[c] = lower + gap * part if part < 0.5 else upper - gap * (1.0 - part)
    high, low = values[0], values[inner + 1]

    count = 0
    if mode == EXACT:
        for r in range(len(z)):
            if low <= z[r] <= high and (r == 0 or z[r] < z[r - 1]):
                values[count], splits[count] = z[r], r
                count += 1
        return count

    top, bottom = z[0], z[len(z) - 1]
    n_points = int(points[1]) if mode == EQUALLY_SPACED else len(points) - 1
    r = 0
    for c in range(n_points):
        if mode == EQUALLY_SPACED:
            step = (top - bottom) / (n_points - 1)
            value = top if c == 0 else (n_points - 1 - c) * step + bottom
        else:
            value = values[c + 1] if mode == QUANTILES else points[c + 1]
        if (mode == GIVEN or low <= value <= high) and (count == 0 or value < values[count - 1]):
            while r < len(z) and z[r] > value:
                r += 1
            values[count], splits[count] = value, r
            count += 1
    return count


@entry_point(IEEE)
def unit_products(table: Floats, column: Floats, start: Integers, out: Floats) -> None:
    """out[i, j] = table[j]'column over the rows of unit i."""
    for unit in range(len(start) - 1):
        low, high = start[unit], start[unit + 1]
        for j in range(len(table)):
            out[unit, j] = _dot(table[j, low:high], column[low:high])


class Original(NamedTuple):
    """The sample that units are drawn from."""

    columns: Floats  # the k regressors, y, and any other columns to average
    averaged: Integers  # which of those are averaged
    switching: Floats
    z: Floats
    period: Integers
    start: Integers
    group: Integers  # of each unit: its cluster, or its own number
    pattern: Integers  # of each unit
    patterns: Integers
    falling_in_unit: Integers
    falling: Integers
    falling_unit: Integers


class Draw(NamedTuple):
    """One thread's memory for a resampled panel.

    A unit that was drawn w times is there once, with its rows multiplied by the root of w.
    """

    work: Floats  # X, H and y
    h: Floats
    h_falling: Floats
    sums: Floats
    gram: Floats
    by_row: Floats  # z from the top, the gain of each split, the candidates
    falling: Integers  # rows from the top, their copies, the splits of the candidates
    units: Integers  # start, source, at and number of the units drawn; each original unit's shift
    patterns: Integers  # those in use
    in_use: Integers
    factors: Floats  # by period: known factors, averages, averages of H, the weight present
    basis: Floats
    scores: Floats
    group_scores: Floats
    spare: Floats


class Refits(NamedTuple):
    """One entry per draw. Triangles are R' of a QR decomposition, with y as the last column."""

    threshold: Floats  # NaN if every candidate is singular
    search_r: Floats  # of the projected [X, y]
    slopes_r: Floats  # of [that Q's part for X, H, its residual], projected again
    meat: Floats  # the sum over groups of score x score, for H's part of the second Q


@entry_point(IEEE)
def refit_resampled(
    data: Original, ws: Draw, weights: Floats, mode: int, points: Floats, out: Refits
) -> None:
    """Project, sweep and take the slopes for each row of `weights`: how often a unit was drawn."""
    k, n_switching, work = out.search_r.shape[1] - 1, len(ws.h), ws.work
    n_factors, none = len(ws.basis), k - k  # a literal 0 would be compiled for separately
    n_search = n_factors - (n_switching if len(data.averaged) else 0)
    x, h, y = work[:k], work[k:-1], work[-1:]
    source, at, z, candidates = ws.units[1], ws.units[2], ws.by_row[0], ws.by_row[2]
    for draw in range(len(weights)):
        n_units, n_patterns = _load(data, ws, weights[draw], k, n_search)
        start, patterns = ws.units[0, : n_units + 1], ws.patterns[:n_patterns]
        rows = start[n_units]
        falling, gain, basis = ws.falling[0, :rows], ws.by_row[1, : rows + 1], ws.basis[:n_search]
        nobs = 0.0
        for unit in range(n_units):
            nobs += weights[draw, ws.units[3, unit]] * (start[unit + 1] - start[unit])

        extend_bases(ws.factors[:n_search], data.period, patterns, none, ws.basis, ws.spare)
        defactor(x, start, basis, at, ws.spare)
        defactor(y, start, basis, at, ws.spare)
        _triangulate(work, rows, out.search_r[draw])
        half_steps(ws.h, start, data.falling_in_unit, source, basis, at, h)
        start_gram(ws.h_falling, h, falling, ws.sums, ws.gram)
        subtract_explained(ws.h_falling, x, falling, ws.sums, ws.gram)
        factor_gram(ws.gram, n_switching, rows + 1, SPLIT_FLOOR * nobs)

        running_sums(ws.h_falling, y[0], falling, ws.sums)
        solve_gains(ws.gram, ws.sums, gain)
        splits, threshold, best = ws.falling[2], math.nan, -1.0
        for c in range(list_candidates(z[:rows], ws.falling[1], mode, points, candidates, splits)):
            if gain[splits[c]] >= best:  # candidates fall, so a tie goes to the lowest
                threshold, best = candidates[c], gain[splits[c]]
        out.threshold[draw] = threshold

        # X and y need only the new averages removed.
        _load_switching(data, ws, weights[draw], n_units, k, n_search, threshold)
        extend_bases(ws.factors[:n_factors], data.period, patterns, n_search, ws.basis, ws.spare)
        defactor(x, start, ws.basis[n_search:], at, ws.spare)
        defactor(y, start, ws.basis[n_search:], at, ws.spare)
        defactor(h, start, ws.basis, at, ws.spare)
        _triangulate(work, rows, out.slopes_r[draw])
        unit_products(h, y[0], start, ws.scores)
        for a in range(n_switching):
            _clear(ws.group_scores[a])
            for unit in range(n_units):
                drawn = ws.units[3, unit]
                root = math.sqrt(weights[draw, drawn])
                ws.group_scores[a, data.group[drawn]] += ws.scores[unit, a] / root
            for b in range(a + 1):
                entry = _dot(ws.group_scores[a], ws.group_scores[b])
                out.meat[draw, a, b] = out.meat[draw, b, a] = entry


@helper(IEEE)
def _triangulate(work: Floats, rows: int, r: Floats) -> None:
    """QR of the first len(r) - 1 columns in place; the last column becomes their residual."""
    last = len(r) - 1
    for j in range(last + 1):
        v = work[j if j < last else len(work) - 1, :rows]
        r[j, j] = math.sqrt(orthogonalise(v, work[:j], rows - rows, r[j]))
        if j < last and r[j, j] > 0.0:
            _scale(v, 1.0 / r[j, j], v)


@helper(FUSED)
def _load(data: Original, ws: Draw, weight: Floats, k: int, n_search: int) -> tuple[int, int]:
    """Copy the units that were drawn, and take their averages. Counts units and patterns."""
    n_known, present = n_search - len(data.averaged), ws.factors[-1]
    for j in range(n_known, len(ws.factors)):
        _clear(ws.factors[j])
    n_units = n_patterns = rows = 0
    for unit in range(len(weight)):
        ws.in_use[data.pattern[unit]] = 0
    for unit in range(len(weight)):
        if weight[unit] == 0.0:
            continue
        low, high, pattern = data.start[unit], data.start[unit + 1], data.pattern[unit]
        ws.units[0, n_units], ws.units[1, n_units] = rows, low
        ws.units[2, n_units], ws.units[3, n_units] = data.patterns[pattern, 1], unit
        ws.units[4, unit] = low - rows
        if not ws.in_use[pattern]:
            ws.in_use[pattern] = 1
            for part in range(3):
                ws.patterns[n_patterns, part] = data.patterns[pattern, part]
            n_patterns += 1
        period, copies, end = data.period[low:high], weight[unit], rows + high - low
        for j in range(k + 1):
            target = ws.work[j if j < k else len(ws.work) - 1, rows:end]
            _scale(data.columns[j, low:high], math.sqrt(copies), target)
        for a in range(len(ws.h)):
            _scale(data.switching[a, low:high], math.sqrt(copies), ws.h[a, rows:end])
        for t in range(high - low):
            present[period[t]] += copies
        for j in range(len(data.averaged)):
            total, column = ws.factors[n_known + j], data.columns[data.averaged[j], low:high]
            for t in range(high - low):
                total[period[t]] += copies * column[t]
        n_units, rows = n_units + 1, end
    ws.units[0, n_units] = rows
    for j in range(n_known, n_search):
        for t in range(len(present)):
            ws.factors[j, t] /= present[t]

    # All draws share one sort by z.
    falling, copies_of, z, shift = ws.falling[0], ws.falling[1], ws.by_row[0], ws.units[4]
    count = np.uint64(0)
    for position in range(len(data.falling)):
        unit, row = data.falling_unit[position], data.falling[position]
        falling[count], copies_of[count], z[count] = row - shift[unit], weight[unit], data.z[row]
        count += np.uint64(weight[unit] > 0.0)  # no branch to mispredict
    for a in range(len(ws.h)):
        h, h_falling = ws.h[a], ws.h_falling[a]
        for r in range(rows):
            h_falling[r] = h[falling[r]]
    return n_units, n_patterns


@helper(FUSED)
def _load_switching(
    data: Original, ws: Draw, weight: Floats, n_units: int, k: int, n_search: int, threshold: float
) -> None:
    """Put H at the threshold beside X, and average it if averages are in use."""
    for a in range(len(ws.h)):
        for unit in range(n_units):
            low, high, source = ws.units[0, unit], ws.units[0, unit + 1], ws.units[1, unit]
            z, period = data.z[source:], data.period[source:]
            whole, h = ws.h[a, low:high], ws.work[k + a, low:high]
            for t in range(high - low):
                h[t] = whole[t] * (z[t] > threshold)
            if len(data.averaged):
                total, root = ws.factors[n_search + a], math.sqrt(weight[ws.units[3, unit]])
                for t in range(high - low):
                    total[period[t]] += root * h[t]
    for j in range(n_search, len(ws.basis)):
        for t in range(ws.factors.shape[1]):
            ws.factors[j, t] /= ws.factors[-1, t]
