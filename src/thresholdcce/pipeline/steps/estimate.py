"""Steps that fit a group. A group that cannot be fitted yields a record that says why."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.records.files import write
from thresholdcce.records.study import Part
from thresholdcce.sources.longtable import read_long
from thresholdcce.storage import write_text
from thresholdcce.study import analysis


def compile_estimator(inputs: list[Path], outputs: list[Path]) -> None:
    """Small fits, so that the jobs after it find the compiled code in the cache."""
    index = pd.MultiIndex.from_product([range(30), range(10)])
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), index, ["y", "x"])
    model = ThresholdCCE(frame, "y", ["x"], threshold="x")
    model.fit().sup_wald_test(1)
    model.fit_robust(draws=1)
    write_text(outputs[0], "")


def fit(inputs: list[Path], outputs: list[Path], **settings: Any) -> None:
    _attempt(inputs, outputs, analysis.estimates, **settings)


def bootstrap(inputs: list[Path], outputs: list[Path], **settings: Any) -> None:
    _attempt(inputs, outputs, analysis.bootstraps, **settings)


def robustness(inputs: list[Path], outputs: list[Path], **settings: Any) -> None:
    from thresholdcce.analysis.robustness import run_checks

    _attempt(inputs, outputs, run_checks, **settings)


def _attempt(
    inputs: list[Path], outputs: list[Path], compute: Callable[..., Part], **settings: Any
) -> None:
    try:
        part = compute(read_long(inputs[0]), **settings)
    except InputError as error:
        traceback.print_exc()
        part = Part(str(error))
    write(outputs[0], part)
