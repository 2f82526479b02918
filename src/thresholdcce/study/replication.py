"""Sets each cell of Tables 4 and 5 beside its printed value."""

import csv
from collections import Counter
from collections.abc import Iterator
from typing import get_args

from thresholdcce.records.fit import DependenceRecord, Test
from thresholdcce.records.scales import restore
from thresholdcce.records.study import Cell, GroupFit, Provenance, Replication, Verdict
from thresholdcce.resources import PUBLISHED
from thresholdcce.study import explanations
from thresholdcce.study.explanations import SLOPE_TOLERANCE, Row
from thresholdcce.wording import STAR_LEVELS, star_count

Found = tuple[str, str, str, int | float | str, Verdict]  # a Cell from its row to its verdict

TOLERANCES = (
    "A cell agrees if the computed value rounds to the printed one; a slope or a standard error, "
    f"if it is within {SLOPE_TOLERANCE} of it. A cell that depends on random draws is marked "
    "random if the printed value and ours are both within three standard deviations of what our "
    "draws give, and otherwise differs."
)
# Not the defaults in config/, which a user may edit.
_PAPER_SETTINGS = {
    "years": [1970, 2022],
    "transforms": dict.fromkeys(["GDP", "GOV", "TRA", "POP", "CAP"], "none")
    | {"INF": "partial_log"},
    "indicators": {
        "GDP": "NY.GDP.PCAP.KD.ZG",
        "INF": "FP.CPI.TOTL.ZG",
        "GOV": "NE.CON.GOVT.ZS",
        "TRA": "NE.TRD.GNFS.ZS",
        "POP": "SP.POP.GROW",
        "CAP": "NE.GDI.FTOT.ZS",
    },
    "model.y": "GDP",
    "model.threshold": "INF",
    "model.switching": ["GOV", "INF"],
    "model.controls": ["CAP", "POP", "TRA"],
    "model.averages": ["CAP", "GOV", "INF", "POP", "TRA"],
    "model.known": ["constant", "trend"],
    "model.grid": 400,
    "model.trim": 0.05,
    "model.thresholds": 1,
    "model.unit_slopes": [],
    "model.cluster": None,
    **dict.fromkeys(["model.time_effects", "model.kink", "model.regime_intercept"], False),
}


def check_replication(
    provenance: Provenance, groups: dict[str, list[str]], samples: dict[str, GroupFit]
) -> Replication | None:
    """None unless the data is the authors'. `groups` has the countries of their samples."""
    if provenance.source.kind != "paper":
        return None
    if changed := _changed_settings(provenance):
        return Replication(f"The settings differ from the paper's in {', '.join(changed)}.")
    matched = {
        printed: sample
        for sample in samples.values()
        for printed, members in groups.items()
        if sorted(sample.data.countries) == members and sample.descriptives
    }
    if not matched:
        return Replication(
            "No group that was fitted has the countries of one of the paper's samples."
        )
    printed, cells = {number: read_published(number) for number in (4, 5)}, []
    for number, compare in ((4, _table4_cells), (5, _table5_cells)):
        for row in printed[number]:
            if sample := matched.get(row["sample"]):
                cells += [Cell(number, row["sample"], *found) for found in compare(row, sample)]
    for cell in cells:
        if cell.verdict != "agrees":
            rows = [row for row in printed[cell.table] if row["sample"] == cell.sample]
            cell.explanation = explanations.explain(cell, matched[cell.sample], rows)
    found = Counter(cell.verdict for cell in cells)
    counts = {verdict: found[verdict] for verdict in get_args(Verdict)}
    return Replication("", TOLERANCES, counts, [*matched], cells, explanations.remarks(matched))


def read_published(number: int) -> list[Row]:
    with (PUBLISHED / f"table{number}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _changed_settings(provenance: Provenance) -> list[str]:
    model, codes = provenance.config["model"], provenance.source.indicators
    ours = dict(provenance.config) | {"indicators": {n: str(codes[n]).upper() for n in codes}}
    for key, value in {"averages": model["switching"] + model["controls"], **model}.items():
        ours[f"model.{key}"] = sorted(value) if isinstance(value, list) else value
    return [key for key, value in _PAPER_SETTINGS.items() if ours.get(key, value) != value]


def _number(row: str, column: str, printed: str, ours: float, tolerance: float = 0.0005) -> Found:
    close = abs(ours - float(printed)) <= tolerance + 1e-9
    return row, column, printed, ours, "agrees" if close else "differs"


def _word(row: str, column: str, printed: str, ours: str) -> Found:
    return row, column, printed, ours, "agrees" if printed == ours else "differs"


def _stars(name: str, row: Row, p_value: float) -> Found:
    printed, ours = ("*" * count or "none" for count in (int(row["stars"]), star_count(p_value)))
    return _word(name, "stars", printed, ours)


def _table4_cells(row: Row, sample: GroupFit) -> Iterator[Found]:
    for label in ("Obs", "Mean", "STD", "Min", "Max", "CD", "Corr"):
        ours = getattr(sample.descriptives[row["variable"]], key := label.lower())
        yield _number(row["variable"], label, row[key], ours, 0.005 if key == "cd" else 0.0005)


def _table5_cells(row: Row, sample: GroupFit) -> Iterator[Found]:
    name, checks, test = row["row"], sample.diagnostics, sample.tests[0]
    if name == "threshold_percent":
        raw = restore(sample.transform, [*sample.thresholds, *sample.home_piece()]).tolist()
        yield _number("Threshold (%)", "estimate", row["value"], raw[0])
        yield _number("Threshold (%)", "lower limit", row["lower"], raw[1])
        yield _number("Threshold (%)", "upper limit", row["upper"], raw[2])
    elif slope := sample.parameter(name):
        yield _number(name, "estimate", row["value"], slope.value, SLOPE_TOLERANCE)
        yield _number(name, "standard error", row["std_error"], slope.std_error, SLOPE_TOLERANCE)
        yield _stars(name, row, slope.p_value)
    elif name == "sup_wald":
        yield _number("supW", "statistic", row["value"], test.stat)
        if test.p_value is not None:
            yield *_stars("supW", row, test.p_value)[:4], _bootstrap_verdict(row, test)
    elif name == "rank_classifier" and checks and (rank := checks.rank_constant):
        ours = "Pass" if rank.passes else "Fail"
        yield _word("Rank classifier", "constant removed", row["value"], ours)
    elif name == "residual_cd" and checks and (dependence := checks.dependence):
        verdict = _weighted_cd_verdict(float(row["value"]), dependence, sample.n_periods)
        yield "Residual CDw", "statistic", row["value"], dependence.cdw, verdict
    elif name == "nobs":
        yield _number("Observations", "count", row["value"], sample.nobs)


def _weighted_cd_verdict(printed: float, ours: DependenceRecord, n_periods: int) -> Verdict:
    """Could both values be draws of one statistic? It has mean zero.

    Its variance is T times the mean squared correlation, which is at least the squared mean
    correlation and at most the common share. The margin is for the error in our estimate of it.
    """
    least, most = ours.corr**2 / 1.5, 1.5 * (ours.share or 1.0)
    possible = least <= ours.cdw_std**2 / n_periods <= most
    near = max(abs(printed), abs(ours.cdw)) <= 3 * ours.cdw_std
    return "random" if possible and near else "differs"


def _bootstrap_verdict(row: Row, test: Test) -> Verdict:
    """Could another set of draws have given the printed stars?"""
    high, low = (1.0, *STAR_LEVELS, 0.0)[int(row["stars"]) : int(row["stars"]) + 2]
    p_value = test.p_value or 0.0
    nearest = min(max(p_value, low), high)
    # Both their p-value and ours are drawn; theirs is taken to rest on as many draws.
    deviation = (2 * nearest * (1 - nearest) / test.draws) ** 0.5
    return "random" if abs(p_value - nearest) <= 3 * deviation else "differs"
