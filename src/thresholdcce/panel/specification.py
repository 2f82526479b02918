"""The role of each column in a model."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from thresholdcce.arguments import lenient_switch, switch
from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Shape
from thresholdcce.gmm.problem import Timing
from thresholdcce.wording import change_names, suggest

BUILT_IN = ("constant", "trend")
INTERCEPT = "const"

Names = str | Iterable[Hashable]


@dataclass(frozen=True, kw_only=True)
class Specification:
    y: Hashable
    switching: tuple[Hashable, ...]
    controls: tuple[Hashable, ...] = ()
    threshold: Hashable
    known: tuple[Hashable, ...] = ("constant",)
    averages: tuple[Hashable, ...] | None = None  # None follows the regressors
    regime_intercept: bool = False
    time_effects: bool = False
    shape: Shape = "jump"
    unit_slopes: tuple[Hashable, ...] | Literal[True] = ()
    cluster: Hashable | None = None
    period_dummies: bool = False  # whether the controls had a full set, which may now be folded
    # Lags of the outcome, each with its order. They are never averaged.
    outcome_lags: tuple[tuple[Hashable, int], ...] = ()
    # For GMM: the columns that are not exogenous, and the outside instruments. None otherwise.
    timings: tuple[tuple[Hashable, Timing], ...] | None = None
    instruments: tuple[Hashable, ...] = ()

    @classmethod
    def of(cls, **settings: Any) -> "Specification":
        """From the arguments of ThresholdCCE, as a user writes them."""
        return cls(**_fields(settings))

    def replace(self, **settings: Any) -> "Specification":
        """Likewise."""
        return replace(self, **_fields(settings))

    def __post_init__(self) -> None:
        if not self.changing:
            raise InputError(
                "Nothing changes at the threshold. Name at least one switching regressor, or ask "
                "for a regime intercept."
            )
        if self.shape == "kink" and (
            {*self.switching} - {self.threshold}
            or self.threshold in self.controls
            or self.regime_intercept
        ):
            raise InputError(
                f"At a kink only the slope of the threshold variable changes, and nothing jumps. "
                f"Make {self.threshold!r} the only switching regressor and the others controls, "
                "and ask for no regime intercept."
            )
        self.require_distinct_names(1)
        if self.y == self.threshold:
            raise InputError(
                f"{self.y!r} is both the outcome and the threshold variable, which would split "
                "the sample on its own errors. Use another column, or in a long panel a lag."
            )
        if self.y in self.averaged:
            raise InputError(
                f"The outcome {self.y!r} cannot be averaged: in a threshold model its average "
                "does not estimate the factors. Remove it from the averages."
            )
        if self.regime_intercept and "constant" not in self.known:
            raise InputError("A regime intercept needs 'constant' among the known factors.")
        for name in (name for name in self.own if name not in self.regressors):
            raise InputError(
                f"unit_slopes names {name!r}, which is no regressor. "
                f"{suggest(name, self.regressors) if self.regressors else 'Make it a control.'}"
            )
        for role, given in (
            ("known factors", self.known),
            ("averages", self.averaged),
            ("unit slopes", self.own),
            ("instruments", self.instruments),
        ):
            if len(set(given)) < len(given):
                twice = Counter(given).most_common(1)[0][0]
                raise InputError(f"{twice!r} appears twice among the {role}. Name it once.")

    def require_distinct_names(self, n_thresholds: int) -> None:
        changes = change_names([*map(str, self.changing)], n_thresholds)
        for name, count in Counter(map(str, (self.y, *self.regressors, *changes))).items():
            if count > 1:
                raise InputError(
                    f"{name!r} appears twice in the model. A column is the outcome, a switching "
                    "regressor or a control, and only one of them."
                )

    def without(self, controls: Collection[Hashable]) -> "Specification":
        def kept(names: tuple[Hashable, ...]) -> tuple[Hashable, ...]:
            return tuple(name for name in names if name not in controls)

        averages = self.averages and kept(self.averages)
        own = self.unit_slopes is True or kept(self.unit_slopes)
        return replace(self, controls=kept(self.controls), averages=averages, unit_slopes=own)

    def other_shape(self) -> "Specification":
        """A kink in place of a jump, or in place of a kink the jump that contains it."""
        z, to_kink = self.threshold, self.shape != "kink"
        return self.replace(
            kink=to_kink,
            switching=[z],
            controls=[name for name in self.regressors if name != z],
            averages=None if {*self.averaged} == {*self.regressors} else self.averaged,
            regime_intercept=not to_kink and "constant" in self.known,
        )

    @property
    def regressors(self) -> tuple[Hashable, ...]:
        return (*self.switching, *self.controls)

    @property
    def averaged(self) -> tuple[Hashable, ...]:
        names = self.regressors if self.averages is None else self.averages
        return tuple(name for name in names if name not in dict(self.outcome_lags))

    @property
    def own(self) -> tuple[Hashable, ...]:
        """The regressors on which each unit has a slope of its own."""
        return self.regressors if self.unit_slopes is True else self.unit_slopes

    @property
    def changing(self) -> tuple[Hashable, ...]:
        """What has a change at a threshold. A kink's variable need not be a regressor."""
        if self.shape == "kink":
            return (self.threshold,)
        return (*self.switching, *[INTERCEPT] * self.regime_intercept)

    @property
    def observed_factors(self) -> tuple[Hashable, ...]:
        return tuple(name for name in self.known if name not in BUILT_IN)

    @property
    def columns(self) -> list[Hashable]:
        """Every column in use: the threshold variable first, the outcome last."""
        inputs = (self.threshold, *self.regressors, *self.averaged, *self.observed_factors)
        return list(dict.fromkeys((*inputs, *self.instruments, self.y)))


def as_names(names: Names | None) -> tuple[Hashable, ...]:
    if names is None:
        return ()
    return (names,) if isinstance(names, str | int) else tuple(names)


def _one_name(role: str, name: object) -> Hashable:
    if not isinstance(name, Hashable):
        raise InputError(f"{role} must be the name of one column, not a {type(name).__name__}.")
    return name


def _some_or_all(_: str, names: Any) -> tuple[Hashable, ...] | Literal[True]:
    return (bool(names) or ()) if isinstance(names, bool | np.bool_) else as_names(names)


_READERS = {
    "unit_slopes": _some_or_all,
    **dict.fromkeys(("y", "threshold", "cluster"), _one_name),
    **dict.fromkeys(("switching", "controls", "known"), lambda _, names: as_names(names)),
    "averages": lambda _, names: None if names is None else as_names(names),
    "regime_intercept": lenient_switch,
    **dict.fromkeys(("time_effects", "kink"), switch),
}


def _fields(settings: dict[str, Any]) -> dict[str, Any]:
    for name in settings.keys() - _READERS.keys():
        raise InputError(f"A model has no setting {name!r}. {suggest(name, _READERS)}")
    fields: dict[str, Any] = {name: _READERS[name](name, own) for name, own in settings.items()}
    if "kink" in fields:
        fields["shape"] = "kink" if fields.pop("kink") else "jump"
    return fields
