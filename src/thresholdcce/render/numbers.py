"""How numbers are written."""

from thresholdcce.records.fit import Fit, Interval, Location, Test
from thresholdcce.records.scales import restore
from thresholdcce.wording import listing, star_count

STARS_NOTE = "*, ** and *** mark significance at 10%, 5% and 1%."
ABSENT = "n/a"


def number(value: float | None, decimals: int = 3) -> str:
    """Fixed decimals, unless they would hide the number or swamp it."""
    if value is None:
        return ABSENT
    return f"{value:.2e}" if value and not 0.001 <= abs(value) < 1e7 else f"{value:.{decimals}f}"


def starred(value: float | None, p_value: float | None, decimals: int = 3) -> str:
    return number(value, decimals) + "*" * star_count(p_value)


def p_text(p_value: float | None) -> str:
    if p_value is None:
        return ABSENT
    return "<0.001" if p_value < 0.0005 else f"{p_value:.3f}"


def bootstrap_p(test: Test) -> str:
    if test.supported_p and test.supported_p > 0.001 and not test.p_value:
        return f"<{test.supported_p:.2g}"
    return p_text(test.p_value)


def p_clause(test: Test) -> str:
    text = bootstrap_p(test)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def threshold_text(fit: Fit, value: float, unit: bool = False) -> str:
    """A value of the threshold variable, back on the scale of the raw data."""
    if not fit.scale:
        return f"{value:.6g}"
    shown = float(restore(fit.scale.transform, value))
    return f"{shown:.2f}{fit.scale.unit}" if unit and fit.scale.unit else number(shown)


def estimate_text(fit: Fit, other: Location | None = None) -> str:
    """For a sentence: the thresholds of the fit, or of another on its scale."""
    return listing(threshold_text(fit, value, unit=True) for value in (other or fit).thresholds)


def interval_text(fit: Fit, piece: Interval) -> str:
    return f"[{threshold_text(fit, piece[0])}, {threshold_text(fit, piece[1])}]"


def set_text(fit: Fit, which: int = 0, most: int | None = None) -> str:
    pieces = fit.confidence_sets[which]
    if most is not None and len(pieces) > most:
        return f"{len(pieces)} pieces within {interval_text(fit, fit.hull(which))}"
    return ", ".join(interval_text(fit, piece) for piece in pieces)


def level_text(fit: Fit) -> str:
    return f"{100 * fit.level:g}%"


def regime_names(fit: Location) -> list[str]:
    return ["below", "above"]
