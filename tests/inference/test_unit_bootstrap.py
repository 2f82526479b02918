import numpy as np
import pandas as pd
import pytest
from brute_force import brute_force
from panels import INDEX, ROLES, make_panel, model

from thresholdcce.inference import unit_bootstrap

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")


@pytest.mark.parametrize("grid", ["exact", 60, "q20"])
@pytest.mark.parametrize(("missing", "ties"), [(0, False), (0.2, False), (0.2, True)])
@pytest.mark.parametrize("changes", [{}, {"averages": []}, {"known": ["constant", "trend"]}])
def test_each_draw_equals_a_refit_on_the_resampled_units(changes, missing, ties, grid):
    frame = make_panel(3, 14, 15, missing, ties)
    fit = model(frame, **changes).fit(grid)
    units = frame["firm"].iloc[fit._sample.rows].unique()
    slow = []
    for picks in np.random.default_rng(5).integers(len(units), size=(4, len(units))):
        drawn = [frame[frame["firm"] == units[pick]].assign(firm=i) for i, pick in enumerate(picks)]
        refit = brute_force(pd.concat(drawn), **(ROLES | INDEX | changes), grid=grid)
        slow.append(refit.wald(fit.params.to_numpy()[-2:]))
    test = fit.sup_wald_test(draws=4, seed=5)
    np.testing.assert_allclose(test.statistics, slow, rtol=1e-6)
    assert test.stat == pytest.approx(fit.wald_test("a:above = 0, z:above = 0").stat)


def test_numbers_depend_on_the_seed_but_not_on_threads_or_batches(monkeypatch):
    fit = model(make_panel(missing=0.1, effect=0)).fit()
    one = fit.sup_wald_test(101, seed=2)
    assert one.pval == np.mean(one.statistics > one.stat)
    monkeypatch.setattr(unit_bootstrap, "ROWS_PER_BATCH", 3 * fit.nobs)
    np.testing.assert_array_equal(fit.sup_wald_test(101, 2, n_jobs=2).statistics, one.statistics)
    assert not np.array_equal(fit.sup_wald_test(101, seed=3).statistics, one.statistics)


def test_draws_without_the_only_unit_that_identifies_a_slope_are_counted():
    frame = make_panel()
    frame.loc[frame["firm"] != "f000", "c"] = 0.0
    fit = model(frame, averages=[]).fit()
    place = list(frame["firm"].iloc[fit._sample.rows].unique()).index("f000")
    picks = np.random.default_rng(1).integers(30, size=(200, 30))
    test = fit.sup_wald_test(200, seed=1)
    assert test.n_singular == (picks != place).all(axis=1).sum() > 0
    assert np.isfinite(test.statistics).all()
    assert len(test.statistics) == 200 - test.n_singular


def test_draws_with_too_few_distinct_units_for_a_covariance_are_counted():
    fit = model(make_panel(units=4, periods=60), averages=[]).fit()
    picks = np.random.default_rng(1).integers(4, size=(100, 4))
    assert fit.sup_wald_test(100).n_singular == sum(len(set(row)) < 3 for row in picks)


def test_it_has_power_and_holds_its_size():
    def rejections(effect, panels):
        fits = (model(make_panel(seed, 50, 12, effect=effect)).fit() for seed in range(panels))
        return np.mean([fit.sup_wald_test(99).pval < 0.05 for fit in fits])

    assert rejections(1.0, 10) == 1
    assert rejections(0.0, 200) < 0.05 + 3 * (0.05 * 0.95 / 200) ** 0.5
