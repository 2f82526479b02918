"""A dataset's results.json, and datasets side by side."""

from typing import Literal, NotRequired, TypedDict

from thresholdcce.records.fit import Estimates, Failure, Fit, Location, Record
from thresholdcce.records.vintages import VintagePair


class Account(Record):
    """What became of each country of a group."""

    countries: dict[str, str]
    years: list[int]
    coverage: dict[str, str]
    dropped_countries: dict[str, str]
    incomplete_rows: int
    filled: dict[str, dict[str, list[int]]]
    n_filled_cells: int
    n_filled_rows: int
    classification: str | None
    membership: str = ""  # the date of any built-in groups in it


class Descriptives(Record):
    obs: int
    mean: float
    std: float
    min: float
    max: float
    cd: float | None
    cd_p_value: float | None
    corr: float | None


Widening = Literal["regime_intercept", "time_effects", "kink", "thresholds"]


class Variant(Estimates, kw_only=True):
    label: str
    widening: Widening | None = None  # if it is a fit of another model, what differs


class Refit(Location):
    """Without one country, or up to one year. Other panels label their units and periods."""

    country: str = ""
    year: int = 0
    label: str = ""

    @property
    def name(self) -> str:
        return self.label or self.country or str(self.year)


class Robustness(Record):
    specifications: list[Variant | Failure] = []
    leave_one_out: list[Refit | Failure] = []
    last_year: list[Refit | Failure] = []
    in_blocks: bool = False  # whether units were left out several at a time

    @property
    def variants(self) -> list[Variant]:
        return [fit for fit in self.specifications if isinstance(fit, Variant)]

    @property
    def by_country(self) -> list[Refit]:
        return [fit for fit in self.leave_one_out if isinstance(fit, Refit)]

    @property
    def by_year(self) -> list[Refit]:
        return [fit for fit in self.last_year if isinstance(fit, Refit)]


class Checked(Fit, kw_only=True):
    """A fit of any panel, with its robustness checks."""

    robustness: Robustness  # by the paper's method
    robust_checks: Robustness | None = None  # the same checks of `robust`, by its own method
    linear: Fit | None = None  # `robust` with no threshold
    exact: Fit | None = None  # if this fit is on a grid, the same with exact search
    counterpart: Fit | Failure | None = None  # `robust` with a kink for a jump, or the reverse
    descriptives: dict[str, Descriptives] = {}  # in the study

    @property
    def baseline(self) -> Fit:
        """What the checks by the paper's method and other datasets are held against."""
        return self.exact or self

    @property
    def checks(self) -> Robustness:
        """Those of the analysis to report."""
        return self.robust_checks or self.robustness

    @property
    def checked(self) -> Fit:
        """What those are held against."""
        return self.robust if self.robust_checks and isinstance(self.robust, Fit) else self.baseline


class GroupFit(Checked, kw_only=True, tag="Sample"):
    data: Account


class Unfitted(Failure, kw_only=True):
    data: Account


class SourceFile(TypedDict):
    name: str
    variables: list[str]
    sha256: str
    last_updated: NotRequired[str | None]
    downloaded: NotRequired[str]
    snapshot: NotRequired[str]


class Source(Record):
    kind: str
    indicators: dict[str, str | None]
    title: str
    credit: str
    files: list[SourceFile]


class ModelSettings(TypedDict):
    y: str
    threshold: str
    switching: list[str]
    controls: list[str]
    known: list[str]
    averages: NotRequired[list[str]]
    grid: int | str
    trim: float
    time_effects: NotRequired[bool]
    kink: NotRequired[bool]
    thresholds: NotRequired[int]
    regime_intercept: NotRequired[bool]
    unit_slopes: NotRequired[list[str] | bool]
    cluster: NotRequired[str | None]


class Settings(TypedDict):
    """A config that gives the results again."""

    datasets: dict[str, object]
    years: list[int]
    missing: str
    transforms: dict[str, str]
    indicators: dict[str, str]
    groups: dict[str, object]
    classification: NotRequired[str]
    model: ModelSettings
    bootstrap: dict[str, int]
    robust: NotRequired[bool]
    challenges: NotRequired[bool]
    effects: NotRequired[list[list[float]]]
    robustness: dict[str, bool]


class Provenance(Record):
    dataset: str
    source: Source
    notices: list[str]
    config: Settings
    versions: dict[str, str]


Verdict = Literal["agrees", "differs", "random"]


class Cell(Record):
    table: int
    sample: str
    row: str
    column: str
    printed: str
    computed: int | float | str
    verdict: Verdict
    explanation: str = ""


class Replication(Record):
    """Either the comparison with the printed tables, or the reason why there is none."""

    reason: str = ""
    tolerances: str = ""
    counts: dict[Verdict, int] = {}
    samples: list[str] = []
    cells: list[Cell] = []
    remarks: list[str] = []


class Study(Record):
    provenance: Provenance
    samples: dict[str, GroupFit | Unfitted]
    replication: Replication | None

    @property
    def fitted(self) -> dict[str, GroupFit]:
        return {group: own for group, own in self.samples.items() if isinstance(own, GroupFit)}


class Comparison(Record):
    datasets: dict[str, Study]
    revisions: list[VintagePair]
    notices: list[str]
    earlier: dict[str, str]  # why each of these datasets is out of date
    skipped: dict[str, str] = {}  # and why each of these has no results
