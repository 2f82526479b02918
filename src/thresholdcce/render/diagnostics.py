"""The diagnostics of one fit or of several, as tables."""

from collections.abc import Iterator, Mapping

from thresholdcce.records.fit import DiagnosticsRecord, Fit, Rank
from thresholdcce.render.numbers import ABSENT, number, starred
from thresholdcce.render.table import Table

RANK_ROWS = {"rank_constant": "constant removed", "rank_known": "known factors removed"}
NOTE = (
    "The rank classifier passes if the rank of the averages is at least the number of factors "
    "(in brackets: rank, factors). The common share is the first principal component's share of "
    "the residuals' variance; they remain dependent if it is over twice its level by chance. The "
    "CD statistics give no verdict: plain CD is biased if averages are used, CDw and CDw+ depend "
    "on random signs and get no stars, and CD* needs a balanced panel."
)


def ranks(found: DiagnosticsRecord | None) -> dict[str, Rank | None]:
    both = (found.rank_constant, found.rank_known) if found else (None, None)
    return dict(zip(RANK_ROWS, both, strict=True))


def diagnostic_cells(found: DiagnosticsRecord | None) -> dict[str, str]:
    cells: dict[str, object] = {
        f"Rank, {RANK_ROWS[key]}": rank
        and f"{'Pass' if rank.passes else 'Fail'} ({rank.rank}, {rank.n_factors})"
        for key, rank in ranks(found).items()
    }
    own = found.dependence if found else None
    verdicts = {True: "yes", False: "no", None: "cannot tell"}
    shares = own if own and own.share is not None else None
    cells |= {
        "Common share; by chance": shares and f"{shares.share:.0%}; {shares.share_by_chance:.0%}",
        "Residuals remain dependent": shares and verdicts[shares.remains],
        "Residual CD": own and starred(own.cd, own.p_values.get("cd")),
        "Residual CDw": own and number(own.cdw),
        "CDw draws: s.d.; rejecting": own and f"{own.cdw_std:.2f}; {own.cdw_share_rejecting:.0%}",
        "Residual CDw+": own and number(own.cdw_plus),
        "Residual CD*": own and starred(own.cd_star, own.p_values.get("cd_star")),
    }
    return {label: str(text or ABSENT) for label, text in cells.items()}


def papers_cells(fit: Fit) -> dict[str, str]:
    """The two that the paper prints beside its estimates."""
    cells = diagnostic_cells(fit.diagnostics)
    rank = cells[f"Rank, {RANK_ROWS['rank_constant']}"].partition(" ")[0]
    return {"Rank classifier": rank, "Residual CD": cells["Residual CD"]}


def diagnostics_table(columns: Mapping[str, DiagnosticsRecord | None]) -> Table:
    cells = [diagnostic_cells(found) for found in columns.values()]
    rows = [[label, *(own[label] for own in cells)] for label in cells[0]]
    return Table("Rank condition and residual dependence", ["", *columns], rows, [NOTE])


def diagnostics_tables(columns: Mapping[str, DiagnosticsRecord | None]) -> Iterator[Table]:
    """That table, and the evidence behind its numbers of factors."""
    if any(columns.values()):
        yield diagnostics_table(columns)
    ratios = {
        f"{name}, {RANK_ROWS[key]}".removeprefix(", "): rank.growth_ratios
        for name, found in columns.items()
        for key, rank in ranks(found).items()
        if rank
    }
    if ratios:
        most = max(map(len, ratios.values()))
        rows = [
            [name, *(f"{ratio:.2f}" for ratio in own), *[""] * (most - len(own))]
            for name, own in ratios.items()
        ]
        note = (
            "The number of factors is the column with the highest growth ratio. Where a row is "
            "nearly flat, that number is uncertain, and a Fail is inconclusive."
        )
        header = ["Factors", *map(str, range(most))]
        yield Table("Evidence on the number of factors", header, rows, [note])
