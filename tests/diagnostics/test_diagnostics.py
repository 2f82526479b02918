import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from thresholdcce.diagnostics import dependence
from thresholdcce.diagnostics.chisquares import weighted_chi2_tail
from thresholdcce.diagnostics.rank import classify


@pytest.mark.parametrize(
    ("file", "column", "log", "plm"),
    [
        ("produc", "gsp", True, (123.8835897726, 0.8946121062, 0.8946121062)),
        ("produc", "unemp", False, (78.5189450055, 0.5670161714, 0.5921843085)),
        ("empluk", "emp", True, (96.7881040817, 0.3813280659, 0.6604541734)),
        ("empluk", "wage", True, (64.5089385643, 0.2511727174, 0.4860888792)),
    ],
)
def test_cd_equals_plm(outside, file, column, log, plm):
    frame = pd.read_csv(outside(f"peers/{file}.csv"))
    table = frame.pivot(index=frame.columns[0], columns="year", values=column).to_numpy()
    found = dependence.pesaran_cd(np.log(table) if log else table)
    np.testing.assert_allclose([found.cd, found.corr, found.abs_corr], plm, rtol=0, atol=1e-9)


def test_cd_and_cdw_equal_a_loop_over_pairs(monkeypatch):
    monkeypatch.setattr(dependence, "_PAIRS_PER_BLOCK", 50)
    rng = np.random.default_rng(0)
    table = rng.normal(size=(12, 30)) + rng.normal(size=30) * 2
    table[0] = 0.1  # no variation
    table[1, 10:] = table[2, :9] = np.nan  # one shared period
    table[rng.random(table.shape) < 0.2] = np.nan
    signs = np.column_stack([np.ones(12), rng.choice([-1, 1], 12)])
    terms, screening = [], 0
    for i, j in itertools.combinations(range(1, 12), 2):
        if (shared := ~np.isnan(table[i] + table[j])).sum() >= 2:
            r = np.corrcoef(table[i, shared], table[j, shared])[0, 1]
            terms.append(signs[i] * signs[j] * shared.sum() ** 0.5 * r)
            screening += abs(r) * (abs(r) > 2 * (np.log(12) / shared.sum()) ** 0.5)
    draws, screened = dependence.weighted_cd(table, signs)
    np.testing.assert_allclose(draws, np.sum(terms, axis=0) / len(terms) ** 0.5)
    assert screened == pytest.approx(screening)
    assert screening > 0
    assert dependence.pesaran_cd(table).cd == pytest.approx(draws[0])
    assert dependence.cd_star(table) is None


def within_sampling_error_of_five_percent(rejections):
    return abs(np.mean(rejections) - 0.05) < 3 * (0.05 * 0.95 / len(rejections)) ** 0.5


@pytest.mark.parametrize("missing", [0, 0.2])
def test_cd_cdw_and_cdw_plus_hold_their_size(missing):
    rng, found = np.random.default_rng(1), []
    for _ in range(400):
        table = np.where(rng.random((50, 40)) < missing, np.nan, rng.normal(size=(50, 40)))
        (cdw,), screening = dependence.weighted_cd(table, rng.choice([-1.0, 1.0], (50, 1)))
        found.append([dependence.pesaran_cd(table).cd, cdw, cdw + screening])
    for statistics in np.transpose(found):
        assert within_sampling_error_of_five_percent(abs(statistics) > 1.96)


def test_cd_star_holds_its_size_once_the_factor_is_removed():
    rng, rejections = np.random.default_rng(2), []
    for _ in range(400):
        table = rng.normal(1, 0.7, (100, 1)) * rng.normal(size=100) + rng.normal(size=(100, 100))
        rejections.append(abs(dependence.cd_star(table, components=1)) > 1.96)
    assert within_sampling_error_of_five_percent(rejections)


@pytest.mark.parametrize("df", [1, 2, 5, 70, 600])
@pytest.mark.parametrize("p", [0.999, 0.5, 0.0135, 1e-5])
def test_imhof_equals_the_chi_squared_tail(df, p):
    found = weighted_chi2_tail(np.full(df, 3e4), 3e4 * stats.chi2.isf(p, df))
    assert found == pytest.approx(p, abs=1e-7)


def test_imhof_equals_simulation_for_unequal_weights():
    weights = np.array([5, 1, 0.3, 0.01])
    sums = np.random.default_rng(0).chisquare(1, (400_000, 4)) @ weights
    assert weighted_chi2_tail(weights, 20) == pytest.approx(np.mean(sums >= 20), abs=0.0015)


@pytest.mark.parametrize("missing", [0, 0.1])
@pytest.mark.parametrize("holds", [True, False])
def test_the_rank_classifier_knows_whether_the_condition_holds(holds, missing):
    rng, verdicts = np.random.default_rng(3), []
    known = np.column_stack([np.ones(40), np.arange(40)])
    # The second factor always drives the series, but reaches their averages only if it holds.
    mean = np.array([[1, 1, 1, 0], [1, -1, 0, 1]]) * [[1], [holds]]
    for _ in range(40):
        series = rng.normal(size=(40, 2)) @ rng.normal(mean, 1, (60, 2, 4))
        series += known @ rng.normal(1, 1, (60, 2, 4)) + rng.normal(size=(60, 40, 4))
        series[rng.random((60, 40)) < missing] = np.nan
        found = classify(series * [1, 1e3, 1e-3, 10], known)
        verdicts.append(found.passes == holds and found.n_factors == 2)
    assert np.mean(verdicts) >= 0.9


def test_a_rotation_of_time_leaves_the_rank_test_as_it_is():
    rng = np.random.default_rng(0)
    series = rng.normal(size=(30, 12, 3)) + rng.normal(size=(12, 1))
    rotation = np.linalg.qr(rng.normal(size=(12, 12)))[0]
    plain, rotated = (classify(series, np.ones((12, 1)), matrix) for matrix in (None, rotation))
    np.testing.assert_allclose(plain.p_values, rotated.p_values, atol=1e-8)
