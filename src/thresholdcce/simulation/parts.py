"""Runs a chunk of any part of the study that sets methods side by side on the same samples."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from thresholdcce.errors import InputError, ThresholdWarning
from thresholdcce.simulation import comparison, dynamic, gradual, rivals
from thresholdcce.simulation.design import seeds_of
from thresholdcce.simulation.hard_designs import shape_of
from thresholdcce.simulation.measures import Settings

# By part: from the settings, a shape and two seeds to what measures each method.
METHODS = {
    "comparison": comparison.methods,
    "rivals": rivals.methods,
    "smooth": gradual.methods,
    "gmm": dynamic.methods,
}


def run_chunk(settings: Settings, paper_file: Path | None) -> pd.DataFrame:
    """A row for each shape, sample and method of one design."""
    with warnings.catch_warnings(action="ignore", category=ThresholdWarning):
        return pd.DataFrame(
            row
            for shape in settings["shapes"]
            for replication in range(*settings["replications"])
            for row in _replicate(settings | {"paper_file": paper_file}, shape, replication)
        )


def _replicate(settings: Settings, shape: list[int] | str, replication: int) -> Iterator[Settings]:
    name, part = settings["name"], settings["part"]
    data_seed, draws_seed = seeds_of(settings["seed"], f"{name} {shape}", replication)
    if isinstance(shape, str):  # one of the paper's samples
        settings, shape = settings | {"sample": shape}, shape_of(settings["paper_file"], shape)
    settings = settings | {"replication": replication}
    methods = METHODS[part](settings, shape, data_seed, int(draws_seed.generate_state(1)[0]))
    for method, measure in methods.items():
        row = {"part": part, "design": name, "N": shape[0], "T": shape[1], "method": method}
        row["replication"] = replication
        try:
            yield row | measure()
        except InputError as error:
            yield row | {"failure": str(error)}
