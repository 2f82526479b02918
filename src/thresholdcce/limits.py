"""Sizes past which input is refused before memory is spent on it."""

from thresholdcce.errors import InputError

FILE_BYTES = 1_000_000_000
UNPACKED_BYTES = 2_000_000_000
CONFIG_BYTES = 1_000_000
ROWS = 20_000_000
TABLE_CELLS = 200_000_000
SHEET_CELLS = 50_000_000
UNITS_BY_PERIODS = 200_000_000
# Time effects need a periods x periods matrix.
TIME_EFFECTS = 5_000
GRID_POINTS = 1_000_000
DRAWS = 1_000_000
# Pairwise correlations cost the square of this.
DIAGNOSTIC_UNITS = 20_000


def require_within(size: int, limit: int, subject: str, unit: str, remedy: str) -> None:
    if size > limit:
        raise InputError(f"{subject} has {size:,} {unit}, over the limit of {limit:,}. {remedy}")
