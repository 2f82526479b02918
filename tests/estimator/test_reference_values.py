"""Real data against values computed elsewhere."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import assert_expected

from thresholdcce import ThresholdCCE
from thresholdcce.readers.sheets import ReadOptions
from thresholdcce.records.files import as_json
from thresholdcce.results.recording import fit_record
from thresholdcce.sources.locations import saved_files
from thresholdcce.sources.paper import read_paper
from thresholdcce.sources.worldbank.saved_files import read_files
from thresholdcce.study import samples
from thresholdcce.study.config.settings import load_config
from thresholdcce.study.groups import fit_model

CONFIG = load_config({})
TRANSFORMS = dict.fromkeys(CONFIG["indicators"], "none") | CONFIG["transforms"]


def sample_of(table, group, missing="unbalanced"):
    panel, _ = samples.prepare(table, CONFIG["years"], missing, TRANSFORMS)
    return samples.split(panel, samples.select(CONFIG["selections"][group], {}), missing)


@pytest.fixture(scope="module")
def paper(outside):
    return read_paper(outside("threshold_application.dta"), CONFIG["indicators"])


@pytest.fixture(scope="module")
def july(outside):
    paths = saved_files(Path(outside("worldbank/2026-07")))
    return read_files(paths, CONFIG["indicators"], ReadOptions()).table.assign(filled="")


@pytest.mark.parametrize("grid", [400, "exact"])
@pytest.mark.parametrize("group", CONFIG["groups"])
def test_the_authors_file(outside, paper, group, grid):
    sample, account = sample_of(paper.table, group)
    assert list(account["countries"]) == paper.groups[group]
    record = fit_record(fit_model(sample, CONFIG["model"] | {"grid": grid}))
    assert_expected(outside, f"paper, {group}, grid {grid}", as_json(record))


def test_the_authors_filled_cells(paper):
    account = sample_of(paper.table, "full")[1]
    assert (account["n_filled_cells"], account["n_filled_rows"]) == (385, 224)
    assert len(account["filled"]) == 29


@pytest.mark.parametrize("group", CONFIG["groups"])
def test_the_files_of_july_2026(outside, july, group):
    record = fit_record(fit_model(sample_of(july, group)[0], CONFIG["model"]))
    assert_expected(outside, f"worldbank/2026-07, unbalanced, {group}, grid 400", as_json(record))


def test_49_countries_are_complete_in_july_2026(july):
    sample, account = sample_of(july, "full", "complete")
    assert (len(sample), len(account["dropped_countries"])) == (49 * 53, 25)


def test_hansens_firms(outside):
    frame = pd.read_csv(outside("peers/hansen1999.csv"))
    fit = ThresholdCCE.from_formula(
        "i ~ c1 | q1 + q2 + q3 + d1 + qd1", frame, threshold="d1", unit="firm", time="year",
        averages=[],
    ).fit(trim=0.01)  # fmt: skip
    key = "hansen1999, known constant, no averages, grid exact, trim 0.01"
    assert_expected(outside, key, as_json(fit_record(fit)))
    # pyxthreg 0.0.3
    assert (fit.threshold, fit.regime_nobs["below"], len(fit.lr_profile())) == (0.0157, 966, 6667)
    assert fit.resid_ss == pytest.approx(17.781650813952425, abs=1e-11)
    slopes = fit.regimes.loc["c1", ["below", "above"]]
    np.testing.assert_allclose(slopes, [0.055246361504, 0.086263619769], rtol=0, atol=1e-11)
    assert fit.confidence_set() == [(0.01246, 0.01302), (0.01394, 0.01808)]


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_wider_models(outside, paper, july):
    hansen = pd.read_csv(outside("peers/hansen1999.csv"))
    developing = sample_of(july, "developing")[0]
    frames = {
        "paper, full": sample_of(paper.table, "full")[0],
        "paper, industrialized": sample_of(paper.table, "industrialized")[0],
        "worldbank": developing[developing.groupby("country")["year"].transform("size") >= 15],
        "hansen": hansen,
    }
    cases = json.loads(outside("expected_wider.json").read_text())
    assert len(cases) >= 9
    for name, expected in cases.items():
        settings = expected["model"] | ({"averages": []} if "averages" in expected["model"] else {})
        search = {"trim": settings.pop("trim", 0.05), "n_thresholds": settings.pop("n", 1)}
        (frame,) = (frame for start, frame in frames.items() if name.startswith(start))
        fit = ThresholdCCE(frame, **settings).fit(**search)
        assert fit.thresholds == pytest.approx(expected["thresholds"], abs=1e-6), name
        ssr = fit._fit.curves[0].least * fit._fit.arranged.y_scale**2
        assert ssr == pytest.approx(expected["search_ssr"], rel=1e-6), name
        for key in ("params", "std_errors"):
            assert getattr(fit, key).to_dict() == pytest.approx(expected[key], abs=1e-6), name


def test_hansens_test_on_his_firms_and_the_wild_test_that_does_not_need_equal_variances(outside):
    model = ThresholdCCE.from_formula(
        "i ~ c1 | q1 + q2 + q3 + d1 + qd1", pd.read_csv(outside("peers/hansen1999.csv")),
        threshold="d1", unit="firm", time="year", averages=[],
    )  # fmt: skip
    one, two = (model.fit(trim=0.01, n_thresholds=count) for count in (1, 2))
    tests = one.hansen_test(), two.hansen_test()
    assert [test.stat for test in tests] == pytest.approx([32.82, 24.02], abs=0.005)
    assert max(test.pval for test in tests) < 0.05  # he prints 0.003 and 0.017
    assert one.wild_test().pvalues["unit"] == pytest.approx(0.13, abs=0.04)


@pytest.mark.parametrize(
    ("group", "cd", "screening", "star", "shares", "constant", "known"),
    [
        ("full", 66.621, 66.673, 3.99, (0.24, 0.07), (4, 1), (3, 4)),
        ("developing", 33.653, 15.882, -0.20, (0.20, 0.08), (4, 1), (3, 4)),
        ("industrialized", 33.578, 30.899, 1.37, (0.37, 0.12), (5, 1), (5, 6)),
    ],
)
def test_diagnostics_on_the_authors_file(
    paper, group, cd, screening, star, shares, constant, known
):
    found = fit_model(sample_of(paper.table, group)[0], CONFIG["model"]).diagnostics()
    tests = found.dependence
    np.testing.assert_allclose([tests.cd, tests.cdw_plus - tests.cdw], [cd, screening], atol=6e-4)
    ours = [tests.cd_star, tests.share, tests.share_by_chance]
    np.testing.assert_allclose(ours, [star, *shares], atol=5e-3)
    assert tests.remains
    assert (found.rank_constant.rank, found.rank_constant.n_factors) == constant
    assert (found.rank_known.rank, found.rank_known.n_factors) == known
    if group == "full":
        statistics = [1620.568, 707.210, 357.397, 141.977]
        np.testing.assert_allclose(found.rank_known.statistics[:4], statistics, atol=1e-3)
        ratios = [1.164, 1.082, 0.973, 0.898, 1.319, 1.060, 1.044, 1.102]
        np.testing.assert_allclose(found.rank_known.growth_ratios, ratios, atol=6e-4)
