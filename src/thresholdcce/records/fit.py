"""One fit: what `fit --json` prints, and what its tables and figures are made from."""

import math
from typing import Self

from msgspec import Struct
from msgspec.structs import asdict

Interval = tuple[float, float]


class Record(Struct, omit_defaults=True):
    """A field that has its default is left out of the file."""

    @classmethod
    def of(cls, other: Struct, **more: object) -> Self:
        """From the fields that another record shares with this kind."""
        shared = {
            key: value for key, value in asdict(other).items() if key in cls.__struct_fields__
        }
        return cls(**shared | more)


class Tagged(Record, tag_field="record"):
    """A record whose place may also hold one of another kind."""


class Model(Record):
    y: str
    threshold: str
    switching: list[str]
    controls: list[str]
    known: list[str]
    averages: list[str]
    regime_intercept: bool
    time_effects: bool
    kink: bool
    n_thresholds: int
    grid: int | str | None  # None if the thresholds were given
    trim: float | None


class Dropped(Record):
    rows_with_missing_values: int
    rows_of_short_units: int
    units: list[str]


class Slope(Record):
    value: float
    std_error: float
    p_value: float


class Regime(Record):
    nobs: int | None
    slopes: dict[str, Slope]  # of each switching regressor


class Test(Record):
    name: str
    stat: float
    p_value: float | None = None
    draws: int = 0
    n_singular: int = 0
    seed: int | None = None
    critical_value: float | None = None
    statistics: list[float] = []

    @property
    def supported_p(self) -> float | None:
        """For stars and verdicts: B draws cannot show a p-value to be below 1/(B + 1)."""
        if self.p_value is None:
            return None
        return self.p_value or math.nextafter(1 / (self.draws - self.n_singular + 1), 0)


class Curve(Record):
    candidates: list[float]
    lr: list[float]
    cutoff: float


class Points(Record):
    z: list[float]
    y: list[float]


class Scatter(Record):
    bins: Points
    line: Points


class Dependence(Record):
    cd: float
    corr: float
    cdw: float
    cdw_std: float
    cdw_share_rejecting: float
    cdw_draws: int
    cdw_plus: float
    cd_star: float | None
    p_values: dict[str, float]


class Rank(Record):
    passes: bool
    rank: int
    n_factors: int
    statistics: list[float]
    p_values: list[float]
    growth_ratios: list[float]


class Diagnostics(Record):
    dependence: Dependence | None
    rank_constant: Rank | None
    rank_known: Rank | None


class Scale(Record):
    """How the threshold variable of a study relates to its raw data."""

    transform: str
    unit: str


class Location(Tagged):
    thresholds: list[float]  # rising
    confidence_sets: list[list[Interval]]  # one for each threshold, or none at all

    def home_piece(self, which: int = 0) -> Interval:
        """The piece of a confidence set that holds its estimate."""
        return max(p for p in self.confidence_sets[which] if p[0] <= self.thresholds[which])

    def hull(self, which: int = 0) -> Interval:
        return self.confidence_sets[which][0][0], self.confidence_sets[which][-1][1]

    def is_near(self, other: "Location") -> bool:
        """Whether each of the other's thresholds lies in the piece around its counterpart."""
        pieces = map(self.home_piece, range(len(self.thresholds)))
        pairs = zip(other.thresholds, pieces, strict=True)
        return all(low <= value <= high for value, (low, high) in pairs)


class Estimates(Location):
    n_units: int
    nobs: int
    params: dict[str, float]
    std_errors: dict[str, float]
    pvalues: dict[str, float]
    regime_slopes: list[Regime]  # from the lowest regime up
    tests: list[Test]  # the first is of no threshold
    warnings: list[str]

    def parameter(self, name: str) -> Slope | None:
        if name not in self.params:
            return None
        return Slope(self.params[name], self.std_errors[name], self.pvalues[name])

    def change(self, name: str, which: int) -> str:
        """The name of the change in a slope at one of the thresholds."""
        return f"{name}:above{which + 1 if len(self.thresholds) > 1 else ''}"


class Fit(Estimates, kw_only=True):
    model: Model
    n_periods: int
    periods: tuple[str, str]
    time_step: str | None = None
    balanced: bool
    dropped: Dropped
    level: float
    scaled: bool
    n_candidates: int
    n_singular_candidates: int
    conf_int: dict[str, Interval]
    notes: list[str]
    lr_curves: list[Curve] = []
    regime_scatters: list[Scatter] = []
    diagnostics: Diagnostics | None = None
    scale: Scale | None = None

    @property
    def transform(self) -> str:
        return self.scale.transform if self.scale else "none"
