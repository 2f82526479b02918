"""A threshold that is typed back gives the split that it was printed for."""

import json
import re

import numpy as np
import pytest
from click.testing import CliRunner
from panels import make_panel, model

from thresholdcce import compare
from thresholdcce.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

NUMBER = r"-?[\d.]+(?:e[-+]\d+)?"


@pytest.mark.parametrize("seed", range(24))
def test_whatever_is_printed_can_be_typed_back(seed):
    frame = make_panel(seed, 20, 10)
    # Also values that agree in their first digits, tiny ones, and single precision.
    frame["v"] = [frame["z"], frame["z"] + 1e5, frame["z"] / 1e9, frame["z"].astype("f4")][seed % 4]
    built = model(frame, threshold="v")
    fit = built.fit()
    texts = [
        re.search(rf"v = ({NUMBER})", str(fit.summary))[1],
        re.search(rf"Threshold +({NUMBER})", str(compare([fit])))[1],
        re.search(rf"= ({NUMBER})", fit.lr_test(fit.threshold).null)[1],
    ]
    for typed in map(float, texts):
        assert built.fit(threshold=typed).params.equals(fit.params)
        assert fit.lr_test(typed).stat == 0
        assert (frame["v"] > typed).sum() == fit.regime_nobs["above"]
    for low, _ in fit.confidence_set():
        assert fit.lr_test(float(fit._printed(low))).pval >= 0.05


@pytest.mark.parametrize("stored", [np.float32, lambda v: float(f"{np.float32(v):.8g}")])
def test_single_precision_values_fall_on_the_side_of_their_decimals(stored):
    frame = make_panel(ties=True)
    single, twin = model(frame.assign(z=frame["z"].map(stored))), model(frame)
    for typed in (-0.7, 0.1, 0.2, 0.3, 0.35, 0.7, 1.1):
        ours, expected = (built.fit(threshold=typed) for built in (single, twin))
        assert ours.regime_nobs.equals(expected.regime_nobs)
        tests = [built.fit().lr_test(typed).stat for built in (single, twin)]
        assert tests[0] == pytest.approx(tests[1], abs=1e-3)
    assert "0.3 was read as the observed value 0.30000001" in " ".join(
        str(single.fit(threshold=0.3).summary).split()
    )


def test_a_value_just_above_a_typed_one_stays_above_unless_it_is_the_estimate():
    frame = make_panel()
    frame.loc[0, "z"] = 1.0000001
    fit = model(frame).fit(threshold=1)
    assert (fit.threshold, fit._sample.notes) == (1, [])


@pytest.mark.parametrize(
    "name", ["at-printed-threshold", "stata-float-at", "two-way-fixed-effects"]
)
def test_the_reported_cases(outside, monkeypatch, name):
    monkeypatch.chdir(folder := outside(f"cases/{name}"))
    case = json.loads((folder / "case.json").read_text())

    def run(arguments):
        return json.loads(CliRunner().invoke(main, arguments).stdout)

    found, expected = run(case["command"]), case.get("reference") or run(case["twin_command"])
    for key in ("params", "std_errors", "threshold", "nobs"):
        assert found[key] == pytest.approx(expected[key], rel=1e-5)
