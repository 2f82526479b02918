"""The simulation of smooth transitions measures the product, against the right truth."""

import numpy as np
import pytest

from thresholdcce.results.bootstrap import Bootstrap
from thresholdcce.simulation.chunks import plan_comparison
from thresholdcce.simulation.gradual import Gradual, draw, null_pvalue
from thresholdcce.simulation.parts import run_chunk
from thresholdcce.study.config.settings import load_config

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

SETTINGS = load_config({"simulation": {"parts": ["smooth"]}})["simulation"]
CHUNKS = {chunk["name"]: chunk for chunk in plan_comparison(SETTINGS, False).values()}


def test_the_null_panel_gets_the_test_of_fit_smooth():
    null = draw(Gradual(), SETTINGS, [30, 20], 1).null
    found = null_pvalue(null, 0.05, Bootstrap.of(199, 3, 1, False))
    assert found == null.fit_smooth(draws=199, seed=3).tests[0].pval > 0.05


@pytest.mark.parametrize("width", [0, 2])
def test_the_true_slopes_are_what_a_huge_change_shows(width):
    truth = draw(Gradual(width, effect=1000, missing=0.1), SETTINGS, [60, 12], 1)
    fit = truth.real.fit_smooth(draws=1)
    assert fit.width == pytest.approx(width, abs=0.01)
    for name, slopes in truth.slopes.items():
        np.testing.assert_allclose(fit.marginal_effects(name, truth.at)["estimate"], slopes, atol=2)


@pytest.mark.parametrize(("name", "rate"), [("jump", "size_jump"), ("narrow", "power_jump")])
def test_a_jump_is_told_from_a_smooth_change(name, rate):
    rows = run_chunk(CHUNKS[name] | {"shapes": [[150, 10]], "replications": [0, 8]}, None)
    means = rows.mean(numeric_only=True)
    assert "failure" not in rows
    assert (means[rate] > 0.5) == (name == "narrow")
    assert means["size"] < 0.5 < means.filter(regex="set|slope|power$").min()
