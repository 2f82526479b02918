import numpy as np
import pandas as pd
import pytest
from panels import INDEX, make_panel, model

from thresholdcce import InputError, ThresholdCCE, ThresholdWarning
from thresholdcce.formula.terms import Evaluator, formula_needs
from thresholdcce.panel.frame import IndexedFrame


def from_formula(formula, frame, threshold="z", **options):
    return ThresholdCCE.from_formula(formula, frame, threshold=threshold, **INDEX, **options).fit()


@pytest.fixture
def frame():
    return make_panel(periods=24, missing=0.1).sample(frac=1, random_state=0)


def earlier(frame, column, years):
    values = frame.set_index(["firm", "year"])[column]
    return values.reindex(list(zip(frame["firm"], frame["year"] - years, strict=True))).to_numpy()


def test_lags_respect_units_and_gaps(frame):
    fit = from_formula("y ~ a + lag(z) | diff(c, n=2) + lead(other)", frame, "lag(z)")
    by_hand = frame.assign(
        z=earlier(frame, "z", 1),
        c=frame["c"] - earlier(frame, "c", 2),
        other=earlier(frame, "other", -1),
    )
    expected = model(by_hand, controls=["c", "other"]).fit()
    np.testing.assert_allclose(fit.params, expected.params)
    pd.testing.assert_series_equal(fit.resids, expected.resids)


def test_transformations_and_odd_names(frame):
    frame = frame.assign(**{"R&D share": np.exp(frame["c"]), "cash.flow": frame["a"]})
    fit = from_formula("I(2 * y) ~ cash.flow | log(`R&D share`) + a:other + I(c**2)", frame)
    by_hand = frame.assign(
        y=2 * frame["y"], both=frame["a"] * frame["other"], square=frame["c"] ** 2
    )
    expected = model(by_hand, switching=["a"], controls=["c", "both", "square"]).fit()
    np.testing.assert_allclose(fit.params, expected.params)


@pytest.mark.parametrize("term", ["I(lag(c) > 0)", "C(lag(c) > 0)", "np.where(lag(c) > 0, 1, 0)"])
def test_a_comparison_with_a_missing_value_is_missing(frame, term):
    frame.loc[frame.index[:9], "c"] = np.nan
    before = earlier(frame, "c", 1)
    expected = model(frame.assign(c=np.where(np.isnan(before), np.nan, before > 0))).fit()
    np.testing.assert_allclose(from_formula(f"y ~ a + z | {term}", frame).params, expected.params)


def test_a_category_becomes_dummies(frame):
    frame["kind"] = np.random.default_rng(0).choice(
        ["x", "y", "z", None], len(frame), p=[0.3] * 3 + [0.1]
    )
    known = frame.dropna()
    by_hand = known.assign(c=known["kind"] == "y", other=known["kind"] == "z")
    expected = model(by_hand, controls=["c", "other"]).fit()
    np.testing.assert_allclose(from_formula("y ~ a + z | C(kind)", frame).params, expected.params)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("a + z", "no outcome"),
        ("y ~ a | c | z", "bar too many"),
        ("y ~ a +", "cannot be read"),
        ("y ~ 1 + a", "sets an intercept"),
        ("y ~ a | c - 1", "sets an intercept"),
        ("y ~ a | log(othr)", "Did you mean 'other'"),
        ("y ~ a | log(c)", "zero or negative"),
        ("y ~ a | firm", "text among its numbers"),
        *(
            (f"y ~ a | {term}", r"inside I\(")
            for term in ("c**2", "c^2", "c/z", "z - c", "100:c", ".")
        ),
        ("y ~ L.a", r"Write lag\(a\)"),
        ("y ~ a | log(L2.c)", r"Write lag\(c, 2\)"),
        ("y ~ a | LD.c", r"Write lag\(diff\(c\)\)"),
        ("y ~ a | i.firm", r"Write C\(firm\)"),
        ("y ~ a | L(1/2).c", r"lag\(x\) \+ lag\(x, 2\)"),
        ("y ~ a | c.c#c.c", r"I\(x\*\*2\)"),
        ("y ~ a | c^3", r"I\(c\*\*3\)"),
        ("y ~ a | I(c^2)", r"Write \*\*"),
        ("y ~ a | c.rolling(2).mean()", "order of the rows"),
        ("y ~ a | ln(c)", r"Write log\("),
        ("y ~ a | lag(C(firm))", r"Write C\(lag"),
        ("y ~ a | firm + year", "pyfixest"),
        *(
            (f"y ~ a | {term}", "times itself")
            for term in ("c*c", "c:c", "c*z*c", "(c + z):c", "lag(c):lag(c)")
        ),
        *(
            (f"y ~ a | {term}", r"order of the rows.*lag\(c\)")
            for term in (
                *(
                    "c.shift(1)",
                    "c.diff()",
                    "c.cumsum()",
                    "np.roll(c, 1)",
                    "I(c.rolling(2).mean())",
                ),
                *("I(c - c.iloc[0])", "np.gradient(c)", "lag(c.shift())", "C(c.shift() > 0)"),
                *("I(c.values[::-1])", "np.diff(c)", "I(c.groupby(year).shift())", "I(c[1:])"),
            )
        ),
        ("y ~ a | C(z > 0):firm", "text among its numbers"),
        ("y ~ a | a", "appears twice"),
        ("y ~ a | lag(c, 0.5)", "whole number"),
    ],
)
def test_bad_formulas(frame, formula, message):
    with pytest.raises(InputError, match=message):
        from_formula(formula, frame)


def computed(term, frame):
    evaluator = Evaluator(IndexedFrame(frame, **INDEX))
    names = evaluator.formula(f"y ~ a | {term}").controls
    return np.column_stack([evaluator.derived[name] for name in names])


def centred(values):
    return values - np.nanmean(values)


@pytest.mark.parametrize(
    ("term", "by_hand"),
    [
        ("I(age**2 * (kind == 'a'))", lambda f: f["years"] ** 2 * (f["kind"] == "a")),
        ("I(np.square(age) * (kind == 'a'))", lambda f: f["years"] ** 2 * (f["kind"] == "a")),
        ("I(age**12 * (kind == 'a'))", lambda f: f["years"] ** 12 * (f["kind"] == "a")),
        ("I((small - 50) * (kind != 'a'))", lambda f: (f["years"] - 50) * (f["kind"] != "a")),
        ("age:small", lambda f: f["years"] ** 2),
        ("I((c > 0) + (z > 0))", lambda f: 1.0 * (f["c"] > 0) + (f["z"] > 0)),
        ("I((c > 0) - (z > 0))", lambda f: 1.0 * (f["c"] > 0) - (f["z"] > 0)),
        ("I(0 < c < 1 or kind in ['a'])", lambda f: f["c"].between(0, 1) | (f["kind"] == "a")),
        ("I(year.astype(str) == '2003')", lambda f: f["year"] == 2003),
        ("center(lag(c))", lambda f: centred(earlier(f, "c", 1))),
        ("lag(center(c))", lambda f: earlier(f, "c", 1) - f["c"].mean()),
        ("scale(lag(c))", lambda f: centred(x := earlier(f, "c", 1)) / np.nanstd(x, ddof=1)),
        ("I(lag(c) - np.median(lag(c)))", lambda f: (x := earlier(f, "c", 1)) - np.nanmedian(x)),
        ("I(lag(c) / c.std())", lambda f: earlier(f, "c", 1) / f["c"].std()),
        (
            "I(c.groupby(year).transform('mean'))",
            lambda f: f.groupby("year")["c"].transform("mean"),
        ),
        ("c.rank()", lambda f: f["c"].rank()),
        ("I(lag(kind) == 'a')", lambda f: earlier(f.assign(a=1.0 * (f["kind"] == "a")), "a", 1)),
        ("log(log)", lambda f: np.log(f["years"])),
    ],
)
def test_terms_against_their_values_by_hand(frame, term, by_hand):
    rng = np.random.default_rng(0)
    years = rng.integers(20, 100, len(frame))
    frame = frame.assign(
        years=years.astype(float),
        log=years,
        age=years.astype("int8"),
        small=years.astype("uint8"),
        kind=rng.choice(["a", "b"], len(frame)),
    )
    np.testing.assert_allclose(computed(term, frame)[:, 0], np.asarray(by_hand(frame), float))


@pytest.mark.parametrize("term", ["poly({}, 2)", "bs({}, df=4)"])
def test_a_basis_of_a_lag(frame, term):
    before = earlier(frame, "c", 1)
    seen = ~np.isnan(before)
    columns = computed(term.format("lag(c)"), frame)
    np.testing.assert_allclose(
        columns[seen], computed(term.format("c"), frame.assign(c=before)[seen])
    )
    assert np.isnan(columns[~seen]).all()


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize(
    "formula", ["y ~ a | c*C(g)", "y ~ a | c:C(g) + C(g) + c", "y ~ a + c | c*C(g)"]
)
def test_a_slope_for_each_category(frame, formula, fixed):
    rng = np.random.default_rng(0)
    g = frame["firm"].str[1:].astype(int) % 2 if fixed else rng.integers(0, 2, len(frame))
    frame = frame.assign(g=g, both=frame["c"] * g)
    fit = from_formula(formula, frame, averages=["a", "c"])
    switching = ["a", "c"] if "a + c" in formula else ["a"]
    controls = [name for name in ("c", "both", "g")[: 3 - fixed] if name not in switching]
    expected = model(frame, switching=switching, controls=controls, averages=["a", "c"]).fit()
    np.testing.assert_allclose(np.sort(fit.params), np.sort(expected.params))
    assert ("Left out 'C(g)'" in str(fit.summary)) == fixed


def test_time_after_the_bar_is_not_a_fixed_effect(frame):
    with pytest.warns(ThresholdWarning, match=r"one linear term.*C\(year\)"):
        warned = from_formula("y ~ a | c + year", frame, averages=["a", "c"])
    meant = from_formula("y ~ a | c + I(year)", frame, averages=["a", "c"])
    np.testing.assert_allclose(warned.params, meant.params)
    assert meant.warnings == ()


def test_the_columns_that_a_formula_needs():
    text = "log(y) ~ cash.flow*C(g, Sum) | lag(`R&D`, n=2) + I(np.sqrt(w) * (s == 'a|b'))"
    assert formula_needs(text) == (["y", "cash.flow", "R&D"], ["g", "s"], ["w"])
    assert formula_needs("lag(z)") == (["z"], [], [])


@pytest.mark.parametrize(
    "term",
    ["print(c)", "c.mean()", "np.load('a')", "I(c[0])", "I(w.size)", "I([x for x in c])", "I(np)"],
)
def test_code_is_refused_where_a_formula_must_be_safe(term):
    with pytest.raises(InputError, match="is not allowed"):
        formula_needs(f"y ~ a | {term}")


def values_and_warnings(frame, term):
    evaluator = Evaluator(data := IndexedFrame(frame, **INDEX))
    (name,) = evaluator.formula(f"y ~ a | {term}").controls
    return evaluator.derived[name], " ".join(data.warnings_for([name]))


@pytest.mark.parametrize(
    ("term", "filler"),
    [
        ("I(c.fillna(0))", 0),
        ("I(c.fillna(value=other))", "other"),
        ("np.nan_to_num(c)", 0),
        ("np.where(np.isnan(c), other, c)", "other"),
        ("I(c.fillna(0) + 2 * c.isna())", 2),
    ],
)
def test_a_term_that_fills_missing_values_keeps_their_rows(frame, term, filler):
    frame.loc[frame.index[:9], "c"] = frame.loc[frame.index[6:12], "other"] = np.nan
    expected = frame["c"].fillna(frame.get(filler, filler))
    np.testing.assert_array_equal(values_and_warnings(frame, term)[0], expected)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("I(c > 0 & z < 1)", "in brackets"),
        ("I((c > 0) | z == 1)", "in brackets"),
        ("log(a, 10)", "no base"),
        ("lag(c, k=2)", r"lag\(x, 2\)"),
        ("ifelse(c > 0, 1, 0)", "np.where"),
        ("I(c.groupby(firm).shift(1))", "order of the rows"),
    ],
)
def test_habits_from_other_programs_get_the_remedy(frame, term, message):
    with pytest.raises(InputError, match=message):
        values_and_warnings(frame, term)


@pytest.mark.parametrize(
    ("term", "warning"),
    [
        ("I(c * np.max(z, 0))", "np.maximum"),
        ("I((firm == 'f001') | (firm == 'F002'))", "holds the text 'F002'"),
        ("g", "C(g)"),
        ("C(g)", ""),
        ("I(g == 1)", ""),
        ("I(((c > 0) & (firm == 'f001')) == 0)", ""),
        ("time", ""),
    ],
)
def test_a_doubtful_term_gets_a_warning(frame, term, warning):
    levels = 2 if term == "C(g)" else 3  # for one column
    frame = frame.assign(g=pd.Categorical(1 + frame["year"] % levels), time=frame["c"])
    told = values_and_warnings(frame, term)[1]
    assert warning in told
    assert bool(told) == bool(warning)
