"""The robustness checks and the report, on a panel that is not the study's."""

import csv

import pytest
from browser import assert_page_is_sound, compile_latex
from panels import INDEX, make_panel, model

from thresholdcce import ThresholdCCE
from thresholdcce.analysis.recipe import CHECKS, Recipe
from thresholdcce.analysis.whole import analyse
from thresholdcce.records.fit import Failure
from thresholdcce.records.study import Variant
from thresholdcce.report.fit.page import write_fit_files, write_fit_report

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")


def checked(built, **options):
    return analyse(built, Recipe(draws=19, figures=True, checks=CHECKS, **options))


def test_each_check_is_the_fit_that_a_user_would_make():
    frame = make_panel(units=12, periods=24, missing=0.1).query("year != 2005").sample(frac=1)
    frame["year"] = [f"{year // 4 + 1500}Q{year % 4 + 1}" for year in frame["year"]]
    known = {"known": ["oil", "trend", "constant"]}
    checks = checked(model(frame, **known)).robustness
    for refit in checks.leave_one_out[::5]:
        direct = model(frame[frame["firm"] != refit.label], **known).fit()
        assert refit.thresholds == [direct.threshold]
    assert checks.last_year[-1].label == "2005Q4"
    for refit in checks.last_year[::4]:
        direct = model(frame[frame["year"] <= refit.label], **known).fit()
        assert refit.confidence_sets == [direct.confidence_set()]
    variants = {variant.label: variant for variant in checks.variants}
    for label, direct in {
        "Regime intercept": model(frame, **known, regime_intercept=True).fit(),
        "Time effects": model(frame, **known, time_effects=True).fit(),
        "Kink": model(frame, **known, kink=True, switching="z", controls=["a", "c"]).fit(),
        "Second threshold": model(frame, **known).fit(n_thresholds=2),
        "Fixed effects": model(frame, averages=[]).fit(),
    }.items():
        assert variants[label].params == pytest.approx(direct.params.to_dict()), label


def test_many_units_are_left_out_in_blocks_and_lags_stay():
    frame = make_panel(units=12)

    def build(rows):
        return ThresholdCCE.from_formula("y ~ a | lag(c)", rows, threshold="z", **INDEX)

    checks = checked(build(frame), most_refits=(3, 30)).robustness
    assert (checks.in_blocks, checks.leave_one_out[1].label) == (True, "f001, f004 and 2 more")
    others = frame[~frame["firm"].isin(["f001", "f004", "f007", "f010"])]
    assert checks.leave_one_out[1].thresholds == [build(others).fit().threshold]
    assert all(isinstance(variant, Variant) for variant in checks.specifications)


def test_the_page_and_the_files(tmp_path, program):
    many, few = make_panel(), make_panel(seed=1, units=15)
    fits = {
        "<big>": checked(model(many), robust="yes", grid=50, most_refits=(2, 2)),
        "small": checked(model(few), given=[0.2], most_refits=(2, 2)),
        "empty": Failure("No row is complete."),
    }
    data = {"name": "firms.csv", "sha256": "0" * 64}
    figures = write_fit_files(fits, tmp_path)
    write_fit_report(fits, tmp_path / "report.html", data, figures=figures)
    text = assert_page_is_sound(tmp_path / "report.html", program("chromium"))
    assert "For “empty”: Not fitted. No row is complete." in text
    assert "The slope of a under other models" in text
    assert "countr" not in text
    for kind in ("tex", "md", "csv"):
        assert "There are few units (" in (tmp_path / f"estimates.{kind}").read_text()
    with (tmp_path / "specifications.csv").open() as file:
        rows = {(r["sample"], r["specification"], r["row"]): r for r in csv.DictReader(file)}
    found = float(rows["<big>", "Time effects", "a:above"]["value"])
    direct = model(many, time_effects=True).fit()
    assert found == pytest.approx(direct.params["a:above"], abs=5e-4)
    assert len(list(figures.glob("*.pdf"))) == len(list(figures.glob("*.svg"))) > 6
    compile_latex(sorted(tmp_path.glob("*.tex")), tmp_path, program("pdflatex"))
