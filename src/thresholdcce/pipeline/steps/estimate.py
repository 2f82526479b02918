"""Steps that fit a group. A group that cannot be fitted yields a record that says why."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.model import recording
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.sources.longtable import read_long
from thresholdcce.storage import write_json, write_text
from thresholdcce.study import analysis


def compile_estimator(inputs: list[Path], outputs: list[Path]) -> None:
    """One small fit, so that the jobs after it find the compiled code in the cache."""
    index = pd.MultiIndex.from_product([range(30), range(10)])
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), index, ["y", "x"])
    ThresholdCCE(frame, "y", ["x"], threshold="x").fit(threshold=0.0)
    write_text(outputs[0], "")


def fit(inputs: list[Path], outputs: list[Path], model: dict[str, Any]) -> None:
    _attempt(inputs, outputs, lambda sample: analysis.estimates(sample, model))


def bootstrap(
    inputs: list[Path], outputs: list[Path], model: dict[str, Any], draws: int, seed: int
) -> None:
    def test(sample: pd.DataFrame) -> recording.Record:
        return recording.bootstrap_record(
            analysis.fit_model(sample, model).sup_wald_test(draws, seed)
        )

    _attempt(inputs, outputs, test if draws else lambda sample: {})


def diagnose(inputs: list[Path], outputs: list[Path], model: dict[str, Any], seed: int) -> None:
    _attempt(inputs, outputs, lambda sample: analysis.diagnostics(sample, model, seed))


def robustness(inputs: list[Path], outputs: list[Path], check: str, **settings: Any) -> None:
    from thresholdcce.study.robustness import CHECKS

    _attempt(inputs, outputs, lambda sample: {check: CHECKS[check](sample, **settings)})


def _attempt(
    inputs: list[Path], outputs: list[Path], compute: Callable[[pd.DataFrame], recording.Record]
) -> None:
    try:
        record = compute(read_long(inputs[0]))
    except InputError as error:
        traceback.print_exc()
        record = {"error": str(error)}
    write_json(outputs[0], record)
