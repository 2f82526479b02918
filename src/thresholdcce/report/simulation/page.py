"""The report of the Monte Carlo study."""

from collections.abc import Iterator
from pathlib import Path

from msgspec.structs import asdict, replace

from thresholdcce.records.fit import CORRECTED
from thresholdcce.records.simulation import Experiment, Measure, MethodResult, Simulation
from thresholdcce.render.table import Table
from thresholdcce.report.page import write_page
from thresholdcce.report.simulation.methods import (
    COLUMNS,
    comparison_findings,
    comparison_rows,
    comparison_tables,
)
from thresholdcce.report.simulation.models import SECTIONS, section_tables
from thresholdcce.report.table_files import Row, write_tables
from thresholdcce.wording import counted

# What we ask of exact search at 5%, in balanced panels of at least this many units.
MOST_SIZE, LEAST_COVERAGE, LEAST_UNITS = 0.07, 0.92, 50

# By table: its experiment, and for each measure a title and the printed column beside it.
_TABLES: dict[int, tuple[str, dict[str, tuple[str, str | None]]]] = {
    1: ("test", {"rejection": ("Rejection rate of supW", "rejection")}),
    2: (
        "estimate",
        {
            "bias": ("Bias of the threshold", "bias"),
            "mse": ("MSE of the threshold", "rmse"),
            "rmse": ("RMSE of the threshold", "rmse"),
            "coverage": ("Coverage of the confidence set", "coverage"),
            "coverage_lr": ("LR test accepts the true threshold", None),
        },
    ),
    3: (
        "estimate",
        {
            "size_beta": ("Size of the t-test of β", "size_beta"),
            "power_beta": ("Power of the t-test of β", "power_beta"),
            "size_delta": ("Size of the t-test of δ", "size_delta"),
            "power_delta": ("Power of the t-test of δ", "power_delta"),
        },
    ),
}
_EXTENSIONS = {
    "rejection": "Size of supW",
    "bias": "Bias of γ",
    "rmse": "RMSE of γ",
    "coverage": "Coverage",
    "coverage_scaled": "Scaled set",
    "bias_beta": "Bias of β",
    "size_beta": "Size, β",
    "size_delta": "Size, δ",
}
_CELL = ["scenario", "experiment", "effect", "N", "T", "grid"]
_COLUMNS = [*_CELL, "measure", "value", "std_error", "printed", "samples"]


def write_simulation_report(results: Simulation, folder: Path) -> None:
    paper = [cell for cell in results.cells if cell.scenario == "paper"]
    beyond = [cell for cell in results.cells if cell.scenario != "paper"]
    tables = {}
    for number, (experiment, measures) in _TABLES.items():
        cells = [cell for cell in paper if cell.experiment == experiment]
        tables[number] = [
            table for name, labels in measures.items() for table in _panels(cells, name, *labels)
        ]
        printed = {name: column for name, (_, column) in measures.items()}
        write_tables(folder / f"table{number}", tables[number], _COLUMNS, _tidy(cells, printed))
    extensions = list(_extension_tables(beyond))
    write_tables(
        folder / "extensions", extensions, _COLUMNS, _tidy(beyond, dict.fromkeys(_EXTENSIONS))
    )
    compared = list(comparison_tables(results.comparison))
    write_tables(folder / "comparison", compared, COLUMNS, comparison_rows(results.comparison))
    config = results.provenance.config
    sections: list[Table] = []
    verdicts: list[str] = []
    for part, section in SECTIONS.items():
        sections += (own := list(section_tables(section, found := getattr(results, part))))
        write_tables(folder / part, own, COLUMNS, comparison_rows(found))
        verdicts += comparison_findings(found, config["significance"], section)
    write_page(
        "simulation.html",
        folder / "report.html",
        provenance=results.provenance,
        corrected=[CORRECTED] * results.migrated,
        effort=config[config["scale"]],
        findings=[
            *_standards(paper, config["significance"]),
            *comparison_findings(results.comparison, config["significance"]),
            *verdicts,
            *_losses(results),
        ],
        tables=tables,
        extensions=extensions,
        compared=compared,
        sections=sections,
        without_paper=not any(cell.design == "paper's errors" for cell in results.comparison),
    )


def _measure(measures: dict[str, Measure], name: str) -> str:
    found = measures.get(name)
    return f"{found.value:.3f} ({found.std_error:.3f})" if found else "failed"


def _effect(cell: Experiment) -> str:
    return f"{'δ' if cell.experiment == 'test' else 'α'} = {cell.effect:g}"


def _panels(cells: list[Experiment], name: str, title: str, printed: str | None) -> Iterator[Table]:
    """For each effect, the paper's layout: N down, T across."""
    periods = sorted({cell.T for cell in cells})
    grids = sorted({cell.grid for cell in cells}, key=lambda grid: grid == "exact")
    lookup = {(cell.effect, cell.N, cell.T, cell.grid): cell for cell in cells}
    for effect in sorted({cell.effect for cell in cells}):
        rows: list[list[str]] = []
        for units in sorted({cell.N for cell in cells}):
            values = [
                lookup[effect, units, t, grids[0]].printed.get(printed or "") for t in periods
            ]
            block = {"printed": ["" if value is None else f"{value:.3f}" for value in values]}
            block |= {
                grid: [_measure(lookup[effect, units, t, grid].measures, name) for t in periods]
                for grid in grids
            }
            lines = [["", label, *texts] for label, texts in block.items() if any(texts)]
            rows += [[], [str(units), *lines[0][1:]], *lines[1:]]
        notes = [
            "Monte Carlo standard errors in brackets."
            + (" Printed: the paper's column headed RMSE." if printed == "rmse" else "")
        ]
        yield Table(
            f"{title}, {_effect(replace(cells[0], effect=effect))}",
            ["N", "", *(f"T = {t}" for t in periods)],
            rows[1:],
            notes,
            text_columns=2,
        )


def _extension_tables(cells: list[Experiment]) -> Iterator[Table]:
    for units, periods in sorted({(cell.N, cell.T) for cell in cells}):
        by_scenario: dict[str, dict[str, Measure]] = {}
        for cell in cells:
            if (units, periods) == (cell.N, cell.T):
                by_scenario.setdefault(cell.scenario, {}).update(cell.measures)
        names = sorted(by_scenario, key=lambda name: name != "balanced")
        rows = [
            [label, *(_measure(by_scenario[name], measure) for name in names)]
            for measure, label in _EXTENSIONS.items()
        ]
        note = "Exact search; all columns share their draws. Monte Carlo errors in brackets."
        yield Table(
            f"Beyond the paper: N = {units}, T = {periods}",
            ["", *(name.replace("of rows ", "") for name in names)],
            rows,
            [note],
        )


def _tidy(cells: list[Experiment], printed: dict[str, str | None]) -> Iterator[Row]:
    for cell in cells:
        for name, column in printed.items():
            if name in cell.measures:
                yield (
                    asdict(cell)
                    | asdict(cell.measures[name])
                    | {"measure": name, "printed": cell.printed.get(column or "")}
                )


def _standards(cells: list[Experiment], significance: float) -> Iterator[str]:
    exact = [
        cell
        for cell in cells
        if cell.grid == "exact" and cell.N >= LEAST_UNITS and significance == 0.05
    ]
    null = [cell for cell in exact if cell.effect == 0]
    for name, own, low, high, words in (
        ("rejection", null, 0, MOST_SIZE, f"the size of supW is at most {MOST_SIZE}"),
        (
            "coverage",
            exact,
            LEAST_COVERAGE,
            1,
            f"the confidence set's coverage is at least {LEAST_COVERAGE}",
        ),
    ):
        if not (
            values := [(cell, cell.measures[name].value) for cell in own if name in cell.measures]
        ):
            continue
        misses = [
            f"N = {cell.N}, T = {cell.T}, {_effect(cell)}: {_measure(cell.measures, name)}"
            for cell, value in values
            if not low <= value <= high
        ]
        found = [value for _, value in values]
        yield (
            f"With exact search and N ≥ {LEAST_UNITS}, {words} in {len(values) - len(misses)} of "
            f"{counted(len(values), 'cell')}; it ranges from {min(found):.3f} to {max(found):.3f}."
            + (f" It misses in {'; '.join(misses)}." if misses else "")
        )


def _losses(results: Simulation) -> Iterator[str]:
    cells: list[Experiment | MethodResult] = [*results.cells, *results.comparison]
    cells += [cell for part in SECTIONS for cell in getattr(results, part)]
    singular = sum(cell.singular_draws for cell in results.cells)
    failed = sum(cell.failed_samples for cell in cells)
    reason = next((f" The first said: {c.first_failure}" for c in cells if c.first_failure), "")
    draws = f", and {counted(singular, 'singular bootstrap draw')} in the paper's experiments"
    yield (
        f"Skipped: {counted(failed, 'sample')} that could not be fitted"
        f"{draws * bool(results.cells)}.{reason}"
    )
