"""What must not change a result."""

import numpy as np
import pandas as pd
import pytest
from panels import make_panel, model

KNOWN = {"known": ["constant", "trend", "oil"]}


@pytest.fixture(params=[(0, 0, False), (1, 0.15, False), (2, 0.15, True)], ids=str)
def frame(request):
    seed, missing, ties = request.param
    return make_panel(seed, 25, 18, missing, ties)


def outcome(frame):
    fit = model(frame, **KNOWN).fit()
    found = fit.diagnostics()
    invariant = [*fit.tstats, *fit.lr_profile(scaled=True), *fit.sup_wald_test(20).statistics]
    invariant += [found.dependence.cd, found.dependence.cdw, *found.rank_known.statistics]
    return fit, invariant


def test_row_order_and_unit_labels(frame):
    rng = np.random.default_rng(0)
    labels = dict(zip(frame["firm"].unique(), rng.permutation(25), strict=True))
    changed = frame.assign(firm=frame["firm"].map(labels)).sample(frac=1, random_state=1)
    (before, same), (after, again) = outcome(frame), outcome(changed)
    np.testing.assert_array_equal(same, again)
    pd.testing.assert_series_equal(after.resids, before.resids[changed.index], check_exact=True)


@pytest.mark.parametrize("factor", [1e9, 1e-9])
@pytest.mark.parametrize("column", ["y", "a", "z", "c", "oil"])
def test_rescaling_a_column(frame, column, factor):
    before, same = outcome(frame)
    after, again = outcome(frame.assign(**{column: frame[column] * factor}))
    np.testing.assert_allclose(same, again, rtol=1e-7, atol=1e-8)
    assert after.threshold == before.threshold * (factor if column == "z" else 1)
    own = before.params.index.str.removesuffix(":above") == column
    expected = before.params * (factor if column == "y" else np.where(own, 1 / factor, 1))
    np.testing.assert_allclose(after.params, expected, rtol=1e-9)


@pytest.mark.parametrize("column", ["c", "y", "oil"])
def test_adding_a_million(frame, column):
    before, same = outcome(frame)
    after, again = outcome(frame.assign(**{column: frame[column] + 1e6}))
    np.testing.assert_allclose(same, again, rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(after.params, before.params, rtol=1e-7)


@pytest.mark.parametrize("size", [1, 1e5])
def test_adding_known_factors_to_each_units_outcome(frame, size):
    loadings = size * np.random.default_rng(0).normal(size=(25, 3))[pd.factorize(frame["firm"])[0]]
    factors = np.column_stack([np.ones(len(frame)), frame["year"] - 2000, frame["oil"]])
    before, same = outcome(frame)
    after, again = outcome(frame.assign(y=frame["y"] + (loadings * factors).sum(axis=1)))
    np.testing.assert_allclose(same, again, rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(after.resids, before.resids, atol=1e-7)


@pytest.mark.parametrize("column", ["a", "z"])
def test_shifting_a_switching_column_moves_only_the_regime_intercept(frame, column):
    before, after = (
        model(own, **KNOWN, regime_intercept=True).fit()
        for own in (frame, frame.assign(**{column: frame[column] + 1e6}))
    )
    assert after.threshold == pytest.approx(before.threshold + 1e6 * (column == "z"), abs=1e-9)
    np.testing.assert_allclose(after.lr_profile(), before.lr_profile(), atol=1e-5)
    expected = before.params.copy()
    expected["const:above"] -= 1e6 * expected[f"{column}:above"]
    np.testing.assert_allclose(after.params, expected, rtol=1e-6)
    np.testing.assert_allclose(after.std_errors[:-1], before.std_errors[:-1], rtol=1e-6)
