"""From complete rows to a Panel: which units stay, in which order, and whether enough is left."""

import numpy as np

from thresholdcce import limits
from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats, Integers, Panel
from thresholdcce.wording import counted, listing


def starts_of_runs(values: Integers | Floats) -> Integers:
    """Where each run of equal values begins, and then the length of the array."""
    return np.concatenate([[0], np.flatnonzero(values[1:] != values[:-1]) + 1, [len(values)]])


def choose_rows(
    rows: Integers, unit_start: Integers, n_factors: int, columns: list[Floats]
) -> tuple[Integers, Integers]:
    """Drop the units that the factors would fit exactly, and order the rest by their data.

    `rows` index `columns` and are sorted by unit and time. With the order set by the data,
    neither rounding nor the bootstrap's draws depend on what the units are called.
    """
    lengths = np.diff(unit_start)
    long_enough = np.flatnonzero(lengths > n_factors)
    if not long_enough.size:
        raise InputError(
            f"Too few periods: a unit needs more than {counted(n_factors, 'complete row')}, one "
            f"for each known factor, average and unit slope, and the longest has {lengths.max()}. "
            "Add periods, or use fewer regressors, averages, known factors or thresholds."
        )
    firsts = rows[unit_start[long_enough]]
    order = np.argsort(columns[0][firsts])
    if not np.diff(columns[0][firsts[order]]).all():
        lasts = rows[unit_start[long_enough + 1] - 1]
        keys = [column[ends] for column in columns[:-1] for ends in (firsts, lasts)]
        keys += [np.add.reduceat(column[rows], unit_start[:-1])[long_enough] for column in columns]
        order = np.lexsort(keys[::-1])
    units = long_enough[order]
    new_start = np.concatenate([[0], np.cumsum(lengths[units])])
    positions = np.repeat(unit_start[units] - new_start[:-1], lengths[units])
    positions += np.arange(new_start[-1])
    return rows[positions], new_start


def require_enough(panel: Panel, threshold_name: str, n_thresholds: int = 1) -> None:
    limits.require_within(
        panel.n_units * panel.n_periods,
        limits.UNITS_BY_PERIODS,
        f"A panel of {panel.n_units:,} units and {panel.n_periods:,} periods",
        "unit-period cells",
        "Check that the time column holds periods that the units share, or use coarser ones.",
    )
    if panel.time_effects:
        subject, remedy = "A panel with time effects", "Use coarser periods, or no time effects."
        limits.require_within(panel.n_periods, limits.TIME_EFFECTS, subject, "periods", remedy)
    least = n_thresholds * (len(panel.switching) + panel.kink) + 1
    if panel.n_groups < least <= panel.n_units:
        raise InputError(
            f"Too few clusters: {panel.n_groups}. Errors for the changes in "
            f"{listing(map(repr, panel.switching))} need at least {least}, and reliable ones need "
            "ten or more. Use finer groups, or no cluster."
        )
    if panel.n_units < least:
        raise InputError(
            f"Too few units: {panel.n_units} with enough complete rows. Clustered errors for the "
            f"changes in {listing(map(repr, panel.switching))} need at least {least}, and "
            "reliable ones need dozens. Add units, or check that the unit column is the right one."
        )
    if panel.lr_factor <= 0:
        raise InputError(
            f"Too few periods: units have {panel.nobs / panel.n_units:.3g} complete rows on "
            f"average, and the method needs more than the {len(panel.names(1))} slopes. "
            "Add periods, or use fewer regressors."
        )
    if panel.z.min() == panel.z.max():
        raise InputError(
            f"The threshold variable {threshold_name!r} has no variation: it is {panel.z[0]:g} in "
            "every row used. Choose a column that varies."
        )
