"""Steps that fit a group. A group that cannot be fitted yields a record that says why."""

import traceback
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.model.model import ThresholdCCE
from thresholdcce.records.files import write
from thresholdcce.records.fit import Failure
from thresholdcce.sources.longtable import read_long
from thresholdcce.storage import read_json, write_text
from thresholdcce.study.groups import analyse_group


def compile_estimator(inputs: list[Path], outputs: list[Path]) -> None:
    """Small fits, so that the jobs after it find the compiled code in the cache."""
    index = pd.MultiIndex.from_product([range(30), range(10)])
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), index, ["y", "x"])
    model = ThresholdCCE(frame, "y", ["x"], threshold="x")
    model.fit().sup_wald_test(1)
    model.fit_robust(draws=1)
    write_text(outputs[0], "")


def fit(inputs: list[Path], outputs: list[Path], **settings: Any) -> None:
    classes = read_json(inputs[1])["countries"] if inputs[1:] else {}
    try:
        write(outputs[0], analyse_group(read_long(inputs[0]), classes, **settings))
    except InputError as error:
        traceback.print_exc()
        write(outputs[0], Failure(str(error)))
