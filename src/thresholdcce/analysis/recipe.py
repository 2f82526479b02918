"""What to compute for a model. `fit` makes one from its flags, and the study from its config."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from thresholdcce.estimator.panel import Flags

CHECKS = ("specifications", "leave_one_out", "last_year")


class Question(NamedTuple):
    """What happens as this column moves? `at` is z, unless z is what moves."""

    name: str
    start: float
    end: float
    at: float | None = None


@dataclass(frozen=True, kw_only=True)
class Recipe:
    grid: str | int = "exact"
    trim: float = 0.05
    n_thresholds: int | Literal["auto"] = 1
    given: Collection[float] = ()  # thresholds to fit at, in place of a search
    level: float = 0.95
    scaled: bool = False
    draws: int = 999  # none skips the tests
    seed: int = 1
    n_jobs: int = 1
    hansen: bool = False
    robust: Literal["no", "if possible", "yes"] = "no"
    robust_time_effects: bool = True
    correct_lags: bool = True
    challenges: bool = False  # of the robust analysis
    smooth: Literal["no", "if possible", "yes"] = "no"  # with the settings of the robust analysis
    gmm: Mapping[str, Any] | None = None  # arguments of fit_gmm, if that fit is wanted
    moves: Sequence[Sequence[float]] = ()  # of z, whose effects are wanted
    questions: Sequence[Question] = ()  # the analysis sets these, from the moves and its first fit
    figures: bool = False  # what a page draws, and the diagnostics
    robust_diagnostics: bool = True

    # None for a plain fit. Otherwise it also gets the other shape, and on a grid exact search.
    checks: Collection[str] | None = None
    subsets: Mapping[str, Flags] = field(default_factory=dict)  # further checks, on these rows
    same_rows: bool = True  # whether a check may use only the rows that the fit does
    most_refits: tuple[int, int] | None = (100, 30)  # leaving out units, and later periods
