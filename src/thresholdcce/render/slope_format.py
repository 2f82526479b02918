"""One way of writing all the numbers of a regressor, so that no column mixes notations."""

from collections.abc import Iterable
from dataclasses import dataclass

from thresholdcce.records.fit import Fit, Interval, Slope

POWER_NOTE = "A row marked with a power of ten is in that unit: multiply its numbers by it."


@dataclass(frozen=True)
class SlopeFormat:
    decimals: int
    power: int  # of ten: the unit

    @classmethod
    def of(cls, slopes: Iterable[Slope], decimals: int, spare: int = 0) -> "SlopeFormat":
        """The unit changes where errors would round to zero, even with `spare` decimals fewer."""
        pairs = [(abs(slope.value), slope.std_error) for slope in slopes]
        sizes = [size for size in map(max, pairs) if size > 0] or [1.0]
        error = min((error for _, error in pairs if error > 0), default=min(sizes))
        power = 0
        while error / 10.0**power < 0.5 * 10.0 ** (spare - decimals) and max(sizes) < 10.0**power:
            power -= 3
        while min(sizes) >= 10.0 ** (power + 5):
            power += 3
        while min(sizes) / 10.0**power < 0.5 * 10.0**-decimals:  # columns in very unlike units
            decimals += 1
        return cls(decimals, power)

    @property
    def mark(self) -> str:
        return f" (× 10^{self.power})" if self.power else ""

    def number(self, value: float) -> str:
        return f"{value / 10.0**self.power:z.{self.decimals}f}"

    def interval(self, ends: Interval) -> str:
        return f"[{', '.join(map(self.number, ends))}]"


def slopes_by_regressor(fit: Fit) -> dict[str, list[Slope]]:
    """Every slope, change in slope and total slope."""
    found = {}
    for name in [*changing(fit), *fit.model.controls]:
        keys = [name] if name in fit.model.controls else []
        if name in changing(fit):
            keys += [fit.change(name, which) for which in range(len(fit.thresholds))]
        totals = [regime.slopes.get(name) for regime in fit.regime_slopes]
        found[name] = [slope for slope in (*map(fit.parameter, keys), *totals) if slope]
    return found


def changing(fit: Fit) -> list[str]:
    model = fit.model
    return [model.threshold] if model.kink else model.switching + ["const"] * model.regime_intercept
