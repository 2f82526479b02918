"""The Monte Carlo study's results.json."""

from typing import Any

from thresholdcce.records.fit import Record


class Measure(Record):
    value: float
    std_error: float


class Experiment(Record):
    scenario: str
    experiment: str
    effect: int | float
    N: int
    T: int
    grid: str
    samples: int
    failed_samples: int
    first_failure: str | None
    singular_draws: int
    measures: dict[str, Measure]
    printed: dict[str, float]


class MethodResult(Record):
    """One method in one design."""

    design: str
    N: int
    T: int
    method: str
    samples: int
    failed_samples: int
    first_failure: str | None
    measures: dict[str, Measure]


class SimulationProvenance(Record):
    config: dict[str, Any]  # the user's settings, which the config's schema describes
    versions: dict[str, str]


class Simulation(Record):
    provenance: SimulationProvenance
    cells: list[Experiment]
    migrated: bool = False
    comparison: list[MethodResult] = []
    rivals: list[MethodResult] = []
    smooth: list[MethodResult] = []
    gmm: list[MethodResult] = []
