"""The simulation of GMM measures what a user would get."""

import pytest

from thresholdcce.simulation import dynamic
from thresholdcce.simulation.chunks import plan_comparison
from thresholdcce.simulation.design import seeds_of
from thresholdcce.simulation.parts import run_chunk
from thresholdcce.study.config.settings import load_config

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

SETTINGS = load_config({"simulation": {"parts": ["gmm"]}})["simulation"]
CHUNKS = {chunk["name"]: chunk for chunk in plan_comparison(SETTINGS, False).values()}


def test_size_is_that_of_fit_gmm():
    chunk, (seed, _) = CHUNKS["outside instrument"], seeds_of(1, "any", 0)
    truth = dynamic.draw(dynamic.Dynamics(**chunk["departures"]), [80, 8], 0, seed)
    p_value = truth.model.fit_gmm(**truth.roles, draws=chunk["draws"], seed=3).tests[0].pval
    for significance, rejects in ((p_value, 1), (p_value - 1e-3, 0)):
        settings = chunk | {"significance": significance, "replication": 0}
        assert dynamic.methods(settings, [80, 8], seed, 3)["forward"]()["size"] == rejects


def test_the_classic_method_takes_only_the_first_samples():
    chunk = CHUNKS["no factor, far from zero"] | {"classic_samples": 1, "replications": [0, 2]}
    rows = run_chunk(chunk, None)
    assert "failure" not in rows
    assert rows["method"].tolist() == ["forward", "seo-shin", "forward"]
