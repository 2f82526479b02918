"""How numbers are written."""

import math
from typing import Any

from thresholdcce.records.scales import restore
from thresholdcce.wording import star_count

Record = dict[str, Any]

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


def supported_p(record: Record) -> float | None:
    """For stars and verdicts: B draws cannot show a p-value to be below 1/(B + 1)."""
    if not (test := record["bootstrap"]):
        return None
    return record["p_value"] or math.nextafter(1 / (test["draws"] - test["n_singular"] + 1), 0)


def bootstrap_p(record: Record) -> str:
    supported = supported_p(record)
    if supported and supported > 0.001 and not record["p_value"]:
        return f"<{supported:.2g}"
    return p_text(record["p_value"])


def p_clause(record: Record) -> str:
    text = bootstrap_p(record)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def transform_of(record: Record) -> str:
    return record.get("scale", {}).get("transform", "none")


def unit_of(record: Record) -> str:
    return record.get("scale", {}).get("unit", "")


def threshold_text(record: Record, value: float, unit: bool = False) -> str:
    """A value of the threshold variable, back on the scale of the raw data."""
    shown = float(restore(transform_of(record), value))
    if "scale" not in record:
        return f"{shown:.6g}"
    return f"{shown:.2f}{unit_of(record)}" if unit and unit_of(record) else number(shown)


def interval_text(record: Record, low: float, high: float) -> str:
    return f"[{threshold_text(record, low)}, {threshold_text(record, high)}]"


def set_text(record: Record, most: int | None = None) -> str:
    pieces = record["confidence_set"]
    if most is not None and len(pieces) > most:
        return f"{len(pieces)} pieces within {interval_text(record, pieces[0][0], pieces[-1][1])}"
    return ", ".join(interval_text(record, *piece) for piece in pieces)


def home_piece(record: Record) -> list[float]:
    """The piece of the confidence set that holds the estimate."""
    return next(
        piece for piece in record["confidence_set"] if piece[0] <= record["threshold"] <= piece[1]
    )


def level_text(record: Record) -> str:
    return f"{100 * record['level']:g}%"


def variants(sample: Record, check: str) -> list[Record]:
    """Those of a robustness check that could be fitted."""
    return [variant for variant in sample["robustness"].get(check, []) if "error" not in variant]
