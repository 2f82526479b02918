"""A sentence for each cell that does not agree with the paper.

Each explanation first checks that it fits the computed values, so that a fault in our code
cannot hide behind one.
"""

import math
from collections.abc import Callable

import numpy as np

from thresholdcce.records.scales import restore, transform
from thresholdcce.records.study import Cell, GroupFit
from thresholdcce.wording import listing

Row = dict[str, str]  # of a printed table

SLOPE_TOLERANCE = 0.0015
UNEXPLAINED = "No explanation is known for this difference. Please report it."


def explain(cell: Cell, sample: GroupFit, printed: list[Row]) -> str:
    """`printed` holds the sample's rows of the cell's table."""
    rows = {row.get("variable") or row["row"]: row for row in printed}
    if cell.verdict == "random":
        return _random(cell, sample)
    if cell.column == "Corr":
        found = _correlation(cell, sample, rows[cell.row])
    elif cell.row == "Threshold (%)":
        found = _threshold(cell, sample)
    elif cell.row == "supW" and cell.column == "statistic":
        found = _wald(cell, sample, rows)
    elif cell.row in sample.params and cell.column in ("stars", "standard error"):
        found = _precision(cell, sample, rows)
    else:
        found = None
    return found or UNEXPLAINED


def remarks(samples: dict[str, GroupFit]) -> list[str]:
    """Differences that no single cell shows."""

    def each(show: Callable[[GroupFit], object]) -> str:
        return listing(f"{show(sample)} ({name})" for name, sample in samples.items())

    def total(name: str) -> str:
        return each(lambda sample: f"{sample.regime_slopes[1].slopes[name].value:.3f}")

    def rank(sample: GroupFit) -> str:
        known = sample.diagnostics and sample.diagnostics.rank_known
        return f"rank {known.rank} for {known.n_factors} factors" if known else "nothing"

    return [
        "The printed “high inflation” rows are compared with the changes in slope δ; the paper's "
        f"text reads them as slopes. The slope of GOV above the threshold is {total('GOV')}. "
        f"That of INF is {total('INF')}.",
        "The paper prints one interval for each threshold, and we compare it with the piece of the "
        "confidence set around the estimate. The number of pieces is "
        f"{each(lambda sample: len(sample.confidence_sets[0]))}.",
        "The rank classifier is compared with only the constant removed, which is nearest to what "
        f"Stata's does. With the trend removed too, it finds {each(rank)}.",
        "Some cells of the authors' file equal their country's mean, as filled gaps do; the paper "
        "does not mention them. They number "
        f"{each(lambda sample: sample.data.n_filled_cells)}.",
        "The stars on the printed thresholds are not compared, since the paper names no test for "
        "them.",
    ]


def _random(cell: Cell, sample: GroupFit) -> str:
    if cell.row == "supW":
        return (
            "The stars come from a bootstrap p-value, which varies with the draws; ours is "
            f"{sample.tests[0].p_value:.3f}."
        )
    dependence = sample.diagnostics and sample.diagnostics.dependence
    assert dependence
    return (
        "The weighted CD gives each country a random sign, and its standard deviation over "
        f"draws is {dependence.cdw_std:.2f}, so no single value can be reproduced."
    )


def _correlation(cell: Cell, sample: GroupFit, row: Row) -> str | None:
    pairs = sample.n_units * (sample.n_units - 1) / 2
    implied = float(row["cd"]) / math.sqrt(sample.n_periods * pairs)
    if abs(implied - float(cell.computed)) > 1e-4:
        return None
    return (
        "In a balanced panel the CD statistic fixes the mean correlation, and the printed CD of "
        f"{row['cd']} implies {implied:.4f}, as we compute."
    )


def _threshold(cell: Cell, sample: GroupFit) -> str | None:
    grid = np.array(sample.lr_curves[0].candidates)
    printed, computed = transform(sample.transform, [float(cell.printed), float(cell.computed)])
    steps = abs(printed - computed) / np.diff(grid).min()
    on_the_grid = np.abs(restore(sample.transform, grid) - float(cell.printed)).min() <= 0.0005
    if steps >= 1 or on_the_grid:
        return None
    return (
        f"The printed value is not a point of our {sample.model.grid}-point grid, and lies "
        f"{steps:.2f} of a grid step from ours."
    )


def _wald(cell: Cell, sample: GroupFit, rows: dict[str, Row]) -> str | None:
    changes = [rows[name] for name in sample.params if name.endswith(":above")]
    least = max((float(row["value"]) / float(row["std_error"])) ** 2 for row in changes)
    # The margins allow for rounding in the printed ratios.
    if not 1.1 * float(cell.printed) < least < 1.1 * float(cell.computed):
        return None
    return (
        "A joint Wald statistic is at least the square of each t-ratio in it, and the printed "
        f"changes in slope and their standard errors put that bound at {least:.1f}."
    )


def _precision(cell: Cell, sample: GroupFit, rows: dict[str, Row]) -> str | None:
    """For stars if the slope and its error agree; for an error if the slope and all others do."""

    def close(name: str, column: str, ours: dict[str, float]) -> bool:
        return abs(float(rows[name][column]) - ours[name]) <= SLOPE_TOLERANCE

    name = cell.row
    others = [other for other in sample.params if other != name]
    errors = [name] if cell.column == "stars" else others
    if not close(name, "value", sample.params) or not all(
        close(other, "std_error", sample.std_errors) for other in errors
    ):
        return None
    if cell.column == "standard error":
        # A slip of one key leaves the last digit alone; a fault in our formula hardly would.
        slips = [a != b for a, b in zip(cell.printed, f"{cell.computed:.3f}", strict=False)]
        if sum(slips) != 1 or slips[-1]:
            return None
        return (
            "The slope and the sample's other standard errors agree, and the printed value "
            "differs from ours in one digit, as a misprint would."
        )
    ratio = sample.params[name] / sample.std_errors[name]
    return (
        f"The slope and its standard error agree; their ratio of {ratio:.2f} has a two-sided "
        f"normal p-value of {sample.pvalues[name]:.2g}."
    )
