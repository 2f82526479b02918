"""Each rival misleads the plain analysis, and not the one with its remedy."""

import pytest

from thresholdcce.simulation.chunks import plan_comparison
from thresholdcce.simulation.parts import run_chunk
from thresholdcce.study.config.settings import load_config

SETTINGS = load_config({"simulation": {"parts": ["rivals"]}})["simulation"]
CHUNKS = {chunk["name"]: chunk for chunk in plan_comparison(SETTINGS, False).values()}
SAMPLES = 30


@pytest.mark.parametrize("name", ["unit slopes", "curve", "shared shocks", "lag of 0.6"])
def test_the_remedy_works(name):
    rows = run_chunk(CHUNKS[name] | {"shapes": [[200, 8]], "replications": [0, SAMPLES]}, None)
    means = rows.groupby("method").mean(numeric_only=True)
    without, remedy = means.loc["without"], means.loc["with"]
    margin = 3 * (0.05 * 0.95 / SAMPLES) ** 0.5
    assert "failure" not in rows
    assert remedy["size"] <= 0.05 + margin
    assert remedy[["set", "delta", "slope"]].min() >= 0.95 - margin
    if "lag" in name:
        assert without["bias_lag"] < -0.2
        assert abs(remedy["bias_lag"]) < 0.04
    else:
        assert without["size"] > 0.05 + margin
