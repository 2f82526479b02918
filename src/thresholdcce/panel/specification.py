"""The role of each column in a model."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace

from thresholdcce.arguments import lenient_switch, switch
from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import change_names

BUILT_IN = ("constant", "trend")
INTERCEPT = "const"

Names = str | Iterable[Hashable]


@dataclass(frozen=True)
class Specification:
    y: Hashable
    switching: tuple[Hashable, ...]
    controls: tuple[Hashable, ...]
    threshold: Hashable
    known: tuple[Hashable, ...]
    averages: tuple[Hashable, ...]
    regime_intercept: bool
    time_effects: bool
    kink: bool

    @classmethod
    def of(
        cls,
        y: Hashable,
        switching: Names,
        controls: Names | None,
        threshold: Hashable,
        known: Names | None,
        averages: Names | None,
        regime_intercept: bool,
        time_effects: bool,
        kink: bool,
    ) -> "Specification":
        for role, name in (("y", y), ("threshold", threshold)):
            if not isinstance(name, Hashable):
                raise InputError(
                    f"{role} must be the name of one column, not a {type(name).__name__}."
                )
        switching, controls = as_names(switching), as_names(controls)
        averages = (*switching, *controls) if averages is None else as_names(averages)
        switches = (
            lenient_switch("regime_intercept", regime_intercept),
            switch("time_effects", time_effects),
            switch("kink", kink),
        )
        return cls(y, switching, controls, threshold, as_names(known), averages, *switches)

    def __post_init__(self) -> None:
        if not self.switching and not self.regime_intercept:
            raise InputError(
                "Nothing changes at the threshold. Name at least one switching regressor, or ask "
                "for a regime intercept."
            )
        if self.kink and (self.switching != (self.threshold,) or self.regime_intercept):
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
        if self.y in self.averages:
            raise InputError(
                f"The outcome {self.y!r} cannot be averaged: in a threshold model its average "
                "does not estimate the factors. Remove it from the averages."
            )
        if self.regime_intercept and "constant" not in self.known:
            raise InputError("A regime intercept needs 'constant' among the known factors.")
        for role, given in (("known factors", self.known), ("averages", self.averages)):
            if len(set(given)) < len(given):
                twice = Counter(given).most_common(1)[0][0]
                raise InputError(f"{twice!r} appears twice among the {role}. Name it once.")

    def require_distinct_names(self, n_thresholds: int) -> None:
        changes = change_names([*map(str, self.switching), *self.intercept], n_thresholds)
        for name, count in Counter(map(str, (self.y, *self.regressors, *changes))).items():
            if count > 1:
                raise InputError(
                    f"{name!r} appears twice in the model. A column is the outcome, a switching "
                    "regressor or a control, and only one of them."
                )

    def without(self, dummies: tuple[Hashable, ...], time_effects: bool) -> "Specification":
        """Period dummies are never averaged, and time effects take their place as controls."""
        averages = tuple(name for name in self.averages if name not in dummies)
        controls = tuple(name for name in self.controls if not (time_effects and name in dummies))
        return replace(self, averages=averages, controls=controls, time_effects=time_effects)

    @property
    def regressors(self) -> tuple[Hashable, ...]:
        return (*self.switching, *self.controls)

    @property
    def intercept(self) -> tuple[str, ...]:
        return (INTERCEPT,) if self.regime_intercept else ()

    @property
    def observed_factors(self) -> tuple[Hashable, ...]:
        return tuple(name for name in self.known if name not in BUILT_IN)

    @property
    def columns(self) -> list[Hashable]:
        """Every column in use: the threshold variable first, the outcome last."""
        inputs = (self.threshold, *self.regressors, *self.averages, *self.observed_factors)
        return list(dict.fromkeys((*inputs, self.y)))


def as_names(names: Names | None) -> tuple[Hashable, ...]:
    if names is None:
        return ()
    return (names,) if isinstance(names, str | int) else tuple(names)
