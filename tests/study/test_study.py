"""The default study from end to end: its numbers, its check against the paper, and its pages."""

import csv
import html
import re
import zipfile
from collections import Counter

import numpy as np
import pytest
from browser import assert_page_is_sound, compile_latex
from running import ROOT, assert_expected, results, thresholdcce

from thresholdcce.records.files import read
from thresholdcce.records.fit import Failure
from thresholdcce.records.scales import restore
from thresholdcce.records.study import Study, Unfitted
from thresholdcce.report import findings, firmness, verdicts
from thresholdcce.report.cards import cards
from thresholdcce.report.study.page import write_study_report
from thresholdcce.report.study.tables import write_study_tables
from thresholdcce.report.subject import Subject
from thresholdcce.report.warnings import other_warnings, warnings_of
from thresholdcce.study.config.settings import load_config
from thresholdcce.study.explanations import UNEXPLAINED
from thresholdcce.study.replication import check_replication
from thresholdcce.study.samples import select


@pytest.fixture(scope="module")
def study(tmp_path_factory, outside):
    outside("threshold_application.dta")
    folder = tmp_path_factory.mktemp("study")
    return folder, thresholdcce(folder, "run")


@pytest.fixture
def paper(study):
    return results(study[0], "paper")


@pytest.fixture
def record(study):
    return read(study[0] / "reports/paper/results.json", Study)


def check_again(record):
    selections = load_config({})["selections"]
    groups = {name: sorted(select(group, {})) for name, group in selections.items()}
    return check_replication(record.provenance, groups, record.fitted)


def test_what_can_be_had_is_built_and_the_rest_is_named(study):
    folder, done = study
    assert {path.name for path in (folder / "reports").iterdir()} == {"index.html", "paper", "pwt"}
    assert "wdi cannot be built" in done.stderr
    assert "wdi was not built" in done.stdout.rpartition("Observations")[2]
    assert str(folder / "reports/paper/report.html") in done.stdout
    figures = folder / "reports/paper/figures"
    assert len(list(figures.glob("*.pdf"))) == len(list(figures.glob("*.svg"))) == 6 * 3 + 4


def text_of(table):
    parts = {".docx": "word/document.xml", ".xlsx": "xl/sharedStrings.xml"}
    if table.suffix not in parts:
        return table.read_text()
    with zipfile.ZipFile(table) as archive:
        return archive.read(parts[table.suffix]).decode()


def test_estimates(study, paper, outside):
    for group, sample in paper["samples"].items():
        assert_expected(outside, f"paper, {group}, grid 400", sample)
        assert_expected(outside, f"paper, {group}, grid exact", sample["exact"])
        assert sample["smooth"]["transition"]["bounds"] == ["linear"] * (group == "industrialized")
    assert paper["samples"]["full"]["smooth"]["threshold_percent"] == pytest.approx(0.7396, 1e-3)
    unfilled = paper["samples"]["developing"]["robustness"]["specifications"][-1]
    assert unfilled["label"] == "Without filled rows"
    assert round(unfilled["threshold_percent"], 3) == 1.056  # the grid would give 3.473
    pwt = results(study[0], "pwt")["samples"]
    for sample in pwt.values():
        assert (sample["model"]["grid"], "exact" in sample) == ("exact", False)
        assert all(low < high for low, high in sample["confidence_set"])
    assert pwt["full"]["nobs"] == 3478
    folder = study[0] / "reports/pwt"
    for table in (*folder.glob("table*"), *folder.glob("diagnostics.*")):
        assert "not the paper's data" in text_of(table)


def test_robustness_ends_at_the_baseline(paper):
    for sample in paper["samples"].values():
        checks = sample["robustness"]
        assert checks["last_year"][-1]["threshold"] == sample["exact"]["threshold"]
        assert [fit["country"] for fit in checks["leave_one_out"]] == list(
            sample["data"]["countries"]
        )


def test_the_cells_that_differ_are_the_known_ones(paper):
    cells = paper["replication"]["cells"]
    differing = {(c["sample"], c["row"], c["column"]) for c in cells if c["verdict"] == "differs"}
    assert {cell for cell in differing if cell[1] != "Threshold (%)"} == {
        ("developing", "INF", "Corr"),
        ("industrialized", "INF", "Corr"),
        ("industrialized", "CAP", "Corr"),
        ("industrialized", "CAP", "standard error"),
        ("industrialized", "supW", "statistic"),
        ("industrialized", "TRA", "stars"),
        ("full", "TRA", "stars"),
        ("full", "POP", "stars"),
    }
    assert Counter(cell["table"] for cell in cells) == {4: 18 * 7, 5: 3 * 29}
    assert UNEXPLAINED not in [cell.get("explanation") for cell in cells]


@pytest.mark.parametrize(
    ("place", "key", "change"),
    [
        (lambda fit: fit.params, "TRA", 0.003),
        (lambda fit: fit.std_errors, "GOV", 0.003),
        (lambda fit: fit.tests[0], "stat", 0.01),
        (lambda fit: fit.tests[0], "p_value", 0.3),
        (lambda fit: fit.descriptives["INF"], "corr", 0.001),
        (lambda fit: fit.diagnostics.dependence, "cdw_std", -1.7),
        (lambda fit: fit.diagnostics.dependence, "cdw_std", 50),
        (lambda fit: fit.diagnostics.dependence, "cdw", 50),
    ],
)
def test_a_regression_turns_a_cell_to_differs_and_is_not_explained_away(record, place, key, change):
    if isinstance(place := place(record.samples["full"]), dict):
        place[key] += change
    else:
        setattr(place, key, getattr(place, key) + change)
    check = check_again(record)
    assert check.counts["differs"] == record.replication.counts["differs"] + 1
    assert UNEXPLAINED in [cell.explanation for cell in check.cells]


def test_no_cell_is_excused_by_its_name(record):
    def explanation(*place):
        cells = check_again(record).cells
        return next(c.explanation for c in cells if (c.sample, c.row, c.column) == place)

    record.samples["industrialized"].std_errors["CAP"] = 0.5
    assert explanation("industrialized", "CAP", "standard error") == UNEXPLAINED
    assert "not a point of our" in explanation("full", "Threshold (%)", "estimate")
    curve = record.samples["full"].lr_curves[0]
    shift = np.log(3.476) - record.samples["full"].thresholds[0]
    curve.candidates = [point + shift for point in curve.candidates]
    assert explanation("full", "Threshold (%)", "estimate") == UNEXPLAINED


@pytest.mark.parametrize(
    "change",
    [{"time_effects": True}, {"kink": True}, {"thresholds": 2}, {"regime_intercept": True}],
)
def test_another_model_is_not_held_against_the_paper(record, change):
    record.provenance.config["model"] |= change
    assert check_again(record).reason.endswith(f"in model.{next(iter(change))}.")


def test_a_disagreement_of_grid_and_exact_search_is_said_everywhere(study, record):
    folder, done = study
    assert [bool(findings.grid_caution(own)) for own in record.fitted.values()] == [
        False,
        True,
        False,
    ]
    pages = ("paper/report.html", "paper/table5.md", "paper/table5.tex", "index.html")
    pages += ("paper/table5.csv",)
    for text in (done.stdout, *((folder / "reports" / page).read_text() for page in pages)):
        assert "The grid and exact search disagree" in text
    assert "the grid gives 1.15" in (folder / "reports/paper/report.html").read_text()


def test_table_6(study, paper):
    with (study[0] / "reports/paper/table6.csv").open() as file:
        rows = {(row["sample"], row["shape"], row["row"]): row for row in csv.DictReader(file)}
    # An independent prototype, with 600 candidates, found these thresholds and p-values.
    for group, jump, kink, p_kink in (
        ("full", 3.44, 3.4, 0.46),
        ("developing", 1.06, 4.5, 0.07),
        ("industrialized", 3.43, 2.0, 0.27),
    ):
        found = [
            float(rows[group, shape, "threshold_percent"]["value"]) for shape in ("jump", "kink")
        ]
        assert found == pytest.approx([jump, kink], abs=0.06)
        assert float(rows[group, "jump", "wild_none_against_one_p_value"]["value"]) < 0.01
        p_value = float(rows[group, "jump", "wild_kink_against_jump_p_value"]["value"])
        assert p_value == pytest.approx(p_kink, abs=0.1)
        ends = [float(rows[group, "jump", "GOV:above"][end]) for end in ("lower", "upper")]
        assert ends == pytest.approx(
            paper["samples"][group]["robust"]["conf_int"]["GOV:above"], abs=5e-4
        )
        assert f"- {group}. At {found[0]:.2f}%" in study[1].stdout
    assert "Table 6" in (study[0] / "reports/paper/report.html").read_text()


def verdicts_of(record):
    return [answer.verdict for answer in verdicts.study_answers(record)]


def test_the_effects_are_those_of_an_independent_prototype(study):
    with (study[0] / "reports/paper/effects.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["sample"] == "full"]
    found = {row["shape"]: float(row["value"]) for row in rows if float(row["from"]) == 2}
    assert found == pytest.approx({"jump": -1.27, "kink": -1.26, "smooth change": -1.47}, abs=0.006)
    assert {float(row["to"]) for row in rows} == {10, 30}


def test_the_verdicts_follow_the_results(record):
    explained = "Yes, but a rival explains it in some."
    assert verdicts_of(record) == ["Mostly.", "It lowers it.", explained]
    robust = [sample.robust for sample in record.fitted.values()]
    assert "The paper reads a change in slope" in str(verdicts.study_answers(record))
    for fit in robust:
        fit.regime_slopes[1].slopes["GOV"].value = 1
    assert "reads a change" not in str(verdicts.study_answers(record))
    for fit in robust:
        fit.tests[0].p_value = 0.3
    assert verdicts_of(record)[1:] == ["It lowers it.", "No evidence."]

    for sample in record.fitted.values():
        sample.robust = None
    answer = verdicts.study_answers(record)[2]
    assert answer.verdict.startswith("In some groups")
    assert str(answer.points[2]).startswith("industrialized. There is no evidence of one")
    assert "There is no robust analysis in any of the 3 groups." in answer.points[3].text

    record.samples["full"].params["TRA"] += 0.01
    record.replication = check_again(record)
    answer = verdicts.study_answers(record)[0]
    assert answer.verdict == "Partly."
    assert "20 of 21 slopes agree" in answer.points[0].text


def test_cautions_when_the_robust_analysis_disagrees(record):
    def said(words):
        return any(words in caution for caution in findings.cautions(sample))

    sample = record.samples["full"]
    assert not said("lies outside the set")
    sample.robust.thresholds[0] = max(high for _, high in sample.confidence_sets[0]) + 0.1
    assert said("lies outside the set")

    sample = sample.robust
    assert not said("one more threshold")
    next(test for test in sample.tests if test.order == 1).p_value = 0.01
    assert said("one more threshold")


def test_warnings_are_quiet_without_cause(record):
    sample = record.samples["industrialized"]
    assert [caution[:31] for caution in findings.cautions(sample)] == [
        "The no-threshold test does not ",
        "The residuals remain dependent,",
    ]
    sample.tests[0].p_value = 0.001
    sample.diagnostics.dependence.remains = False  # the CD statistics still reject
    assert warnings_of({"x": sample}) == other_warnings({"x": sample}, Subject()) == []


def test_what_wider_models_do_to_government_spending(record):
    # An independent prototype found these changes in slope, with their standard errors.
    for sample, expected in zip(
        record.fitted.values(), [(0.21, 0.16), (0.33, 0.15), (-0.05, 0.06)], strict=True
    ):
        fit = next(v for v in sample.robustness.variants if v.label == "Regime intercept")
        found = fit.params["GOV:above"], fit.std_errors["GOV:above"]
        assert found == pytest.approx(expected, abs=0.006)
        sample.robust_checks = None
    (points,) = firmness.wider_models(record.samples, Subject.of(record.provenance)).values()
    said = {point.claim: point.text for point in points}
    assert "for “full” and “industrialized”, and positive for “dev" in said["Regime intercept."]
    assert "one slope throughout, which is negative in all 3 groups" in said["Kink."]
    assert "finds no need for it in any of the 3 groups" in said["Second threshold."]
    assert "positive in none and negative in 30" in said["The paper's claim."]


def test_the_readme_and_the_docs_show_the_computed_values(study, record):
    table = re.search(
        r"(^\|.*\n)+", (study[0] / "reports/paper/table5.md").read_text(), re.MULTILINE
    )[0]
    manual, readme = ((ROOT / page).read_text() for page in ("docs/replication.md", "README.md"))
    assert table in manual
    assert verdicts.replicates(record.replication).points[0].text in " ".join(readme.split())
    grids = [card.grids for card in cards(record.samples, Subject()).values()]
    robust, plain = ([own[1][which] for own in grids] for which in (1, 2))
    for cells in (
        [f"{ours[1]} ({ours[2].rstrip('†')})" for ours in plain],
        [f"{ours[1]} ({ours[2].rstrip('†')})" for ours in robust],
        [f"{first[3]}; {second[3]}" for first, second in zip(plain, robust, strict=True)],
        *([own[0][shape][1].replace("\xa0", " ") for own in grids] for shape in (1, 2, 3)),
    ):
        assert f"| {' | '.join(cells).replace('-', '−')} |" in readme
    other = read(study[0] / "reports/pwt/results.json", Study).fitted["full"].robust
    assert f"Penn World Table puts it at {np.exp(other.thresholds[0]):.0f}%" in readme
    ends = [fit.thresholds[0] for fit in record.samples["full"].checks.by_year]
    low, high = restore("partial_log", [min(ends), max(ends)])
    assert f"between {low:.1f}% and {high:.1f}%" in readme


def test_the_index_gives_each_verdict_and_warning(study):
    index = html.unescape((study[0] / "reports/index.html").read_text())
    for name in ("paper", "pwt"):
        own = read(study[0] / f"reports/{name}/results.json", Study)
        page = html.unescape((study[0] / f"reports/{name}/report.html").read_text())
        points = [point for answer in verdicts.study_answers(own) for point in answer.points]
        assert all(point.text in index for point in points)
        for line, _ in warnings_of(own.samples):
            assert (line in index, page.count(line)) == (True, 1)
    assert "The threshold lies at the edge of the search" in index
    assert "“wdi” was skipped: it needs a download" in index


def test_the_page_without_some_of_its_results(study, record, tmp_path):
    def page():
        write_study_tables(record, tmp_path)
        write_study_report(record, study[0] / "reports/paper/figures", tmp_path / "report.html")
        return html.unescape((tmp_path / "report.html").read_text())

    full, developing, rich = record.samples.values()
    record.samples["full"] = Unfitted("Too few units.", data=full.data)
    developing.robust = developing.counterpart = Failure("No room.")
    text = page()
    assert "For “full”: Not fitted. Too few units." in text
    assert "For “developing”: There is no robust analysis. No room." in text
    assert "There is no fit for “full”" in text
    assert "3 groups" not in text
    assert verdicts_of(record)[2].startswith("In some groups")

    for sample in (developing, rich):
        sample.robust = sample.counterpart = sample.tests[0].p_value = None
        sample.tests[0].statistics = []
    assert "The no-threshold test was not run" in page()
    assert verdicts_of(record)[2] == "Not tested."

    record.samples = {"full": record.samples["full"]}
    assert "No group could be fitted" in page()


def test_the_csv_has_the_layout_of_the_printed_one(study):
    with (study[0] / "reports/paper/table5.csv").open() as file:
        rows = {(row["sample"], row["row"]): row for row in csv.DictReader(file)}
    total = rows["industrialized", "GOV:total_above"]
    assert rows["developing", "cdw"]["stars"] == rows["full", "cdw_plus"]["stars"] == "0"
    assert rows["full", "remain_dependent"]["value"] == "yes"
    assert float(rows["full", "common_share"]["value"]) == pytest.approx(0.24, abs=0.005)
    assert (total["value"], total["std_error"], total["stars"]) == ("-0.563", "0.185", "3")


@pytest.mark.parametrize("page", ["paper/report.html", "pwt/report.html", "index.html"])
def test_pages_in_a_browser(study, program, page):
    text = assert_page_is_sound(study[0] / "reports" / page, program("chromium"), 4500)
    assert {"paper": "3.473", "pwt/r": "26.653", "index": "3.437"}[page[:5]] in text


def test_the_latex_compiles(study, program, tmp_path):
    compile_latex(list((study[0] / "reports").glob("*/table?.tex")), tmp_path, program("pdflatex"))
