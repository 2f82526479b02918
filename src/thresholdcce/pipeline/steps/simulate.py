"""Steps of the Monte Carlo study."""

from pathlib import Path
from typing import Any

import pandas as pd

from thresholdcce.records.files import read, write
from thresholdcce.records.simulation import Simulation, SimulationProvenance


def simulate_chunk(
    inputs: list[Path],
    outputs: list[Path],
    shape: list[int],
    replications: list[int],
    **settings: Any,
) -> None:
    from thresholdcce.simulation.experiments import run_chunk

    run_chunk(settings, (shape[0], shape[1]), range(*replications)).to_csv(outputs[0], index=False)


def comparison_chunk(inputs: list[Path], outputs: list[Path], **settings: Any) -> None:
    from thresholdcce.simulation.parts import run_chunk

    run_chunk(settings, inputs[0] if inputs else None).to_csv(outputs[0], index=False)


def simulation_results(
    inputs: list[Path], outputs: list[Path], simulation: dict[str, Any], versions: dict[str, str]
) -> None:
    from thresholdcce.simulation.summary import summarise, summarise_comparison

    text = {"dtype": {"grid": str, "design": str}, "keep_default_na": False, "na_values": [""]}
    chunks = [pd.read_csv(path, **text) for path in inputs]
    results = Simulation(SimulationProvenance(simulation, versions), [])
    if papers := [chunk for chunk in chunks if "grid" in chunk]:
        results.cells = summarise(pd.concat(papers))
    if compared := [chunk for chunk in chunks if "method" in chunk]:
        for part, rows in pd.concat(compared).groupby("part"):
            setattr(results, part, summarise_comparison(rows.drop(columns="part")))
    write(outputs[0], results)


def simulation_report(inputs: list[Path], outputs: list[Path]) -> None:
    from thresholdcce.report.simulation.page import write_simulation_report

    write_simulation_report(read(inputs[0], Simulation), outputs[0].parent)
