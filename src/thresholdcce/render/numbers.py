"""How numbers, thresholds and tests are written."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import chain

from thresholdcce.records.fit import Fit, Interval, Location, Test
from thresholdcce.records.scales import restore
from thresholdcce.wording import listing, star_count

STARS_NOTE = "*, ** and *** mark significance at 10%, 5% and 1%."
OPEN_ENDS_NOTE = "A piece [a, b) of a set stops short of b, which is the next observed value."
ABSENT = "n/a"
GMM_CHECKS = ("instruments", "AR")
_GMM_NAMES = {"forward": "GMM", "seo-shin": "Seo-Shin GMM", "kremer": "Kremer-Bick-Nautz"}


def number(value: float | None, decimals: int = 3) -> str:
    """Fixed decimals, or as many more as it takes not to hide the number."""
    if value is None:
        return ABSENT
    if value and not 1e-9 <= abs(value) < 1e15:
        return f"{value:.2e}"
    return _positional(f"{value:.2e}") if 0 < abs(value) < 0.001 else f"{value:.{decimals}f}"


def rounded_alike(values: Iterable[float]) -> list[str]:
    """With the decimals that show their range to two digits, and two at least if they are small."""
    listed = list(values)
    size = max(map(abs, listed)) or 1.0
    decimals = max(1 - Decimal(max(listed) - min(listed) or size / 10).adjusted(), 2 * (size < 100))
    return [f"{value:z.{decimals}f}" for value in listed]


def _positional(text: str) -> str:
    return f"{Decimal(text):f}"


def starred(value: float | None, p_value: float | None, decimals: int = 3) -> str:
    return number(value, decimals) + "*" * star_count(p_value)


def p_text(p_value: float | None) -> str:
    if p_value is None:
        return ABSENT
    return "<0.001" if p_value < 0.0005 else f"{p_value:.3f}"


def bootstrap_p(test: Test | None) -> str:
    if test and test.supported_p and test.supported_p > 0.001 and not test.p_value:
        return f"<{test.supported_p:.2g}"
    return p_text(test.p_value if test else None)


def p_clause(test: Test) -> str:
    text = bootstrap_p(test)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def hypotheses(test: Test, fit: Location) -> str:
    """The null against the alternative."""
    if test.name == "restriction":
        return test.null
    if test.name in GMM_CHECKS:
        return "valid instruments" if test.name == "instruments" else f"no AR({test.order})"
    if test.name == "jump":
        return "jump against smooth"
    if test.name == "kink":
        return f"kink{numeral(fit, test.order)} against jump"
    return " against ".join(("none", "one", "two", "three", "four")[test.order : test.order + 2])


def statistic_name(test: Test) -> str:
    return {
        "wild": "wild F",
        "jump": "wild F",
        "Hansen": "Hansen's F",
        "instruments": "J",
        "AR": "z",
    }.get(test.name, test.name)


def threshold_text(fit: Fit, value: float, other: Location | None = None, digits: int = 3) -> str:
    """A value of the fit, or of another on its scale, as it stands in the raw data."""
    if fit.transform == "none" and (text := (other or fit).printed.get(value)):
        return _positional(text)
    return number(float(restore(fit.transform, value)), digits)


def in_units(fit: Fit, value: float, other: Location | None = None) -> str:
    """The same for a sentence."""
    unit = fit.scale.unit if fit.scale else ""
    return threshold_text(fit, value, other, 2 if unit else 3) + unit


def round_in_units(fit: Fit, value: float) -> str:
    """A value of the threshold variable that need not be exact, as it stands in the raw data."""
    asked = [[own.start, own.end] if own.at is None else [own.at] for own in fit.effects]
    raw, *others = restore(fit.transform, [value, *chain(*asked), *fit.thresholds]).tolist()
    text = told_apart([raw], max(raw, *others) - min(raw, *others) if others else 0)[0]
    return text.replace("-", "−") + (fit.scale.unit if fit.scale else "")


def signed(values: Iterable[float]) -> list[str]:
    """With their signs, and the decimals that show a quarter of their range to two digits.

    One that would round to zero keeps a digit, since its sign may be what a sentence rests on.
    """
    listed = list(values)
    spread = max(listed) - min(listed) or abs(listed[0]) or 1
    decimals = max(1 - Decimal(spread / 4).adjusted(), 0)
    own = [max(decimals, -Decimal(value).adjusted()) if value else 0 for value in listed]
    texts = (f"{value:+,.{digits}f}" for value, digits in zip(listed, own, strict=True))
    return [text.replace("-", "−") for text in texts]


def told_apart(values: Sequence[float], spread: float = 0) -> list[str]:
    """With three digits, or as many as show their range, or `spread`, to two. No trailing zeros."""
    spread = spread or max(values) - min(values)

    def text(value: float) -> str:
        size = Decimal(value).adjusted()
        digits = max(3, size + 1, size + 2 - Decimal(spread or value).adjusted())
        rounded = Decimal(f"{value:z.{min(digits, 15)}g}")
        return f"{rounded:,f}" if size > 3 else f"{rounded:f}"  # a year has no comma

    return [*map(text, values)]


def unit_suffix(fit: Fit) -> str:
    """What follows the threshold's name in a heading or on an axis."""
    return f" ({fit.scale.unit})" if fit.scale and fit.scale.unit else ""


def estimate_text(fit: Fit, other: Location | None = None) -> str:
    return listing(in_units(fit, value, other) for value in (other or fit).thresholds)


def interval_text(fit: Fit, piece: Interval, least: int = 3) -> str:
    for digits in range(least, 13):  # [a, a) would be empty
        low, high = (threshold_text(fit, end, digits=digits) for end in piece)
        if low != high or not fit.open_ends:
            break
    return f"[{low}, {high}{')' if fit.open_ends else ']'}"


def short_interval_text(fit: Fit, piece: Interval, digits: int) -> str:
    """For a table in print: long ends are rounded outward, to what the width calls for."""
    texts = [fit.printed.get(end) for end in piece] if fit.transform == "none" else [None]
    if not all(texts) or piece[1] - piece[0] < 1e-9 or max(map(abs, piece)) > 1e12:
        return interval_text(fit, piece, digits)
    decimals = max(digits, 1 - Decimal(piece[1] - piece[0]).adjusted())
    ends = [Decimal(str(text)) for text in texts]
    if all(round(end, decimals + 2) == end for end in ends):
        return interval_text(fit, piece)
    step = Decimal(1).scaleb(-decimals)
    return f"[{ends[0].quantize(step, ROUND_FLOOR):f}, {ends[1].quantize(step, ROUND_CEILING):f}]"


def set_text(fit: Fit, which: int = 0, most: int | None = None) -> str:
    pieces = fit.confidence_sets[which]
    if most is not None and len(pieces) > most:
        return f"{len(pieces)} pieces within {interval_text(fit, fit.hull(which))}"
    return ", ".join(interval_text(fit, piece) for piece in pieces)


def level_text(fit: Fit) -> str:
    return f"{100 * fit.level:g}%"


def set_name(fit: Fit, which: int) -> str:
    return f"{level_text(fit)} set{numeral(fit, which)}"


def numeral(fit: Location, which: int) -> str:
    """What follows the word threshold or set, if there are several."""
    return f" {which + 1}" if len(fit.thresholds) > 1 else ""


def regime_names(fit: Location) -> list[str]:
    count = len(fit.thresholds) + 1
    return ["below", "above"] if count == 2 else [f"regime {index}" for index in range(count)]


def search_text(fit: Fit) -> str:
    grid = fit.model.grid
    return "given" if grid is None else str(grid) if grid in ("exact", "listed") else f"grid {grid}"


def estimator_name(fit: Fit) -> str:
    """For the head of a column."""
    if fit.instrumentation:
        return _GMM_NAMES[fit.instrumentation.method]
    without = "fixed effects" if "constant" in fit.model.known else "least squares"
    name = "robust " * (fit.analysis != "paper") + ("CCE" if fit.model.averages else without)
    return name[0].upper() + name[1:]


def shape_name(fit: Fit) -> str:
    if not fit.thresholds:
        return "linear"
    return "smooth" if fit.transition else "kink" if fit.model.kink else "jump"
