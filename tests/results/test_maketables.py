"""Our fits in the ETable of the package maketables."""

import pytest
from maketables import ETable
from panels import make_panel, model

FRAME = make_panel(units=60)
FRAME.attrs["variable_labels"] = {"y": "Growth", "a": "Assets"}


@pytest.fixture(scope="module")
def fits():
    built = model(FRAME)
    return [built.fit(), built.fit_robust(draws=99), built.fit_gmm(predetermined=["c"], draws=99)]


def rows(table):
    return {label: [*row] for (_, label), row in table.df.iterrows()}


def test_every_kind_of_fit_has_its_numbers(fits):
    table = ETable(fits, coef_fmt="b:.4f* (se:.4f) [ci95l:.2f]")
    found = rows(table)
    assert set(table.df.columns.get_level_values(0)) == {"Growth"}
    for column, fit in enumerate(fits):
        for label, name in (("Assets", "a"), ("Assets × above threshold", "a:above"), ("c", "c")):
            low = fit.conf_int().loc[name, "lower"]
            expected = f"{fit.params[name]:.4f}*** ({fit.std_errors[name]:.4f}) [{low:.2f}]"
            assert found[label][column] == expected
        assert (FRAME["z"] > float(found["Threshold"][column])).equals(FRAME["z"] > fit.threshold)
    assert found["Estimator"] == ["CCE", "Robust CCE", "GMM"]
    assert found["No threshold (p)"][1] == f"{fits[1].tests[0].pval:.3f}"
    assert (found["firm"], found["year"]) == (["x"] * 3, ["-", "x", "-"])
    assert found["Observations"] == [f"{fit.nobs:,}" for fit in fits]
    assert "%" not in ETable(fits).make("tex").partition("toprule")[2]  # it would hide a row


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_linear_and_smooth_fits():
    linear, smooth = model(FRAME).fit(n_thresholds=0), model(FRAME).fit_smooth(draws=19)
    found = rows(ETable([linear, smooth]))
    assert (found["Shape"], found["Threshold"][0]) == (["linear", "smooth"], "-")
    assert float(found["Width"][1]) == pytest.approx(smooth.width, abs=0.001)
    assert float(found["Within R²"][0]) == round(linear.rsquared_within, 3)


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_statistics_by_name_and_several_thresholds(fits):
    two = model(FRAME, cluster="sector").fit(n_thresholds=2)
    keys = ["n_units", "n_clusters", "se_type", "aic", "Threshold 2", "Warnings"]
    found = rows(ETable([fits[1], two], model_stats=keys))
    assert (found["Units"], found["Clusters"], found["AIC"]) == (["60"] * 2, ["60", "5"], ["-"] * 2)
    assert found["S.E. type"] == ["jackknife, by: firm", "clustered, by: sector"]
    assert float(found["Threshold 2"][1]) == pytest.approx(two.thresholds[1], abs=0.01)
    assert found["Assets × above threshold 2"][1].startswith(f"{two.params['a:above2']:.3f}")
    assert "There are few clusters" in found["Warnings"][1]
