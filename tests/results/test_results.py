import dataclasses

import numpy as np
import pandas as pd
import pytest
from panels import ROLES, make_panel, model
from scipy import stats

from thresholdcce import InputError, ThresholdCCE, ThresholdWarning, compare


@pytest.fixture(scope="module")
def fit():
    return model(make_panel(effect=0.3)).fit()


def test_inference_on_slopes(fit):
    np.testing.assert_allclose(fit.pvalues, 2 * stats.norm.sf(abs(fit.params / fit.std_errors)))
    np.testing.assert_allclose(
        fit.conf_int(0.9).T, stats.norm.interval(0.9, fit.params, fit.std_errors)
    )
    total = fit.wald_test("a + a:above = 0")
    above, error = fit.regimes.loc["a", ["above", "above_std_error"]]
    assert total.stat == pytest.approx((above / error) ** 2)
    assert fit.wald_test("a = c = 0").stat == pytest.approx(fit.wald_test("a = 0, c = 0").stat)
    assert fit.wald_test("z = 0").pval == pytest.approx(fit.pvalues["z"])


def test_restrictions_in_text_equal_a_matrix(fit):
    matrix, values = np.array([[2, 0, -1, 0, 0], [0, 0, 0, 1, 0.5]]), np.array([3, -1e-3])
    distance = matrix @ fit.params - values
    expected = distance @ np.linalg.inv(matrix @ fit.cov.to_numpy() @ matrix.T) @ distance
    for test in (
        fit.wald_test("2*a - 3 = c, `a:above` + z:above / 2 = -1e-3"),
        fit.wald_test(["2*a - c = 3", "a:above + 0.5*z:above + .001"]),
        fit.wald_test("a / -.5 == -3 - +c, a:above - -z:above * 5e-1 = -(1E-3)"),
        fit.wald_test(matrix, values),
    ):
        assert (test.stat, test.df) == (pytest.approx(expected), 2)
        assert test.pval == pytest.approx(stats.chi2.sf(expected, 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:abov = 0", "Did you mean 'a:above'"),
        ("a * c = 0", "not a linear restriction"),
        ("a = 0, 2*a = 1", "follows from"),
        ("a / 0 = 1", "not a linear restriction"),
        ("", "empty"),
    ],
)
def test_bad_restrictions(fit, text, message):
    with pytest.raises(InputError, match=message):
        fit.wald_test(text)


def test_the_scale_is_near_one_with_constant_variance_and_follows_the_errors():
    frame = make_panel(units=600, periods=25)
    noise = np.random.default_rng(1).normal(size=len(frame)) * (abs(frame["z"] - 0.2) < 0.4)
    scales = []
    for data in (frame, frame.assign(y=frame["y"] + 2 * noise)):
        fit = model(data).fit()
        scales.append(fit.lr_test(0.5).stat / fit.lr_test(0.5, scaled=True).stat)
    assert scales[0] == pytest.approx(1, abs=0.1)
    assert 1.5 < scales[1] < 5 / (1 + 4 * (noise != 0).mean())


def test_a_fit_at_a_given_threshold(fit):
    given = model(make_panel(effect=0.3)).fit(threshold=fit.threshold)
    pd.testing.assert_frame_equal(given.cov, fit.cov)
    assert "(given)" in str(given.summary)
    with pytest.raises(InputError, match="given, not estimated"):
        given.confidence_set()


def test_a_two_level_index_and_dropped_rows():
    frame = make_panel()
    frame.loc[[3, 40], "c"] = np.nan
    frame.loc[(frame["firm"] == "f010") & (frame["year"] > 2003), "y"] = np.nan
    indexed = frame.set_index(["firm", "year"]).sample(frac=1, random_state=0)
    fit = ThresholdCCE(indexed, **ROLES).fit()
    assert fit.resids.index.equals(indexed.dropna().query("firm != 'f010'").index)
    assert (fit.nobs, fit.n_units) == (420 - 2 - 14, 29)
    assert fit.regime_nobs["above"] == (indexed.loc[fit.resids.index, "z"] > fit.threshold).sum()
    summary = " ".join(str(fit.summary).split())
    assert "16 rows, 1 unit" in summary
    assert "12 rows with missing values (2 in c and 10 in y)" in summary
    assert "(4 further rows): f010" in summary


def test_results_are_immutable_and_apart_from_the_data():
    frame = make_panel()
    built = model(frame)
    frame.loc[:, ["y", "z"]] = 0.0
    fit = built.fit()
    for table in (fit.params, fit.cov, fit.resids):
        table.iloc[0] = 99.0
    assert fit.params.equals(model(make_panel()).fit().params)
    assert fit.cov.iloc[0, 0] < 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.threshold = 0


def test_the_plot_shows_the_profile(fit):
    curve, cutoff, _ = fit.plot(0.9).lines
    np.testing.assert_array_equal(curve.get_ydata(), fit.lr_profile())
    assert cutoff.get_ydata()[0] == pytest.approx(5.94, abs=0.005)


def test_a_table_rounds_the_ends_of_a_set_outward(fit):
    rows = [row for row in compare({"a": fit}).rows if row and row[0].startswith("95% set")]
    ends = [row[1] for row in rows if row[1].startswith("[")][-1]
    low, high = map(float, ends.strip("[])†").split(", "))
    pieces = np.array(fit.confidence_set())
    assert 0 <= pieces.min() - low < 0.001
    assert 0 <= high - pieces.max() < 0.001


def test_compare_and_the_forms_of_a_table(fit):
    other = model(make_panel(), switching=["a"], controls=["z"], regime_intercept=True).fit(
        threshold=0.2
    )
    table = compare({"<b>": fit, "50%": other})
    below, _, _, control = (row[1:] for row in table.rows if row and row[0] == "z")
    (shift,) = (row[1:] for row in table.rows if row and row[0] == "Intercept")
    assert below[1] == control[0] == shift[0] == ""
    assert control[1].startswith(f"{other.params['z']:.3f}")
    assert "&lt;b&gt;" in table._repr_html_()
    assert r"50\%" in table.as_latex()
    assert f"{fit.params['a']:.6f}" in fit._repr_html_()
    assert r"\toprule" in fit.to_latex()


@pytest.mark.parametrize(
    ("panel", "search", "message"),
    [
        ({"units": 8, "periods": 30}, {}, r"few units \(8\)"),
        ({"seed": 1}, {"trim": 0.49}, "edge of the search"),
        ({}, {"grid": 12}, "too coarse"),
        ({}, {"threshold": 2.4}, "upper regime is very thin"),
    ],
)
def test_warnings(panel, search, message):
    with pytest.warns(ThresholdWarning, match=message):
        fit = model(make_panel(**panel)).fit(**search)
    assert "Warning:" in str(fit.summary)


@pytest.mark.filterwarnings("error")
def test_an_ordinary_fit_gives_no_warning():
    assert model(make_panel(missing=0.1)).fit().warnings == ()
