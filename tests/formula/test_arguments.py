"""No argument of a function in a term or a filter is ignored, and other programs' habits work."""

import unicodedata

import numpy as np
import pandas as pd
import pytest
from panels import INDEX, make_panel, model

from thresholdcce import InputError, ThresholdCCE
from thresholdcce.formula import functions
from thresholdcce.formula.filters import keep_rows
from thresholdcce.formula.terms import Evaluator
from thresholdcce.panel.frame import IndexedFrame

FRAME = make_panel(units=24, periods=10)
FRAME["g"] = np.resize(list("pqr"), len(FRAME))
FRAME["gappy"] = FRAME["c"].mask(FRAME.index % 7 == 0)


def columns(term, frame=FRAME):
    evaluator = Evaluator(data := IndexedFrame(frame, **INDEX))
    names = evaluator.formula(f"y ~ other | {term}").controls
    return pd.DataFrame({name: evaluator.derived[name] for name in names}), data.warnings_for(names)


@pytest.mark.parametrize(
    ("term", "by_hand"),
    [
        ("np.maximum(a, c, z)", lambda f: f[["a", "c", "z"]].max(axis=1)),
        ("np.minimum(a, c, z, 0)", lambda f: f[["a", "c", "z"]].min(axis=1).clip(upper=0)),
        ("np.add(a, c, z)", lambda f: f["a"] + f["c"] + f["z"]),
        ("np.logical_or(a > 3, c > 1, z > 1)", lambda f: f.eval("a > 3 or c > 1 or z > 1")),
        ("np.max([a, c], axis=0)", lambda f: f[["a", "c"]].max(axis=1)),
        (
            "np.log(c, where=c > 0, out=np.zeros_like(c))",
            lambda f: np.log(f["c"].where(f["c"] > 0, 1)),
        ),
        ("I(c - np.mean(c, where=g == 'p'))", lambda f: f["c"] - f["c"][f["g"] == "p"].mean()),
        ("I(c / np.std(a, ddof=1))", lambda f: f["c"] / f["a"].std()),
        ("np.nan_to_num(gappy, nan=5)", lambda f: f["gappy"].fillna(5)),
        ("np.isin(g, ['p'], invert=True)", lambda f: f["g"] != "p"),
        ("scale(c, 1, 2)", lambda f: (f["c"] - 1) / 2),
        ("exp10(c)", lambda f: 10 ** f["c"]),
        ("inlist(g, 'p', 'r')", lambda f: f["g"] != "q"),
        ("inrange(c, 0, .)", lambda f: f["c"] >= 0),
        ("I(year %in% c(2001:2003, 2007))", lambda f: f["year"].isin([2001, 2002, 2003, 2007])),
        ("I(!is.na(gappy) and gappy > 0)", lambda f: f["gappy"] > 0),
        ("I((gappy > 0) & (gappy != .))", lambda f: f["gappy"] > 0),
        ("I(gappy == .)", lambda f: f["gappy"].isna()),
        ("np.where(missing(gappy), a, gappy)", lambda f: f["gappy"].fillna(f["a"])),
        ("I(year.between(2002, 2004, inclusive='left'))", lambda f: f["year"].isin([2002, 2003])),
    ],
)
def test_every_argument_counts(term, by_hand):
    found, warnings = columns(term, frame := FRAME.copy())
    np.testing.assert_allclose(found.squeeze(), by_hand(FRAME).astype(float))
    assert warnings == []
    pd.testing.assert_frame_equal(frame, FRAME)


def test_no_elementwise_function_takes_an_argument_for_its_result():
    data = IndexedFrame(FRAME.assign(p=0.25, q=0.5), **INDEX)
    for name in functions.SAFE:
        if isinstance(function := getattr(np, name.removeprefix("np."), None), np.ufunc):
            given = ", ".join(["p"] * function.nin)
            for more in ("out=q", "where=q > 0", *["q"] * (function not in functions._OF_MANY)):
                with pytest.raises(InputError, match=r"takes|no use|one value|no base"):
                    keep_rows(data, f"{name}({given}, {more}) > -9")


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("np.clip(c, 0, 1, a)", r"np.clip\(x, 0, 1\)"),
        ("np.clip(c, 1, 0)", "lower bound first"),
        ("np.round(c, 1, a)", r"np.round\(x, 2\)"),
        ("np.nan_to_num(gappy, 5)", "nan=5"),
        ("np.isin(year, 2001, 2002)", r"np.isin\(x, \[1, 2\]\)"),
        ("np.where(c > 0)", "3 arguments"),
        ("I(c - np.mean(c, a))", "one whole column"),
        ("I(c - np.median(c, overwrite_input=True))", "no use"),
        ("center(c, 5)", "no use"),
        ("scale(c, year)", "another column"),
        ("poly(c, 2, 3)", "True or False"),
        ("poly(c, 0)", "whole number"),
        ("bs(c, df=0)", "whole number"),
        ("bs(c, knots=[0.5, -0.5])", "must rise"),
        ("C(g, levels=['q', 'p'])", "leave out 'r'"),
        ("C(g, levels='pqr')", "must be a list"),
        ("C(g, year)", r"C\(g\):C\(h\)"),
        ("C(g, 'q')", r"Treatment\('a'\)"),
        ("C(g, Treatment('s'))", "no category"),
        ("C(g, Diff('q'))", "True or False"),
        ("I(C(year) * c)", r"C\(g\):x"),
        ("log(C(year))", r"C\(g\):x"),
        ("lag(c, -1)", r"Write lead\(c\)"),
        ("lead(c, n=-2)", r"Write lag\(c, 2\)"),
        ("lag(c, year)", r"lag\(x, 2\)"),
        ("np.isnan(lag(c, 1, 2))", r"lag\(x, 2\)"),
        ("missing(c, 0)", r"missing\(x, y\)"),
        ("inrange(c, 0)", r"inrange\(x, 1, 5\)"),
        ("I(lag(c, 1:2) * lag(a, 1:2))", "two ranges"),
        ("poly(c, 2, raw=TRUE)", "Write True"),
        ("c + ye*", "wildcards work only"),
    ],
)
def test_an_argument_that_cannot_be_used_is_refused(term, message):
    with pytest.raises(InputError, match=message):
        columns(term)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("C(g, Treatment('q')):c", "no effect"),
        ("c + C(g, Treatment('q')):c", None),
        ("C(g, Sum)*c", None),
        ("C(g, levels=['s', 'r', 'q', 'p'])", "list 's', which no row has"),
        ("scale(c, scale=False, ddof=0)", "no effect"),
        ("I(c * np.mean(a, 0))", "one number for all rows"),
        ("I(c * np.max([a, z]))", "one number for all rows"),
        ("bs(c, df=4, degree=2)", None),
    ],
)
def test_an_argument_without_effect_gets_a_warning(term, message):
    warnings = columns(term)[1]
    assert message in warnings[0] if message else warnings == []


@pytest.mark.parametrize(
    ("term", "written_out"),
    [
        ("lag(c, 1:2)", "lag(c) + lag(c, 2)"),
        ("lag(c, 0:1) + z", "c + lag(c) + z"),
        ("lead(abs(c), n=c(1, 3)):a", "lead(abs(c)):a + lead(abs(c), 3):a"),
        (
            "exp(lag(c, 2:3)) + diff(a, 1:2)",
            "exp(lag(c, 2)) + exp(lag(c, 3)) + diff(a) + diff(a, 2)",
        ),
    ],
)
def test_a_range_of_lags(term, written_out):
    pd.testing.assert_frame_equal(columns(term)[0], columns(written_out)[0])


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("gappy != . & gappy > 0", "gappy > 0"),
        ("gappy < .", "not missing(gappy)"),
        ("is.na(gappy) | !(g %in% c('p', 'q'))", "missing(gappy) or g == 'r'"),
        ("year %in% 2002:2004", "2002 <= year <= 2004"),
        ("inlist(gappy, ., 99) | inlist('p', g, firm)", "missing(gappy) or g == 'p'"),
        ("~inrange(year, 2002, 2004)", "year < 2002 or year > 2004"),
        ("g ~= 'p' & g != 'is.na(!.)'", "g != 'p'"),
    ],
)
def test_filters_from_stata_and_r(text, plain):
    data = IndexedFrame(FRAME, **INDEX)
    np.testing.assert_array_equal(keep_rows(data, text), keep_rows(data, plain))


def decomposed(text):
    return unicodedata.normalize("NFD", text)


NAMES = [("café", decomposed("café")), ("µ", "μ"), ("ＧＤＰ", "GDP"), ("매출", decomposed("매출"))]


@pytest.mark.parametrize(("stored", "typed"), [*NAMES, *(pair[::-1] for pair in NAMES), ("µ", "µ")])
def test_a_name_in_another_unicode_form(stored, typed):
    frame, expected = FRAME.rename(columns={"c": stored}), model(FRAME).fit().params
    assert list(model(frame, controls=[typed]).fit().params) == list(expected)
    for term in (typed, f"I({typed})", f"`{typed}`", f"I(`{typed}`)"):
        fit = ThresholdCCE.from_formula(f"y ~ a + z | {term}", frame, threshold="z", **INDEX).fit()
        assert list(fit.params) == list(expected)
    assert keep_rows(IndexedFrame(frame, **INDEX), f"{typed} > 0").sum() == (FRAME["c"] > 0).sum()
    units = FRAME.rename(columns={"firm": stored})
    assert list(model(units, unit=typed).fit().params) == list(expected)


def test_names_that_python_would_confuse_stay_apart():
    frame = FRAME.assign(**{"ｃ": FRAME["a"], "c2": FRAME["z"]})
    found = columns("I(ｃ) + I(c)", frame)[0]
    np.testing.assert_array_equal(found, FRAME[["a", "c"]])
    with pytest.raises(InputError, match="no column 'c²'"):
        columns("c²", frame)


@pytest.mark.parametrize("dtype", ["str", "object", "category"])
def test_text_in_two_unicode_forms_is_one_value(dtype):
    def accented(values):
        return ("é" + values).mask(FRAME["year"] > 2004, decomposed("é") + values).astype(dtype)

    frame = FRAME.assign(firm=accented(FRAME["firm"]), g=accented(FRAME["g"]))
    fit = model(frame).fit()
    assert list(fit.params) == list(model(FRAME).fit().params)
    assert "more than one Unicode form" in str(fit.summary)
    base = decomposed("éq")
    np.testing.assert_array_equal(
        columns(f"C(g, Treatment('{base}'))", frame)[0], columns("C(g, Treatment('q'))")[0]
    )
    data = IndexedFrame(frame, **INDEX)
    assert (keep_rows(data, f"g == '{base}'") == (FRAME["g"] == "q")).all()


def test_text_in_two_widths_gets_a_warning():
    frame = FRAME.assign(g=FRAME["g"].mask((FRAME["g"] == "p") & (FRAME["year"] > 2004), "ｐ"))
    assert "count as two categories" in columns("C(g)", frame)[1][0]
    assert "count as two values" in columns("I(g == 'p')", frame)[1][0]
    assert columns("I(g == 'ｑ')", frame)[0].sum().item() == (FRAME["g"] == "q").sum()
    units = FRAME.assign(firm=FRAME["firm"].replace("f001", "ｆ000"))
    with pytest.warns(UserWarning, match="count as two units"):
        model(units)
