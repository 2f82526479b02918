"""Tables for a paper: `compare` and `to_latex` with their options."""

import re
import warnings
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from browser import compile_latex
from panels import make_panel, model

from thresholdcce import InputError, ThresholdWarning, compare
from thresholdcce.records.fit import Slope
from thresholdcce.render.side_by_side import labelled
from thresholdcce.render.slope_format import SlopeFormat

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
        assert rows["Bootstrap p-value"] == ["<0.025", ""]
        assert rows["Hansen F, none against one"][0].startswith(f"{own[1].stat:.3f}")
        wild = [f"{test.pval:.3f}" for test in (own[2], robust.tests[0])]
        assert rows["Wild p, none against one"] == wild
        assert rows["Wild p, kink against jump"] == ["", f"{kink.pval:.3f}"]
        assert rows["p, c = -1"] == [f"{own[3].pval:.3f}", ""]
        assert "p, threshold = 0.25" in rows
        assert "Warnings" not in rows
    assert r"Bootstrap p-value & \textless{}0.025" in fit.to_latex(tests=own[0])
    assert "kink against jump" in robust.to_latex(tests=[kink])
    assert cells(compare([fit]))["Bootstrap p-value"] == ["not drawn"]


def test_a_test_of_another_fit_is_marked(fit):
    for other in (model(make_panel(1)).fit(), model(FRAME, averages=[]).fit()):
        with pytest.warns(ThresholdWarning, match="made on another fit"):
            table = compare([fit, other], tests=[other.wild_test(9), None])
        assert cells(table)["Warnings"] == ["see 1 below", ""]


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_a_warning_follows_its_column_into_every_form(fit):
    table = compare({"fine": fit, "thin": model(FRAME).fit(threshold=2.4)})
    assert cells(table)["Warnings"] == ["", "see 1 below"]
    for text in (table.as_text(), table.as_latex(), table.as_markdown(), table.as_html()):
        assert "Warning 1, for thin: The upper regime is very thin" in text


@pytest.mark.parametrize("power", [-12, -7, -4, -2, 0, 3, 8])
def test_no_unit_of_measurement_hides_a_number_or_changes_the_notation(power):
    res = model(FRAME.assign(c=FRAME["c"] / 10.0**power)).fit()
    table = compare([res], digits=3)
    value, error = read_back(table, "c")
    assert value == pytest.approx(res.params["c"], rel=0.05)
    assert error == pytest.approx(res.std_errors["c"], rel=0.6)
    for shown, decimals in ((table, 3), (res.summary, 6)):
        start = next(i for i, row in enumerate(shown.rows) if row and row[0] == "a")
        column = " ".join(row[1] for row in shown.rows[start:] if len(row) > 1)
        assert {len(digits) for digits in re.findall(r"\.(\d+)", column)} == {decimals}
        assert not re.search(r"\de[-+]\d", str(shown))
        assert ("power of ten" in " ".join(shown.notes)) == ("10^" in str(shown))


def test_columns_in_unlike_units_both_stay_visible():
    form = SlopeFormat.of([Slope(2.0, 0.5, 0), Slope(3e-6, 1e-6, 0)], 3)
    assert [float(form.number(value)) for value in (2.0, 3e-6)] == [2.0, 3e-6]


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
    np.testing.assert_allclose(read_back(hansen, "Q³")[0], fits[0].params["q3"], rtol=0.01)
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
