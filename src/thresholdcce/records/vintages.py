"""What changed from one dataset of World Bank indicators to the next."""

from thresholdcce.records.fit import Failure, Fit, Location, Record

SINGLE_PRECISION = 1e-6  # a smaller difference, as in the authors' file, is no revision


def elsewhere(fit: Location) -> Location:
    """Thresholds for another dataset, which may hold the same observed value a rounding higher."""
    nudged = [
        value + SINGLE_PRECISION * max(abs(value), 1) * fit.open_ends for value in fit.thresholds
    ]
    return Location(nudged, [], fit.open_ends, {})


class RevisedCell(Record):
    country: str
    year: int
    earlier: float
    later: float


class Revisions(Record):
    compared: int
    revised: int
    mean_absolute: float
    median_absolute: float
    added: int
    withdrawn: int
    largest: list[RevisedCell]


class Swap(Record):
    """On the shared rows: with only this variable revised, and with all but this one."""

    alone: Location | Failure
    others: Location | Failure
    share: float | None = None  # of the revisions' tilt in fit towards the later thresholds


class Walk(Record):
    # The earlier data; the same on the shared rows; the later data on those; the later data.
    steps: list[Fit | Failure]
    filled_rows: int  # shared ones, with a cell that either dataset fills with a mean
    moves: list[float] = []  # from each step to the next: the share of rows that change regime
    swaps: dict[str, Swap] = {}  # by revised variable


class VintagePair(Record):
    earlier: str
    later: str
    variables: dict[str, Revisions]
    walks: dict[str, Walk] = {}  # by group
    cautions: list[str] = []  # what differs beside the data, and what has no walk
