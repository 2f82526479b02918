"""Tables for a paper: `compare` and `to_latex` with their options."""

import re
import warnings
from dataclasses import fields
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from browser import compile_latex
from matplotlib.figure import Figure
from panels import make_panel, model, with_lags
from scipy.special import expit

from thresholdcce import InputError, ThresholdCCE, ThresholdWarning, compare
from thresholdcce.records.fit import Slope
from thresholdcce.render.labels import labelled
from thresholdcce.render.slope_format import SlopeFormat
from thresholdcce.render.table import Table
from thresholdcce.render.table_notes import brief_warnings, gist
from thresholdcce.render.widths import by_columns

FRAME = make_panel()


@pytest.fixture(scope="module")
def fit():
    return model(FRAME).fit()


def cells(table):
    return {row[0]: row[1:] for row in table.rows if row}


def read_back(table, name):
    """The first column's estimate and error, as a reader would take them."""
    at = next(i for i, row in enumerate(table.rows) if row and row[0].partition(" (×")[0] == name)
    power = re.search(r"10\^(-?\d+)", table.rows[at][0])
    texts = table.rows[at][1].rstrip("*"), table.rows[at + 1][1].strip("()")
    return [float(text) * 10.0 ** int(power[1] if power else 0) for text in texts]


@pytest.mark.filterwarnings("error")
def test_each_kind_of_test_reaches_its_column(fit):
    robust = model(FRAME).fit_robust(draws=99)
    own = [fit.sup_wald_test(39), fit.hansen_test(39), fit.wild_test(39)]
    own += [fit.wald_test("c = -1"), fit.lr_test(0.25)]
    kink = robust.kink_test()
    for tests in ({"Paper": own, "Robust": kink}, [own, [kink, *robust.tests]]):
        rows = cells(compare({"Paper": fit, "Robust": robust}, tests=tests))
        assert rows["supW"] == [f"{own[0].stat:.3f}**", ""]  # 39 draws cannot show 1%
        assert rows["No threshold (p)"] == ["<0.025", f"{robust.tests[0].pval:.3f}"]
        assert rows["Hansen's F, none against one"][0].startswith(f"{own[1].stat:.3f}")
        assert rows["No threshold, wild bootstrap (p)"] == [f"{own[2].pval:.3f}", ""]
        assert rows["Kink against jump (p)"] == ["", f"{kink.pval:.3f}"]
        assert rows["c = -1 (p)"] == [f"{own[3].pval:.3f}", ""]
        assert "threshold = 0.25 (p)" in rows
    assert r"No threshold (p) & \textless{}0.025" in fit.to_latex(tests=own[0])
    assert "Kink against jump" in robust.to_latex(tests=[kink])
    assert cells(compare([fit]))["No threshold (p)"] == ["not drawn"]


def test_a_test_of_another_fit_is_marked(fit):
    for other in (model(make_panel(1)).fit(), model(FRAME, averages=[]).fit()):
        with pytest.warns(ThresholdWarning, match="made on another fit"):
            table = compare([fit, other], tests=[other.wild_test(9), None])
        assert re.search(r"made on another fit.* \(column 1\)", table.notes[1])


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_a_warning_follows_its_column_into_every_form(fit):
    table = compare({"fine": fit, "thin": model(FRAME).fit(threshold=2.4)})
    assert "trim" not in table.notes[1]  # the advice
    for text in (table.as_text(), table.as_latex(), table.as_markdown(), table.as_html()):
        assert "The upper regime is very thin (column thin)." in text


@pytest.mark.parametrize("power", [-12, -7, -4, -2, 0, 3, 8])
def test_no_unit_of_measurement_hides_a_number_or_changes_the_notation(power):
    res = model(FRAME.assign(c=FRAME["c"] / 10.0**power)).fit()
    table = compare([res], digits=3)
    value, error = read_back(table, "c")
    assert value == pytest.approx(res.params["c"], rel=0.05)
    assert error == pytest.approx(res.std_errors["c"], rel=0.6)
    for shown in (table, res.summary):
        assert ("10^" in str(shown)) == (power in (-12, -7, -4, 8))
        assert not re.search(r"\de[-+]\d", str(shown))
        assert ("power of ten" in " ".join(shown.notes)) == ("10^" in str(shown))


def test_columns_in_unlike_units_both_stay_visible():
    slopes = [Slope(2.0, 0.5, 0), Slope(3e-6, 1e-6, 0)]
    assert [*map(SlopeFormat.of(slopes, 3).estimate, slopes)] == ["2.000", "0.000003"]


@pytest.mark.parametrize(
    ("value", "error", "digits", "printed"),
    [
        (0.336232, 0.021, 3, "0.336 0.021"),
        (0.336232, 0.00041, 3, "0.336 0.0004"),
        (-0.00123, 0.00032, 3, "-0.0012 0.0003"),
        (-0.00002, 0.05, 3, "0.000 0.050"),
        (0.336232, 0.021, 1, "0.34 0.02"),
        (12345.6, 321.0, 0, "12346 321"),
    ],
)
def test_ordinary_numbers_need_no_power_of_ten(value, error, digits, printed):
    slope = Slope(value, error, 0)
    form = SlopeFormat.of([slope, Slope(0.001, 1e-4, 0)], digits)
    assert f"{form.estimate(slope)} {form.error(slope)}{form.mark}" == printed


def test_the_default_is_short_and_diagnostics_come_when_asked_for(fit):
    columns = {"plain": fit, "robust": model(FRAME).fit_robust(draws=99)}
    short, long = compare(columns), compare(columns, diagnostics=True)
    assert len(short.notes) == 1
    assert len(short.notes[0]) < 230  # two lines of a page
    assert "paper" not in str(short)
    assert cells(short)["Estimator"] == ["CCE", "Robust CCE"]
    assert "Estimator" not in cells(
        compare(dict(zip(["CCE", "Robust CCE"], columns.values(), strict=True)))
    )
    assert not {"Residual CD", "Rank, constant removed"} & cells(short).keys()
    expected = [f"{own.diagnostics().dependence.cdw:.3f}" for own in columns.values()]
    assert cells(long)["Residual CDw"] == expected


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_columns_of_every_estimator_share_their_rows(fit):
    gradual = (FRAME["a"] - FRAME["z"]) * (expit(2 * FRAME["z"] - 0.4) - (FRAME["z"] > 0.2))
    smooth = model(FRAME.assign(y=FRAME["y"] + gradual)).fit_smooth(draws=19)
    gmm = model(FRAME).fit_gmm(predetermined=["c"], draws=19)
    rows = cells(compare([fit, smooth, gmm], tests=[None, smooth.jump_test(), None]))
    assert rows["Shape"] == ["jump", "smooth", "jump"]
    assert rows["Estimator"] == ["CCE", "Robust CCE", "GMM"]
    assert float(rows["Threshold"][1]) == pytest.approx(smooth.threshold, abs=0.001)
    assert rows["Width"] == ["", f"{smooth.width:.3f}", ""]
    assert rows["Speed"] == ["", f"{smooth.speed:.3f}", ""]
    assert rows["No threshold (p)"][1:] == [f"{own.tests[0].pval:.3f}" for own in (smooth, gmm)]
    assert rows["Jump against smooth (p)"] == ["", f"{smooth.jump_test().pval:.3f}", ""]
    assert rows["Valid instruments (p)"] == ["", "", f"{gmm.instrument_test().pval:.3f}"]


def test_the_linear_model_has_no_slope_below_a_threshold(fit):
    linear = model(FRAME).fit(n_thresholds=0)
    table = compare([linear, fit])
    at = table.rows.index(["Slope with no threshold"])
    assert table.rows[at + 1] == ["a", f"{linear.params['a']:.3f}***", ""]
    assert table.rows[table.rows.index(["Slope below the threshold"]) + 1][1] == ""
    rows = cells(table)
    assert (rows["Threshold"][0], rows["No threshold (p)"][0]) == ("none", "")
    assert rows["Within R²"] == [f"{own.rsquared_within:.3f}" for own in (linear, fit)]
    assert not {"Search", "Trim", "Shape"} & rows.keys()
    checks = cells(compare([linear], diagnostics=True))
    assert checks["Residual CDw"] == [f"{linear.diagnostics().dependence.cdw:.3f}"]
    assert "threshold" not in linear.to_latex().lower()


def test_a_set_with_gaps_is_shown_whole_and_marked():
    with warnings.catch_warnings(action="ignore"):
        res = model(make_panel(effect=0.2)).fit()
    pieces, table = res.confidence_set(), compare([res])
    (cell,) = cells(table)["95% set"]
    ends = [float(end) for end in re.findall(r"-?[\d.]+", cell)]
    assert ends == pytest.approx([pieces[0][0], pieces[-1][1]], abs=0.002)
    assert (len(pieces) > 1, cell[-1], "† The set has gaps" in table.notes[0]) == (True, "†", True)


@pytest.mark.parametrize(
    ("warning", "expected"),
    [
        ("There are few units (12). The averages need many.", "There are few units"),
        ("The test does not reject (p = 0.70): there may be none.", "The test does not reject"),
        (
            "'St. Kitts: A' and 'lag(y)' count as two. Spell them.",
            "'St. Kitts: A' and 'lag(y)' count as two",
        ),
        ("One unit's slope is 0.5 off, so the mean's error grows.", "One unit's slope is 0.5 off"),
    ],
)
def test_the_gist_of_a_warning(warning, expected):
    assert gist(warning) == expected


def test_warnings_of_one_kind_stand_once():
    found = {n: [f"There are few units ({n}). Add some.", "Skipped as singular: 2."] for n in "123"}
    for name in "13":
        found[name].append(f"The upper regime is very thin: {name} rows.")
    assert brief_warnings(found) == [
        "Warnings: There are few units. The upper regime is very thin (columns 1 and 3)."
    ]


def test_keep_and_drop():
    frame = FRAME.assign(g=np.arange(len(FRAME)) % 3)
    ids = {"unit": "firm", "time": "year"}
    res = ThresholdCCE.from_formula("y ~ a + z | c + C(g)", frame, threshold="z", **ids).fit()

    def shown(**options):
        rows = compare([res], **options).rows
        return [row[0] for row, below in pairwise(rows) if below and not below[0]]

    assert shown(drop="C(g)") == [*"azazaz", "c"]
    assert shown(keep=["z", "a", "a:above"]) == [*"zazaza"]
    assert shown(keep=["C*", "c"], drop=["C(g)[T.1]"]) == ["C(g)[T.2]", "c"]
    table = compare([res], keep=["a", "z", "C(g)"], labels={"c": "Cash"})
    assert table.notes[0].endswith("Not shown: Cash.")
    assert cells(table)["Observations"] == [f"{res.nobs:,}"]


def test_labels_come_with_the_data_and_give_way_to_those_passed():
    frame = FRAME.copy()
    frame.attrs["variable_labels"] = {"y": "Growth", "z": "Debt, $ or $", "c": "Cash", "x": "Spare"}
    res = model(frame).fit()
    table = compare([res], labels={"c": "Cash flow"})
    assert {"Debt, $ or $", "Cash flow"} <= cells(table).keys()
    assert table.notes[0].startswith("Outcome: Growth. Threshold variable: Debt, $ or $.")
    ax = res.plot_regimes(ax=Figure().subplots())
    assert (ax.get_xlabel(), ax.get_ylabel()[:7]) == ("Debt, $ or $", "Growth,")
    assert "regression of Growth" in res.to_latex()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("lag(c, 2)", "lag(Cash, 2)"),
        ("c:a", "Cash × a"),
        ("C(g)[T.c]", "C(g)[T.c]"),
        ("cc:b", "cc:b"),
        ("lag(a)", "Last a"),
    ],
)
def test_labels_inside_terms(name, expected):
    assert labelled({"c": "Cash", "C": "no", "lag(a)": "Last a"}, name) == expected


def test_labels_never_merge_rows_and_mistyped_ones_are_named(fit, recwarn):
    table = compare([fit], labels={"a": "Same", "z": "Same", "elsewhere": "Spare"}, digits=2)
    assert [row[1] for row in table.rows if row and row[0] == "Same"][:2] == [
        f"{fit.params[name]:.2f}***" for name in "az"
    ]
    assert not recwarn.list
    with pytest.warns(ThresholdWarning, match="no variable 'A' to label. Did you mean 'a'"):
        compare([fit], labels={"A": "Assets", "c": "Cash"})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tests": {"won": None}}, "no column"),
        ({"tests": [None]}, "Say which each test belongs to"),
        ({"tests": {"one": 0.03}}, "include a float"),
        ({"keep": ["cc"]}, "keep names 'cc', which is no regressor. Did you mean 'c'"),
        ({"drop": "a:above"}, "drop names 'a:above', which is no regressor"),
        ({"keep": 3}, "keep must be a list"),
        ({"digits": -1}, "digits is -1"),
        ({"label": "a}b"}, "key for LaTeX"),
        ({"labels": ["Cash"]}, "must be a dict"),
    ],
)
def test_mistakes(fit, options, message):
    with pytest.raises(InputError, match=message):
        compare({"one": fit, "two": fit}, **options)


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_hard_tables_compile_and_fit_the_page(fit, outside, program, tmp_path):
    roles = {"y": "i", "switching": ["c1"], "controls": ["q1", "q2", "q3", "d1", "qd1"]}
    built = model(
        pd.read_csv(outside("peers/hansen1999.csv")), **roles, threshold="d1", averages=[]
    )
    fits = [built.fit(trim=0.01, n_thresholds=count) for count in (1, 2, 3)]
    labels = {"i": "Investment", "c1": "Cash flow", "d1": "Debt", "q1": "Q", "q2": "Q²", "q3": "Q³"}
    robust = built.fit_robust(0.01, draws=19)
    hansen = compare(
        {"One": fits[0], "Two": fits[1], "Three": fits[2], "Robust": robust},
        tests=[*(own.hansen_test(19) for own in fits), None],
        labels=labels,
        caption="Investment & debt: 100% of Hansen's firms",
        label="tab:hansen_1999",
    )
    assert read_back(hansen, "Q³")[0] == round(fits[0].params["q3"], 4)
    odd = {"a": "Δ R&D_ₜ₋₁ <50%> {$x^2$} ~#\\", "z": "[π] " + "a very long label " * 6, "c": "*é"}
    texts = [
        hansen.as_latex(),
        fits[0].to_latex(labels=labels, digits=4),
        fits[2].summary.as_latex(),
        compare({f"A long heading for column {n}": fit for n in range(9)}, labels=odd).as_latex(),
    ]
    assert r"\label{tab:hansen_1999}" in texts[0]
    assert texts[3].count("(continued)") >= 1
    for index, text in enumerate(texts):
        (tmp_path / f"{index}.tex").write_text(text, encoding="utf-8")
    compile_latex(sorted(tmp_path.glob("*.tex")), tmp_path, program("pdflatex"))


def test_diagnostics_print_as_a_table(fit):
    found = fit.diagnostics()
    assert [field.name for field in fields(found)] == ["dependence", "rank_constant", "rank_known"]
    for text in (str(found), found._repr_html_()):
        assert "Residual CD" in text
        assert f"{found.dependence.cd:.3f}" in text


def test_a_test_from_another_threshold_is_named():
    built = model(make_panel())
    searched, given, two = built.fit(), built.fit(threshold=-0.5), built.fit(n_thresholds=2)
    for test in (given.wald_test("c = -1"), given.wild_test(9), two.lr_test(0.3, which=1)):
        with pytest.warns(ThresholdWarning, match="another fit, at the threshold"):
            compare([searched], tests=[test])
    with warnings.catch_warnings(action="error"):
        compare([two], tests=[[searched.hansen_test(9), searched.wild_test(9)]])
        compare([searched], tests=[built.fit(threshold=searched.threshold).wald_test("c = -1")])


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_slopes_along_z_and_in_the_long_run_reach_the_table():
    frame = with_lags(make_panel(3, 24, 16), 0.5)
    smooth = model(frame, controls=["c", "y1"]).fit_smooth(draws=19)
    rows = {row[0]: row[1].rstrip("*") for row in compare({"S": smooth}).rows if row[1:]}
    high = smooth.marginal_effects("a", at=frame["z"][smooth.resids.index].quantile(0.9))
    assert rows["a, high"] == f"{high['estimate'].item():.3f}"
    assert rows["a, above"] == f"{smooth.long_run().loc['a:total_above', 'estimate']:.3f}"


def test_a_part_of_a_wide_table_drops_the_rows_of_other_parts():
    rows = [["a", "1", "2"], [], ["Heading"], ["b", "", "3"], ["", "", "(4)"], [], ["N", "5", "6"]]
    first, second = by_columns(Table("", ["", "x", "y"], rows), lambda part: False)
    assert first.rows == [["a", "1"], [], ["N", "5"]]
    assert second.rows == [[*row[:1], *row[2:]] for row in rows]
