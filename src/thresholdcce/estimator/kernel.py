"""The compiled loops: search and slopes for a sample given as weights on the units.

The original sample has all weights one; a bootstrap draw weights a unit by the number of times
it was drawn. docs/speed.md derives the algebra. All compiled code is in this one file because
numba's cache notices changes only in the file of the function that Python calls.
"""

import math
from typing import NamedTuple

from thresholdcce.estimator.compilation import entry_point, fused, helper, vectorised
from thresholdcce.estimator.panel import Floats, Integers

EXACT, EQUALLY_SPACED, QUANTILES, GIVEN = range(4)

# Columns are scaled to a mean square of one. With less than this left after projection, a
# factor adds nothing to the span, and a split is singular.
FACTOR_FLOOR = 1e-18
SPLIT_FLOOR = 1e-12

TILE = 128  # splits evaluated together; small enough to stay in the fastest cache


class Layout(NamedTuple):
    """What all samples of a panel share. Tables have one column of data in each row."""

    columns: Floats  # the k regressors, y, and any other columns to average
    averaged: Integers  # which of those are averaged
    switching: Floats
    known: Floats  # by period
    z: Floats
    period: Integers
    unit_start: Integers
    pattern: Integers  # units seen in the same periods share a pattern, and so a basis
    pattern_start: Integers  # where a pattern's rows begin in Workspace.basis
    falling_in_unit: Integers  # each unit's own row numbers, from its highest z to its lowest
    falling: Integers  # all rows, from the highest z to the lowest
    falling_unit: Integers
    falling_z: Floats


class Workspace(NamedTuple):
    """Scratch memory of one thread. After a call it describes the last sample."""

    work: Floats  # X, H and y of the units in the sample, times the roots of their weights
    shift: Integers  # a unit's rows in `work` are its rows in the layout less this
    root: Floats
    factors: Floats  # by period: known factors, averages, averages of H
    present: Floats  # the weight seen in each period
    basis: Floats  # the factors, orthonormal within each pattern
    built: Integers  # the number of basis columns that are up to date, by pattern
    kept: Integers  # positions in Layout.falling of the rows in the sample
    tile_rows: Integers  # a tile's rows in the layout, and in `work`
    tile: Floats  # its switching columns, and the roots of its weights
    sums: Floats
    totals: Floats
    gain: Floats  # gain[r]: the fall in SSR when the r highest rows switch; NaN if singular
    candidates: Floats  # from high to low
    splits: Integers  # the number of rows above each candidate
    zeros: Floats
    spare: Floats


class Factored(NamedTuple):
    """One entry per sample; slopes.py turns these into coefficients and covariances."""

    threshold: Floats  # NaN if every candidate is singular
    n_candidates: Integers
    search_r: Floats  # R' of the QR decomposition of the projected [X, y]
    slopes_r: Floats  # the same for [that Q's part for X, H, its residual], projected again
    meat: Floats  # the sum over units of score x score, in the coordinates of the second Q


@entry_point
def estimate(
    data: Layout, ws: Workspace, weights: Floats, mode: int, points: Floats, out: Factored
) -> None:
    """Fit each row of `weights`. `points` is [trim, what the grid of this mode needs...]."""
    k, n_switching = out.search_r.shape[1] - 1, len(data.switching)
    none = k - k  # a literal 0 would make numba compile each helper a second time
    n_search = len(data.known) + len(data.averaged)
    for draw in range(len(weights)):
        weight = weights[draw]
        rows = _load(data, ws, weight, k)

        _extend_bases(data, ws, weight, n_search)
        _defactor(data, ws, weight, none, k, none, n_search)
        _defactor(data, ws, weight, k + n_switching, k + n_switching + 1, none, n_search)
        _orthonormalise(ws.work, rows, out.search_r[draw])
        _half_steps(data, ws, weight, k, n_search)
        nobs = _keep_rows(data.falling_unit, weight, data.unit_start, ws.kept)
        _sweep(data, ws, rows, k, SPLIT_FLOOR * nobs)
        count = _list_candidates(data, ws, weight, rows, nobs, mode, points)

        threshold, best = math.nan, -1.0
        for c in range(count):
            if ws.gain[ws.splits[c]] >= best:  # candidates fall, so a tie goes to the lowest
                threshold, best = ws.candidates[c], ws.gain[ws.splits[c]]
        out.threshold[draw], out.n_candidates[draw] = threshold, count

        _load_switching(data, ws, weight, k, threshold)
        n_factors = len(ws.factors)
        _extend_bases(data, ws, weight, n_factors)
        _defactor(data, ws, weight, none, k, n_search, n_factors)
        _defactor(data, ws, weight, k, k + n_switching, none, n_factors)
        _defactor(data, ws, weight, k + n_switching, len(ws.work), n_search, n_factors)
        _orthonormalise(ws.work, rows, out.slopes_r[draw])
        _sum_scores(data, ws, weight, out.meat[draw])


@vectorised
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total


@vectorised
def _scale(source: Floats, factor: float, target: Floats) -> None:
    for t in range(len(target)):
        target[t] = factor * source[t]


@helper
def _clear(v: Floats) -> None:
    for t in range(len(v)):
        v[t] = 0.0


@vectorised
def _project_out(v: Floats, basis: Floats, first: int, stop: int, at: int, found: Floats) -> None:
    """Remove the orthonormal basis[first:stop, at:] from v, and add up its coefficients."""
    size = len(v)
    for j in range(first, stop - 1, 2):  # two at a time halves the passes over v
        p, q = basis[j, at : at + size], basis[j + 1, at : at + size]
        on_p = on_q = 0.0
        for t in range(size):
            on_p += p[t] * v[t]
            on_q += q[t] * v[t]
        for t in range(size):
            v[t] -= on_p * p[t] + on_q * q[t]
        found[j] += on_p
        found[j + 1] += on_q
    if (stop - first) % 2:
        p = basis[stop - 1, at : at + size]
        on_p = 0.0
        for t in range(size):
            on_p += p[t] * v[t]
        for t in range(size):
            v[t] -= on_p * p[t]
        found[stop - 1] += on_p


@helper
def _orthogonalise(v: Floats, basis: Floats, stop: int, at: int, found: Floats) -> float:
    """One step of Gram-Schmidt. Returns the sum of squares that is left of v."""
    _clear(found)
    for _ in range(2):
        _project_out(v, basis, stop - stop, stop, at, found)
        left = _dot(v, v)
        if left > 1e-4 * _dot(found, found):  # otherwise digits were lost, so go again
            break
    return left


@helper
def _orthonormalise(work: Floats, rows: int, r: Floats) -> None:
    """QR of the first len(r) - 1 columns in place; the last column becomes their residual."""
    last = len(r) - 1
    for j in range(last + 1):
        v = work[j if j < last else len(work) - 1, :rows]
        r[j, j] = math.sqrt(_orthogonalise(v, work, j, rows - rows, r[j]))
        if j < last and r[j, j] > 0.0:
            _scale(v, 1.0 / r[j, j], v)


@fused
def _load(data: Layout, ws: Workspace, weight: Floats, k: int) -> int:
    """Copy X and y of the units in the sample, and take the averages. Returns the row count."""
    n_known = len(data.known)
    for j in range(n_known, len(ws.factors)):
        _clear(ws.factors[j])
    _clear(ws.present)
    rows = 0
    for unit in range(len(weight)):
        ws.built[data.pattern[unit]] = 0
        if weight[unit] == 0.0:
            continue
        start, stop = data.unit_start[unit], data.unit_start[unit + 1]
        ws.shift[unit], ws.root[unit] = start - rows, math.sqrt(weight[unit])
        for j in range(k + 1):
            target = ws.work[j if j < k else len(ws.work) - 1, rows : rows + stop - start]
            _scale(data.columns[j, start:stop], ws.root[unit], target)
        period, copies = data.period[start:stop], weight[unit]
        for t in range(stop - start):
            ws.present[period[t]] += copies
        for j in range(len(data.averaged)):
            total, column = ws.factors[n_known + j], data.columns[data.averaged[j], start:stop]
            for t in range(stop - start):
                total[period[t]] += copies * column[t]
        rows += stop - start
    return rows


@helper
def _load_switching(data: Layout, ws: Workspace, weight: Floats, k: int, threshold: float) -> None:
    """Put H at the threshold beside X, and sum it by period if averages are in use."""
    first_average = len(data.known) + len(data.averaged)
    for unit in range(len(weight)):
        if weight[unit] == 0.0:
            continue
        start, stop = data.unit_start[unit], data.unit_start[unit + 1]
        z, period, root = data.z[start:stop], data.period[start:stop], ws.root[unit]
        for a in range(len(data.switching)):
            column = data.switching[a, start:stop]
            h = ws.work[k + a, start - ws.shift[unit] : stop - ws.shift[unit]]
            for t in range(stop - start):
                h[t] = root * column[t] * (z[t] > threshold)
            if len(data.averaged):
                total = ws.factors[first_average + a]
                for t in range(stop - start):
                    total[period[t]] += root * h[t]


@helper
def _extend_bases(data: Layout, ws: Workspace, weight: Floats, n_columns: int) -> None:
    """Bring each pattern in use up to n_columns. A collinear factor becomes a column of zeros."""
    for unit in range(len(weight)):
        pattern = data.pattern[unit]
        if weight[unit] == 0.0 or ws.built[pattern] == n_columns:
            continue
        period = data.period[data.unit_start[unit] : data.unit_start[unit + 1]]
        at = data.pattern_start[pattern]
        for j in range(ws.built[pattern], n_columns):
            v = ws.basis[j, at : at + len(period)]
            for t in range(len(v)):
                if j < len(data.known):
                    v[t] = data.known[j, period[t]]
                else:
                    v[t] = ws.factors[j, period[t]] / ws.present[period[t]]
            left = _orthogonalise(v, ws.basis, j, at, ws.spare)
            _scale(v, 1.0 / math.sqrt(left) if left > FACTOR_FLOOR * len(v) else 0.0, v)
        ws.built[pattern] = n_columns


@helper
def _defactor(
    data: Layout, ws: Workspace, weight: Floats, column: int, end: int, first: int, stop: int
) -> None:
    """Project basis columns first:stop out of work[column:end], unit by unit."""
    for unit in range(len(weight)):
        if weight[unit] == 0.0:
            continue
        low = data.unit_start[unit] - ws.shift[unit]
        high = data.unit_start[unit + 1] - ws.shift[unit]
        at = data.pattern_start[data.pattern[unit]]
        for j in range(column, end):
            _project_out(ws.work[j, low:high], ws.basis, first, stop, at, ws.spare)


@fused
def _half_steps(data: Layout, ws: Workspace, weight: Floats, k: int, n_basis: int) -> None:
    """Put g where H will go: when a row joins H, H'MH grows by hg' + gh'."""
    for unit in range(len(weight)):
        if weight[unit] == 0.0:
            continue
        start, stop = data.unit_start[unit], data.unit_start[unit + 1]
        order, root = data.falling_in_unit[start:stop], ws.root[unit]
        at = data.pattern_start[data.pattern[unit]]
        for a in range(len(data.switching)):
            h = data.switching[a, start:stop]
            g = ws.work[k + a, start - ws.shift[unit] : stop - ws.shift[unit]]
            _scale(h, 0.5 * root, g)
            for j in range(0, n_basis, 2):
                p = ws.basis[j, at:]
                q = ws.basis[j + 1, at:] if j + 1 < n_basis else ws.zeros
                on_p = on_q = 0.0  # the coefficients of the part of H that has joined so far
                for t in order:
                    p_t, q_t, h_t = p[t], q[t], root * h[t]
                    half = 0.5 * h_t
                    g[t] -= p_t * (on_p + p_t * half) + q_t * (on_q + q_t * half)
                    on_p += p_t * h_t
                    on_q += q_t * h_t


@helper
def _keep_rows(falling_unit: Integers, weight: Floats, unit_start: Integers, kept: Integers) -> int:
    """Pick the sample's rows from the one sort that all samples share. Returns their weight."""
    count = 0
    for position in range(len(falling_unit)):
        kept[count] = position
        count += weight[falling_unit[position]] > 0.0  # no branch to mispredict
    nobs = 0
    for unit in range(len(weight)):
        nobs += int(weight[unit]) * (unit_start[unit + 1] - unit_start[unit])
    return nobs


@helper
def _sweep(data: Layout, ws: Workspace, rows: int, k: int, floor: float) -> None:
    """Let the rows join H one by one, and record the fall in SSR after each."""
    n_switching, width = len(data.switching), len(ws.work)
    for a in range(n_switching):
        _clear(ws.totals[a])
    ws.gain[0] = math.nan
    for first in range(0, rows, TILE):
        size = min(TILE, rows - first)
        kept, row, own_row, root = ws.kept[first:], ws.tile_rows[0], ws.tile_rows[1], ws.tile[-1]
        for r in range(size):
            unit = data.falling_unit[kept[r]]
            row[r] = data.falling[kept[r]]
            own_row[r], root[r] = row[r] - ws.shift[unit], ws.root[unit]
        for a in range(n_switching):
            h, column = ws.tile[a], data.switching[a]
            for r in range(size):
                h[r] = column[row[r]] * root[r]
            for j in range(0, width, 2):  # two running sums at a time hide each other's delay
                i = min(j + 1, width - 1)
                p, q, sum_p, sum_q = ws.work[j], ws.work[i], ws.sums[a, j], ws.sums[a, i]
                with_p, with_q = ws.totals[a, j], ws.totals[a, i]
                for r in range(size):
                    with_p += h[r] * p[own_row[r]]
                    with_q += h[r] * q[own_row[r]]
                    sum_p[r], sum_q[r] = with_p, with_q
                ws.totals[a, j], ws.totals[a, i] = with_p, with_q
        _solve_splits(ws.sums, k, floor, ws.gain[first + 1 : first + 1 + size])


@helper
def _subtract_product(target: Floats, left: Floats, right: Floats) -> None:
    for r in range(TILE):
        target[r] -= left[r] * right[r]


@helper
def _solve_splits(sums: Floats, k: int, floor: float, gain: Floats) -> None:
    """gain = b'S⁻¹b, by a Cholesky decomposition of S for a tile of splits at once.

    sums[a] holds H_a'[Q, g, e]. S and b take the places of H'g and H'e.
    """
    n_switching, e = len(sums), sums.shape[1] - 1
    _clear(gain)
    for a in range(n_switching):
        for b in range(a, n_switching):
            entry, mirror = sums[b, k + a], sums[a, k + b]
            for r in range(TILE):
                entry[r] += mirror[r]
            for j in range(k + a):
                _subtract_product(entry, sums[a, j], sums[b, j])
        pivot, moment = sums[a, k + a], sums[a, e]
        for j in range(a):
            _subtract_product(moment, sums[a, k + j], sums[j, e])
        for r in range(TILE):
            pivot[r] = 1.0 / math.sqrt(pivot[r]) if pivot[r] > floor else math.nan
        for b in range(a + 1, n_switching):
            entry = sums[b, k + a]
            for r in range(TILE):
                entry[r] *= pivot[r]
        for r in range(len(gain)):
            moment[r] *= pivot[r]
            gain[r] += moment[r] * moment[r]


@helper
def _list_candidates(
    data: Layout, ws: Workspace, weight: Floats, rows: int, nobs: int, mode: int, points: Floats
) -> int:
    """Fill ws.candidates and ws.splits, and return how many there are."""
    z, kept, values = data.falling_z, ws.kept, ws.candidates
    # Quantiles as numpy takes them from the sample with each row repeated by its weight,
    # walking down from the top: the upper limit, the points in between, the lower limit.
    inner = len(points) - 1 if mode == QUANTILES else 0
    r, at_or_above = 0, int(weight[data.falling_unit[kept[0]]])
    for c in range(inner + 2):
        level = 1.0 - points[0] if c == 0 else points[0] if c > inner else points[c]
        index = (nobs - 1) * level
        floor = int(index)
        while at_or_above < nobs - floor:
            r += 1
            at_or_above += int(weight[data.falling_unit[kept[r]]])
        copies_above = at_or_above - int(weight[data.falling_unit[kept[r]]])
        lower = z[kept[r]]
        upper = z[kept[r - 1]] if r > 0 and copies_above == nobs - floor - 1 else lower
        part, gap = index - floor, upper - lower
        values[c] = lower + gap * part if part < 0.5 else upper - gap * (1.0 - part)
    high, low = values[0], values[inner + 1]

    count = 0
    if mode == EXACT:
        for r in range(rows):
            value = z[kept[r]]
            if low <= value <= high and (r == 0 or value < z[kept[r - 1]]):
                values[count], ws.splits[count] = value, r
                count += 1
        return count

    top, bottom = z[kept[0]], z[kept[rows - 1]]
    n_points = int(points[1]) if mode == EQUALLY_SPACED else len(points) - 1
    r = 0
    for c in range(n_points):
        if mode == EQUALLY_SPACED:
            value = (
                top if c == 0 else (n_points - 1 - c) * ((top - bottom) / (n_points - 1)) + bottom
            )
        else:
            value = values[c + 1] if mode == QUANTILES else points[c + 1]
        if (mode == GIVEN or low <= value <= high) and (count == 0 or value < values[count - 1]):
            while r < rows and z[kept[r]] > value:
                r += 1
            values[count], ws.splits[count] = value, r
            count += 1
    return count


@helper
def _sum_scores(data: Layout, ws: Workspace, weight: Floats, meat: Floats) -> None:
    score, size = ws.spare, len(meat)
    for i in range(size):
        _clear(meat[i])
    for unit in range(len(weight)):
        if weight[unit] == 0.0:
            continue
        low = data.unit_start[unit] - ws.shift[unit]
        high = data.unit_start[unit + 1] - ws.shift[unit]
        for i in range(size):
            score[i] = _dot(ws.work[i, low:high], ws.work[size, low:high]) / ws.root[unit]
        for i in range(size):
            for j in range(size):
                meat[i, j] += score[i] * score[j]
