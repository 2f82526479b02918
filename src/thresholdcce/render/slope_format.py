"""How the numbers of a regressor are written: in plain decimals, unless all are tiny or huge."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from thresholdcce.records.fit import Fit, Slope
from thresholdcce.wording import star_count

POWER_NOTE = "Multiply a row by the power of ten that it names."


@dataclass(frozen=True)
class SlopeFormat:
    decimals: int
    power: int  # of ten: the unit

    @classmethod
    def of(cls, slopes: Iterable[Slope], decimals: int, spare: int = 0) -> "SlopeFormat":
        """Errors that `spare` decimals fewer would show need no other unit."""
        pairs = [(abs(slope.value), slope.std_error) for slope in slopes]
        sizes = [size for size in map(max, pairs) if size > 0] or [1.0]
        error = min((error for _, error in pairs if error > 0), default=min(sizes))
        if max(sizes) < 1e-3 and error < 10.0 ** -max(5, decimals - spare):
            return cls(decimals, _exponent(max(sizes)) // 3 * 3)
        return cls(decimals, _exponent(min(sizes)) // 3 * 3 if min(sizes) >= 1e6 else 0)

    @property
    def mark(self) -> str:
        return f" (× 10^{self.power})" if self.power else ""

    def estimate(self, slope: Slope) -> str:
        """One that has two digits to show keeps to the decimals that were asked for."""
        is_plain = abs(self._scaled(slope.value)) >= 10.0 ** (1 - self.decimals)
        return self._number(slope.value, self.decimals if is_plain else self._decimals(slope))

    def starred(self, slope: Slope) -> str:
        return self.estimate(slope) + "*" * star_count(slope.p_value)

    def error(self, slope: Slope) -> str:
        return self._number(slope.std_error, self._decimals(slope))

    def interval(self, slope: Slope) -> str:
        ends = [self._number(end, self._decimals(slope)) for end in slope.interval or ()]
        return f"[{', '.join(ends)}]" if ends else ""

    def _decimals(self, slope: Slope) -> int:
        """More, where the error would round to zero. That of an exact fit is only noise."""
        error = self._scaled(max(slope.std_error, 1e-6 * abs(slope.value)))
        is_hidden = 0 < error <= 0.5 * 10.0**-self.decimals
        return -_exponent(error) if is_hidden else self.decimals

    def _scaled(self, value: float) -> float:
        return value / 10.0**self.power

    def _number(self, value: float, decimals: int) -> str:
        return f"{self._scaled(value):z.{decimals}f}"


def _exponent(value: float) -> int:
    return Decimal(f"{value:.0e}").adjusted()


def slope_formats(fits: Iterable[Fit], decimals: int, spare: int = 0) -> dict[str, SlopeFormat]:
    """By regressor, for every slope, change in slope and total slope of these fits."""
    found: dict[str, list[Slope]] = {}
    for fit in fits:
        for name in regressor_names([fit]):
            count = len(fit.thresholds) * (name in changing(fit))
            keys = [name, *(fit.change(name, which) for which in range(count))]
            totals = [regime.slopes.get(name) for regime in fit.regime_slopes]
            found.setdefault(name, []).extend(filter(None, (*map(fit.parameter, keys), *totals)))
    return {name: SlopeFormat.of(slopes, decimals, spare) for name, slopes in found.items()}


def regressor_names(fits: Iterable[Fit]) -> list[str]:
    lists = ([*fit.model.switching, *changing(fit), *fit.model.controls] for fit in fits)
    return [*dict.fromkeys(name for own in lists for name in own)]


def changing(fit: Fit) -> list[str]:
    model = fit.model
    return [model.threshold] if model.kink else model.switching + ["const"] * model.regime_intercept
