"""Dates that a file stores as counts of time."""

import numpy as np
import pandas as pd

from thresholdcce.readers.cells import Column
from thresholdcce.readers.typed.stored import UnknownTypeError

DAY = 86_400
# Clocks are from 11 hours behind Greenwich to 13 ahead, but for a few islands.
_FARTHEST_EAST = pd.Timedelta(hours=13)


def after_1970(seconds: np.ndarray) -> pd.Series:
    known = np.isfinite(seconds)
    seconds = np.where(known, seconds, 0)
    if (np.abs(seconds) > 1e12).any():
        raise UnknownTypeError(
            "marked as dates, but holds numbers too large for that. Save it as plain numbers."
        )
    whole, rest = np.divmod(seconds, 1)
    ticks = whole.astype(np.int64) * 10**6 + np.rint(rest * 10**6).astype(np.int64)
    return pd.Series(ticks.view("M8[us]")).where(known)


def in_zone(utc: pd.Series, zone: str) -> Column:
    """Moments on the clock of their zone. Plain dates, if all are midnight there."""
    try:
        local = utc.dt.tz_localize("UTC").dt.tz_convert(zone)
    except (LookupError, ValueError, OSError):  # a name that only some systems know
        return in_unknown_zone(utc)
    clock = local.dt.tz_localize(None)
    if clock.equals(utc) or clock.equals(clock.dt.normalize()):
        return on_the_clock(clock)
    return Column(local)


def on_the_clock(moments: pd.Series) -> Column:
    """Many programs turn local midnight into UTC, and so 1 January into 31 December."""
    days = _local_days(moments)
    if days is None or not (days > moments).any() or (days.dropna().dt.day != 1).any():
        return Column(moments)
    if (moments.dt.hour == 12).any():  # a usual way to write a day, and midnight in few places
        return Column(moments)
    row = (days > moments).idxmax()
    return Column(
        moments,
        warning=f"has times such as {moments[row]}, which were read as they stand. If that means "
        f"midnight of {days[row]:%Y-%m-%d} in local time, every date is in the wrong period: save "
        "the column as dates.",
    )


def in_unknown_zone(utc: pd.Series) -> Column:
    """R stores local times in UTC, and leaves out the zone if it is the computer's own."""
    remedy = "save the column as dates, or with its time zone."
    if (days := _local_days(utc)) is None:
        return Column(
            utc,
            warning="has times without a known zone, which were read in UTC. If that moves some "
            f"to another day, {remedy}",
        )
    if days.equals(utc):
        return Column(utc)
    row = (days - utc).abs().idxmax()
    told = (
        f"has times without a known zone, which were taken for local midnight: {utc[row]} UTC is "
        f"{days[row]:%Y-%m-%d}. If that is wrong, {remedy}"
    )
    found = days.dropna().dt
    if (found.is_month_start | found.is_month_end).all() or not (days > utc).any():
        return Column(days, note=told)
    return Column(days, warning=told)


def _local_days(utc: pd.Series) -> pd.Series | None:
    """The days that begin at these moments in one place, if there can be such a place."""
    days = (utc + _FARTHEST_EAST).dt.normalize()
    offsets = (days - utc).dropna()
    if offsets.empty:
        return days
    # Summer time and reforms move a place's offset, but little.
    steady = offsets.max() - offsets.min() <= pd.Timedelta(hours=2)
    usual = (offsets.dt.seconds % 900 == 0).mean() > 0.5  # old offsets had odd minutes
    return days if steady and usual and days.nunique() == utc.nunique() else None
