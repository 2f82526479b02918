"""One fit: what `fit --json` prints, and what its tables and figures are made from."""

import math
from typing import Literal, Self

from msgspec import Struct
from msgspec.structs import asdict, replace

from thresholdcce.wording import change_names

Interval = tuple[float, float]
# Wald is the paper's test at a given threshold; wild and kink are the wild bootstrap's.
# The wild bootstrap also tests a jump against a smooth transition.
# A restriction is a hypothesis of the user's own, with an asymptotic p-value.
# After GMM, "fall in J" and "two-step supW" test for no threshold, and AR for serial correlation.
TestName = Literal[
    "supW", "Wald", "wild", "Hansen", "kink", "restriction",
    "fall in J", "two-step supW", "instruments", "AR", "jump",
]  # fmt: skip
MOST_REGIMES = 4

CORRECTED = (
    "These results come from an earlier release, whose confidence sets and verdict on residual "
    "dependence have since been corrected. Run the analysis again before you use them."
)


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
    grid: int | str | None  # None if the thresholds were given, and "listed" if the candidates were
    trim: float | None
    unit_slopes: list[str] = []
    cluster: str | None = None
    corrected_lags: list[str] = []

    @property
    def variables(self) -> list[str]:
        names = [self.y, self.threshold, *self.switching, *self.controls, *self.known]
        return [*dict.fromkeys([*names, *self.averages, *filter(None, [self.cluster])])]

    @property
    def beyond_paper(self) -> list[str]:
        """What it has that the paper's model lacks, so that supW does not apply."""
        features = {"time effects": self.time_effects, "a kink": self.kink}
        features["unit slopes"] = bool(self.unit_slopes)
        features["several thresholds"] = self.n_thresholds > 1
        return [name for name, present in features.items() if present]


class Dropped(Record):
    rows_with_missing_values: int
    rows_of_short_units: int
    units: list[str]


class Slope(Record):
    value: float
    std_error: float
    p_value: float
    interval: Interval | None = None


class Regime(Record):
    nobs: int | None
    slopes: dict[str, Slope]  # of each switching regressor


class Test(Record, omit_defaults=False):
    name: TestName
    stat: float
    p_value: float | None = None
    order: int = 0  # the number of thresholds under the null; for a kink test, which threshold
    draws: int = 0
    n_singular: int = 0
    seed: int | None = None
    p_values: dict[str, float] = {}  # for each way of drawing; p_value is the largest
    critical_value: float | None = None
    statistics: list[float] = []
    null: str = ""  # of a restriction

    @property
    def least_p(self) -> float:
        """B draws cannot show a p-value to be below 1/(B + 1)."""
        return 1 / (self.draws - self.n_singular + 1)

    @property
    def supported_p(self) -> float | None:
        """For stars and verdicts. A p-value that counts the sample rejects at its own level."""
        plain = not self.draws or (self.p_value and self.name in ("supW", "Wald"))
        if self.p_value is None or plain:
            return self.p_value
        return math.nextafter(self.p_value or self.least_p, 0)


class Curve(Record):
    candidates: list[float]
    lr: list[float]
    cutoff: float  # the asymptotic one
    drawn_cutoffs: list[float] = []  # the robust analysis has one for each candidate


class Points(Record):
    z: list[float]
    y: list[float]


class Scatter(Record):
    bins: Points
    line: Points


class Band(Record):
    """Along z: a regressor's slope, or the change in the outcome as z moves on from `origin`."""

    name: str
    z: list[float]
    values: list[float]
    lower: list[float]
    upper: list[float]
    origin: float | None = None


class Move(Record):
    """On the model's scale."""

    name: str
    start: float
    end: float
    at: float | None  # the value of z, unless that is what moves
    effect: Slope
    doubts: list[str] = []
    following: list[str] = []  # columns that move with it
    held: list[str] = []  # those that should, but in no known way


class RegimeMap(Record):
    """Of a large panel, some of the units and periods."""

    units: list[str]
    periods: list[str]
    cells: list[str]  # a digit for each regime, or for each ninth of a smooth change; "." if no row
    top: int  # the digit of the highest regime


class OwnSlopes(Record):
    """A value for each unit."""

    units: list[str]
    mean_z: list[float]
    slopes: dict[str, list[float | None]]


class Challenge(Record, omit_defaults=False):
    """The test of no threshold in a model that grants a rival, and that model's best threshold."""

    verdict: Literal["survives", "explained", "cannot tell", "not fitted"]
    p_value: float | None = None
    power: float | None = None
    threshold: float | None = None
    low: float | None = None
    high: float | None = None
    n_units: int | None = None
    nobs: int | None = None
    note: str = ""
    instruments_p_value: float | None = None  # if it is by GMM


class Instrumentation(Record, omit_defaults=False):
    """How a GMM fit was made."""

    method: str
    timings: dict[str, str]  # of the regressors, the threshold variable and outside instruments
    outside: list[str]
    lags: tuple[int, int | None] | None
    collapse: bool
    n_instruments: int
    n_equations: int
    strength: float | None  # None if the instruments predict every column exactly
    criterion: float
    threshold_std_error: float | None

    def named(self, timing: str) -> list[str]:
        return [name for name, own in self.timings.items() if own == timing]


class TaylorTest(Record, omit_defaults=False):
    """González, Teräsvirta and van Dijk's. The clustered form needs more groups than terms."""

    remaining: bool  # whether its null is the fitted transition, and not the linear model
    order: int
    df: int
    lm: float
    lm_p_value: float
    hac: float | None
    hac_p_value: float | None


class TransitionRecord(Record, omit_defaults=False):
    """Of a smooth fit, whose threshold is the place of this transition."""

    width: float  # zero if a jump fits best
    speed: float | None  # None then
    bounds: list[Literal["abrupt", "linear", "lowest", "highest"]]  # of the search, that hold
    place_std_error: float | None  # None at a bound
    speed_std_error: float | None
    taylor_tests: list[TaylorTest]
    at: list[float]  # a low, a middle and a high z: its 10%, 50% and 90% quantiles
    slopes: dict[str, list[Slope]]  # at those


class DependenceRecord(Record):
    cd: float
    corr: float
    cdw: float
    cdw_std: float
    cdw_share_rejecting: float
    cdw_draws: int
    cdw_plus: float
    cd_star: float | None
    p_values: dict[str, float]
    share: float | None
    share_by_chance: float | None
    remains: bool | None  # the verdict, if the panel allows one


class Rank(Record):
    passes: bool
    rank: int
    n_factors: int
    statistics: list[float]
    p_values: list[float]
    growth_ratios: list[float]


class DiagnosticsRecord(Record):
    dependence: DependenceRecord | None
    rank_constant: Rank | None
    rank_known: Rank | None


class Scale(Record):
    """How the threshold variable of a study relates to its raw data."""

    transform: str
    unit: str


class Failure(Tagged):
    """Why there is no fit. A robustness check also says which of its fits it was."""

    error: str
    label: str = ""
    country: str = ""
    year: int = 0


class Location(Tagged):
    thresholds: list[float]  # rising
    confidence_sets: list[list[Interval]]  # one for each threshold, or none at all
    open_ends: bool  # whether a piece stops short of its upper end
    printed: dict[float, str]  # for each threshold and end, text that gives the same split

    def home_piece(self, which: int = 0) -> Interval:
        """The piece of a confidence set that holds its estimate."""
        return max(p for p in self.confidence_sets[which] if p[0] <= self.thresholds[which])

    def hull(self, which: int = 0) -> Interval:
        return self.confidence_sets[which][0][0], self.confidence_sets[which][-1][1]

    def is_near(self, other: "Location") -> bool:
        """Whether each of the other's thresholds lies in the piece around its counterpart."""
        pieces = map(self.home_piece, range(len(self.thresholds)))
        pairs = zip(other.thresholds, pieces, strict=True)
        return all(self._within(value, piece) for value, piece in pairs)

    def holds(self, other: "Location") -> bool:
        """Whether each of the other's thresholds lies in any piece of its counterpart's set."""
        pairs = zip(other.thresholds, self.confidence_sets, strict=True)
        return all(any(self._within(value, piece) for piece in own) for value, own in pairs)

    def _within(self, value: float, piece: Interval) -> bool:
        return piece[0] <= value < piece[1] or (value == piece[1] and not self.open_ends)


class Estimates(Location):
    n_units: int
    nobs: int
    params: dict[str, float]
    std_errors: dict[str, float]
    pvalues: dict[str, float]
    regime_slopes: list[Regime]  # from the lowest regime up
    tests: list[Test]
    warnings: list[str]
    conf_int: dict[str, Interval] = {}
    effects: list[Move] = []

    @property
    def main_test(self) -> Test | None:
        """Of no threshold: the paper's where that applies, and otherwise the wild one."""
        names = ("supW", "Wald", "wild", "fall in J", "two-step supW")
        return next((test for test in self.tests if test.name in names and not test.order), None)

    def parameter(self, name: str) -> Slope | None:
        if name not in self.params:
            return None
        interval = self.conf_int.get(name)
        return Slope(self.params[name], self.std_errors[name], self.pvalues[name], interval)

    def slope(self, name: str, regime: int) -> Slope | None:
        """A regressor's whole slope in a regime, whether it switches or not."""
        return self.regime_slopes[regime].slopes.get(name) or self.parameter(name)

    def change(self, name: str, which: int) -> str:
        """The name of the change in a slope at one of the thresholds."""
        return change_names([name], len(self.thresholds))[which]


class Fit(Estimates, kw_only=True):
    analysis: Literal["paper", "robust", "gmm", "smooth"]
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
    notes: list[str]
    n_clusters: int | None = None
    long_run: dict[str, Slope] = {}
    challenges: dict[str, Challenge] = {}  # to the robust analysis
    rsquared_within: float | None = None
    has_lagged_outcome: bool = False
    response: Band | None = None  # the figure of the effects
    regime_map: RegimeMap | None = None
    own_slopes: OwnSlopes | None = None
    lr_curves: list[Curve] = []
    regime_scatters: list[Scatter] = []
    diagnostics: DiagnosticsRecord | None = None
    scale: Scale | None = None
    robust: "Fit | Failure | None" = None  # the robust analysis of the same model
    gmm: "Fit | None" = None  # and its fit by GMM
    instrumentation: Instrumentation | None = None  # if this one is by GMM
    smooth: "Fit | Failure | None" = None  # the same model with a smooth transition
    transition: TransitionRecord | None = None  # if this one has it
    labels: dict[str, str] = {}  # of the columns that it uses, as they came with the data
    migrated: bool = False  # then CORRECTED applies

    @property
    def has_wider_intervals(self) -> bool:
        """Whether they allow for the error in the threshold beyond what standard errors show."""
        made = self.instrumentation
        return made.method == "forward" if made else self.analysis != "paper"

    @property
    def lacks_sup_wald(self) -> bool:
        tested = any(test.name in ("supW", "Wald") for test in self.tests)
        applies = self.analysis == "paper" and self.thresholds
        return bool(applies and self.model.beyond_paper) and not tested

    def without_figures(self) -> Self:
        others: dict[str, object] = {
            name: own.without_figures()
            for name, own in (("robust", self.robust), ("smooth", self.smooth))
            if isinstance(own, Fit)
        }
        tests = [replace(test, statistics=[]) for test in self.tests]
        others |= dict.fromkeys(("response", "regime_map", "own_slopes"))
        return replace(self, lr_curves=[], regime_scatters=[], tests=tests, **others)

    @property
    def transform(self) -> str:
        return self.scale.transform if self.scale else "none"
