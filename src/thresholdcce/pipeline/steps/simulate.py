"""Steps of the Monte Carlo study."""

from pathlib import Path
from typing import Any

import msgspec
import pandas as pd

from thresholdcce.records.files import read, write
from thresholdcce.records.simulation import Cell, Provenance, Simulation


def simulate_chunk(
    inputs: list[Path],
    outputs: list[Path],
    shape: list[int],
    replications: list[int],
    **settings: Any,
) -> None:
    from thresholdcce.simulation.experiments import run_chunk

    run_chunk(settings, (shape[0], shape[1]), range(*replications)).to_csv(outputs[0], index=False)


def simulation_results(
    inputs: list[Path], outputs: list[Path], simulation: dict[str, Any], versions: dict[str, str]
) -> None:
    from thresholdcce.simulation.summary import summarise

    chunks = [pd.read_csv(path, dtype={"grid": str}) for path in inputs]
    cells = msgspec.convert(summarise(pd.concat(chunks)), list[Cell])
    write(outputs[0], Simulation(Provenance(simulation, versions), cells))


def simulation_report(inputs: list[Path], outputs: list[Path]) -> None:
    from thresholdcce.report.simulation import write_simulation_report

    write_simulation_report(read(inputs[0], Simulation), outputs[0].parent)
