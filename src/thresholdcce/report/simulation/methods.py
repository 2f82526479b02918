"""The simulation's comparison of the paper's method with the robust one, as tables and findings."""

from collections.abc import Iterator
from itertools import groupby

from thresholdcce.records.simulation import MethodResult
from thresholdcce.render.table import Table
from thresholdcce.report.simulation.models import Section, worst
from thresholdcce.report.table_files import Row
from thresholdcce.wording import counted

# What we ask of the robust analysis at 5%.
MOST_SIZE, LEAST_COVERAGE = 0.075, 0.925
COLUMNS = ["design", "N", "T", "method", "measure", "value", "std_error", "samples"]

_BOTH = {"size": "Size", "power": "Power", "set": "Set covers", "delta": "δ covered"}
_ROBUST = {"size_next": "Size, one more", "size_kink": "Size, kink", "power_kink": "Power, kink"}


def comparison_tables(cells: list[MethodResult]) -> Iterator[Table]:
    both, robust_only = [], []
    for key, group in groupby(cells, lambda cell: (cell.design, cell.N, cell.T)):
        paper, robust = sorted(group, key=lambda cell: cell.method)
        start = [str(part) for part in key]
        both.append(start + [f"{worst(paper, name)} / {worst(robust, name)}" for name in _BOTH])
        widths = [own.measures.get("width_1") for own in (paper, robust)]
        ratio = f"{widths[1].value / widths[0].value:.2f}" if widths[0] and widths[1] else ""
        robust_only.append([*start, *(worst(robust, name) for name in _ROBUST), ratio])
    if not cells:
        return
    samples = max(cell.samples for cell in cells)
    yield Table(
        "The paper's method / the robust one",
        ["Design", "N", "T", *_BOTH.values()],
        both,
        [
            "Size and power are of the test of no threshold. With several thresholds or changes in "
            f"slope δ, the lowest coverage is shown. With {counted(samples, 'sample')}, a rate "
            "near 5% or 95% has a Monte Carlo standard error of "
            f"{(0.05 * 0.95 / max(samples, 1)) ** 0.5:.3f}."
        ],
    )
    yield Table(
        "The robust analysis's other tests",
        ["Design", "N", "T", *_ROBUST.values(), "Width of δ"],
        robust_only,
        [
            "One more: the true number of thresholds against one more. The kink test's rate is its "
            "size where the truth is a kink. Width is that of δ's interval, over the paper's."
        ],
    )


def comparison_rows(cells: list[MethodResult]) -> Iterator[Row]:
    for cell in cells:
        for name, measure in cell.measures.items():
            values = (cell.design, cell.N, cell.T, cell.method, name)
            yield dict(
                zip(COLUMNS, (*values, measure.value, measure.std_error, cell.samples), strict=True)
            )


def comparison_findings(
    cells: list[MethodResult], significance: float, section: Section | None = None
) -> Iterator[str]:
    """Without a section, for the robust analysis beside the paper's method."""
    robust = [cell for cell in cells if cell.method == (section.judged if section else "robust")]
    subject = section.subject if section else "In the robust analysis"
    headings = section.headings if section else _BOTH | _ROBUST
    for start, low, high, words in (
        (("size",), 0, MOST_SIZE, f"a test's size is at most {MOST_SIZE}"),
        (
            ("set", "delta", "slope", "lag"),
            LEAST_COVERAGE,
            1,
            f"coverage is at least {LEAST_COVERAGE}",
        ),
    ):
        rates = [
            (cell, name, measure.value)
            for cell in robust
            for name, measure in cell.measures.items()
            if name.startswith(start) and significance == 0.05
        ]
        misses = [
            f"“{cell.design}” at {cell.N} × {cell.T} ({_heading(headings, name)}: {value:.3f})"
            for cell, name, value in rates
            if not low <= value <= high
        ]
        if values := [value for _, _, value in rates]:
            rough = "; so few samples cannot settle that" if robust[0].samples < 500 else ""
            yield (
                f"{subject}, {words} in {len(rates) - len(misses)} of {len(rates)} "
                f"cases, from {min(values):.3f} to {max(values):.3f}{rough}."
                + (f" It misses in {'; '.join(misses)}." if misses and not rough else "")
            )


def _heading(headings: dict[str, str], measure: str) -> str:
    return (headings.get(measure) or headings[measure.rstrip("_0123456789")]).lower()
