"""Tables, figures and JSON of every model, by the paper's method and by the robust analysis."""

import re
from itertools import product

import numpy as np
import pytest
from browser import compile_latex
from matplotlib.figure import Figure
from panels import make_panel, model

from thresholdcce import InputError, compare
from thresholdcce.records.files import as_json, read, write
from thresholdcce.records.fit import Fit, Location

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

FRAME = make_panel(units=40, periods=18, missing=0.05)
SHAPES = {
    "jump": {},
    "intercept": {"regime_intercept": True},
    "kink": {"kink": True, "switching": ["z"], "controls": ["a", "c"]},
}


@pytest.fixture(scope="module")
def fits():
    found = {}
    for shape, count, effects in product(SHAPES, (1, 2, 3), (False, True)):
        built = model(FRAME, time_effects=effects, **SHAPES[shape])
        found[shape, count, effects, "searched"] = built.fit(n_thresholds=count)
        found[shape, count, effects, "given"] = built.fit(threshold=[-0.6, 0.2, 0.9][:count])
        if effects:
            found[shape, count, effects, "robust"] = built.fit_robust(0.1, count, draws=19)
    return found


def axes():
    return Figure().subplots()


def test_summaries(fits):
    for (shape, count, effects, how), res in fits.items():
        text, rows = " ".join(str(res.summary()).split()), res.summary.rows
        assert [row[0] for row in rows[: len(res.params)]] == list(res.params.index)
        totals = [float(row[1]) for row in rows[len(res.params) :] if len(row) > 1]
        expected = res.regime_slopes["slope"].unstack().loc[res._spec.switching, 1:]
        np.testing.assert_allclose(totals, expected.to_numpy().T.ravel(), atol=1e-6)
        assert "(2000 to 2017, step 1 year)" in text
        own_model = count == 1 and not effects and shape != "kink"
        assert ("supW does not apply" in text) == (not own_model and how != "robust")
        assert ("supW =" in text) == (own_model and how == "searched")
        assert ("see the robust analysis" in text) == (how != "robust")
        assert ("Test: one against two" in text) == (how == "robust")
        assert ("stops short" in text) == (shape != "kink" and how != "given")


def test_what_is_printed_splits_the_sample_alike(fits):
    for (_, _, _, how), res in fits.items():
        rows = [row for row in compare([res]).rows if row and row[0].startswith("Threshold")]
        for which, (_, typed) in enumerate(rows):
            assert f"z = {typed}" in str(res.summary)
            assert (FRAME["z"] > float(typed)).equals(FRAME["z"] > res.thresholds[which])
            if how != "given":
                ends = re.findall(
                    r"-?\d+\.[\de-]+",
                    dict(res.summary.facts)[f"95% set {which + 1}" if len(rows) > 1 else "95% set"],
                )
                assert (FRAME["z"] > float(ends[-1])).equals(
                    FRAME["z"] > res.confidence_set(which=which)[-1][1]
                )
        assert len(rows) == len(res.thresholds)


def test_figures(fits):
    for (shape, count, _, how), res in fits.items():
        drawn = res.plot_regimes(ax=axes()).lines[1 : 2 * count + 2 : 2]
        lines = np.array([line.get_xydata() for line in drawn])
        slopes = np.diff(lines[:, :, 1]) / np.diff(lines[:, :, 0])
        np.testing.assert_allclose(slopes.ravel(), res.regime_slopes.loc["z", "slope"])
        assert np.allclose(lines[:-1, 1], lines[1:, 0]) == (shape == "kink")
        if how == "given":
            with pytest.raises(InputError, match="given, not estimated"):
                res.plot()
            continue
        curve, cutoff, _ = res.plot(which=count - 1, ax=axes()).lines
        heights = curve.get_ydata()
        np.testing.assert_allclose(
            heights[~np.isnan(heights)], res.lr_profile(which=count - 1).dropna()
        )
        assert (len(cutoff.get_ydata()) > 2) == (how == "robust")


def test_json(fits, tmp_path):
    for (_, count, _, how), res in fits.items():
        record = res._record(figures=True)
        write(tmp_path / "fit.json", record)
        assert read(tmp_path / "fit.json", Fit) == record
        stored = as_json(record)
        assert stored["thresholds"] == list(res.thresholds)
        assert len(stored["confidence_sets"]) == (0 if how == "given" else count)
        assert [regime["nobs"] for regime in stored["regime_slopes"]] == list(res.regime_nobs)
        assert stored["threshold"] == (res.threshold if count == 1 else None)
        assert bool(stored["regimes"]) == (count == 1)


def test_any_fits_can_stand_side_by_side(fits, program, tmp_path):
    one, two = fits["jump", 1, False, "searched"], fits["kink", 2, True, "robust"]
    table = compare({"one": one, "given": fits["intercept", 1, False, "given"], "two": two})
    at = {row[0]: index for index, row in enumerate(table.rows) if row}
    cells = {label: table.rows[index][1:] for label, index in at.items()}
    assert cells["Threshold 2"] == ["", "", two._printed(two.thresholds[1])]
    assert cells["Time effects"] == ["no", "no", "yes"]
    assert [bool(cell) for cell in cells["supW"]] == [True, False, False]
    assert [bool(cell) for cell in cells["Wald, at the given threshold"]] == [False, True, False]
    assert table.rows[at["c"] + 1][1] == f"({one.std_errors['c']:.3f})"
    assert table.rows[at["c"] + 1][3] == "[{:.3f}, {:.3f}]".format(*two.conf_int().loc["c"])
    assert {len(row) for row in compare([*fits.values()]).rows} == {0, 1, len(fits) + 1}
    texts = [
        table.as_latex(),
        *(res.to_latex() for key, res in fits.items() if key[1:3] == (3, True)),
    ]
    for index, text in enumerate(texts):
        (tmp_path / f"{index}.tex").write_text(text, encoding="utf-8")
    compile_latex(sorted(tmp_path.glob("*.tex")), tmp_path, program("pdflatex"))


@pytest.mark.parametrize(
    ("changes", "title"),
    [
        ({}, "Threshold CCE"),
        (SHAPES["kink"], "Kink CCE"),
        ({"averages": []}, "Fixed-effects threshold"),
        ({"averages": [], "time_effects": True}, "Two-way fixed-effects threshold"),
        ({"averages": [], "known": []}, "Pooled threshold"),
        ({"averages": [], "known": [], "time_effects": True}, "Time-effects threshold"),
        ({"averages": [], "known": ["oil"]}, "Known-factor threshold"),
    ],
)
def test_the_title_names_the_estimator(changes, title):
    assert model(FRAME, **changes).fit().summary.title == f"{title} regression of y"


@pytest.mark.parametrize("open_ends", [False, True])
def test_a_threshold_at_the_end_of_a_piece(open_ends):
    baseline = Location([1.5], [[(0.0, 0.5), (1.0, 2.0), (3.0, 4.0)]], open_ends, {})
    near = [baseline.is_near(Location([value], [], False, {})) for value in (0.2, 1.0, 2.0, 3.0)]
    assert near == [False, True, not open_ends, False]
