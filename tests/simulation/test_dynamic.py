"""The simulation of GMM measures what a user would get."""

import pytest

from thresholdcce.gmm.problem import Estimator
from thresholdcce.results.bootstrap import Bootstrap
from thresholdcce.simulation import dynamic
from thresholdcce.simulation.chunks import plan_comparison
from thresholdcce.simulation.parts import run_chunk
from thresholdcce.study.config.settings import load_config

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

SETTINGS = load_config({"simulation": {"parts": ["gmm"]}})["simulation"]
CHUNKS = {chunk["name"]: chunk for chunk in plan_comparison(SETTINGS, False).values()}


def test_the_null_panel_gets_the_test_of_fit_gmm():
    truth = dynamic.draw(dynamic.Dynamics(endogenous=True, outside=2), [80, 8], 0, 1)
    found = dynamic.null_pvalue(truth, Estimator.of(), Bootstrap.of(199, 3, 1, False))
    assert found == truth.model.fit_gmm(**truth.roles, draws=199, seed=3).tests[0].pval


def test_the_classic_method_takes_only_the_first_samples():
    chunk = CHUNKS["no factor, far from zero"] | {"classic_samples": 1, "replications": [0, 2]}
    rows = run_chunk(chunk, None)
    assert "failure" not in rows
    assert rows["method"].tolist() == ["forward", "seo-shin", "forward"]
