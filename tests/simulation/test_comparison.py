import numpy as np
import pytest

from thresholdcce.simulation import hard_designs
from thresholdcce.simulation.chunks import plan_comparison
from thresholdcce.simulation.design import Design
from thresholdcce.simulation.parts import run_chunk
from thresholdcce.simulation.summary import summarise_comparison
from thresholdcce.study.config.settings import load_config

DEFAULTS = load_config({})["simulation"]
CHUNKS = {
    chunk["name"]: chunk
    for chunk in plan_comparison(DEFAULTS | {"parts": ["comparison"]}, has_paper=True).values()
}


@pytest.mark.parametrize("name", [name for name in CHUNKS if name != "paper's errors"])
def test_a_large_sample_of_each_design_gives_its_truth(name):
    departures = hard_designs.Departures(**CHUNKS[name]["departures"])
    truth = hard_designs.simulated(
        Design(**DEFAULTS["design"]), departures, (3000, 12), ["constant"], (0, 8),
        np.random.default_rng(0),
    )  # fmt: skip
    fit = truth.model(1, kink=truth.kink, time_effects=True).fit(n_thresholds=len(truth.thresholds))
    np.testing.assert_allclose(fit.thresholds, truth.thresholds, atol=0.1)
    for change, true in truth.changes.items():
        assert abs(fit.params[change] - true) < 4 * fit.std_errors[change]
    assert len(truth.frame) == pytest.approx(36_000 * (1 - departures.missing), rel=0.01)


def test_errors_like_the_papers_keep_its_covariances(outside):
    path, errors = outside("threshold_application.dta"), []
    linear, spectrum, _ = hard_designs._papers_fit(path, "industrialized")
    for seed in (0, 1):
        truth = hard_designs.like_the_papers(path, "industrialized", np.random.default_rng(seed))
        errors.append((truth.frame["y"] - linear.frame["y"]).to_numpy().reshape(23, 53))
    residuals = np.fft.irfft(spectrum, 53)
    for lag in (0, 1):
        expected = residuals @ np.roll(residuals, lag, axis=1).T
        np.testing.assert_allclose(
            errors[0] @ np.roll(errors[0], lag, axis=1).T, expected, atol=1e-8
        )
    assert abs(np.corrcoef(errors[0].ravel(), errors[1].ravel())[0, 1]) < 0.3


def test_the_authors_groups_are_left_out_without_their_file():
    assert (
        len(plan_comparison(DEFAULTS | {"parts": ["comparison"]}, has_paper=False))
        == len(CHUNKS) - 1
    )


def test_the_robust_analysis_holds_under_unequal_variances():
    settings = CHUNKS["variance peaks at the threshold"] | {"shapes": [[40, 10]]}
    paper, robust = summarise_comparison(
        run_chunk(settings | {"replications": [0, 120]}, None).drop(columns="part")
    )
    margin = 3 * (0.05 * 0.95 / 120) ** 0.5
    assert robust.measures["set_1"].value > max(paper.measures["set_1"].value, 0.95 - margin)
    assert robust.measures["delta_1"].value > 0.95 - margin
    assert max(robust.measures[name].value for name in ("size", "size_next")) < 0.05 + margin
