"""The code that counts for each rule, against grimp's graph of imports."""

import ast
import re
import shutil

import grimp
import pytest

from thresholdcce.pipeline import sourcecode
from thresholdcce.pipeline.sourcecode import PLANNING, code_checksums, unused_by
from thresholdcce.resources import PACKAGE, ROOT

RULES = {
    function.name: (file.stem, range(function.lineno, function.end_lineno + 1))
    for file in sorted(PACKAGE.glob("pipeline/steps/[a-z]*.py"))
    for function in ast.parse(file.read_bytes()).body
    if isinstance(function, ast.FunctionDef) and not function.name.startswith("_")
}
STEPS = "thresholdcce.pipeline.steps"
CHUNKS = {"simulate_chunk", "comparison_chunk"}
FITS = {"fit", "compare"}


def rerun_by(file):
    unused = {rule: unused_by(rule, module) + PLANNING for rule, (module, _) in RULES.items()}
    return {rule for rule in RULES if not file.startswith(unused[rule])}


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph("thresholdcce", exclude_type_checking_imports=True, cache_dir=None)


# The compiling step writes no result.
@pytest.mark.parametrize("rule", [rule for rule in RULES if rule != "compile_estimator"])
def test_every_module_that_a_rule_can_import_counts(graph, rule):
    module = RULES[rule][0]
    others = [lines for name, (own, lines) in RULES.items() if own == module and name != rule]
    step, used = f"{STEPS}.{module}", set()
    for name in graph.find_modules_directly_imported_by(step):
        details = graph.get_import_details(importer=step, imported=name)
        if not all(any(each["line_number"] in lines for lines in others) for each in details):
            used |= {name} | graph.find_upstream_modules(name)
    used |= {step} | graph.find_upstream_modules(f"{STEPS}.__main__")
    files = (name.removeprefix("thresholdcce.").replace(".", "/") for name in used)
    files = (f"{file}/" if (PACKAGE / file).is_dir() else f"{file}.py" for file in files)
    assert [file for file in files if rule not in rerun_by(file)] == []


def test_nothing_is_imported_in_a_way_that_cannot_be_followed(graph):
    dynamic = {
        str(file.relative_to(PACKAGE))
        for file in PACKAGE.rglob("*.py")
        if re.search(
            r"""(import_module|__import__)\(f?["'](thresholdcce|\.)""",
            file.read_text(encoding="utf-8"),
        )
    }
    assert dynamic == {"__init__.py", "pipeline/steps/__main__.py"}
    # The top of the package loads its names on first use.
    assert all(".cli" in name for name in graph.find_modules_that_directly_import("thresholdcce"))


def test_the_lists_name_only_what_exists():
    """After a renaming nothing goes stale, but more would rerun than has to."""
    listed = {name for rule, (module, _) in RULES.items() for name in unused_by(rule, module)}
    names = [*code_checksums(), "_bundle/"]  # which only a wheel has
    assert [s for s in {*listed, *PLANNING} if not any(n.startswith(s) for n in names)] == []


@pytest.mark.parametrize(
    "file",
    ["estimator/kernel.py", "new/a.py", "reporting/a.py", "pipeline/a.py", "pipeline/steps/a.py"],
)
def test_the_engine_and_any_new_file_count_for_every_rule(file):
    assert rerun_by(file) == set(RULES)


@pytest.mark.parametrize(
    ("file", "rerun", "spared"),
    [
        ("report/templates/page.css", {"page", "simulation_report"}, {"simulation_results", *FITS}),
        ("pipeline/steps/report.py", {"page", "tables"}, {"collect", *FITS}),
        ("pipeline/closing.py", set(), set(RULES)),
        ("cli/fit.py", set(), set(RULES)),
        ("study/groups.py", FITS, {"simulation_results"}),
        ("analysis/whole.py", FITS, {"split"}),
        ("simulation/summary.py", {"simulation_results"}, {"page", *FITS}),
        ("data/published/table1.csv", {"collect", "simulation_results"}, set()),
    ],
)
def test_what_reruns_no_sample_of_the_simulation(file, rerun, spared):
    assert file in code_checksums()
    assert rerun <= rerun_by(file)
    assert not rerun_by(file) & {*spared, *CHUNKS, "compile_estimator"}


@pytest.mark.parametrize(
    ("report", "before"),
    [
        ("collect", ["obtain", "classify", "prepare", "split", "fit"]),
        ("page", ["collect", "figures", "compare"]),
        ("simulation_results", CHUNKS),
        ("simulation_report", ["simulation_results"]),
    ],
)
def test_a_report_counts_the_code_of_the_jobs_before_it(report, before):
    for file in code_checksums():
        rules = rerun_by(file)
        assert report in rules or not rules & set(before), file


def test_any_file_counts_by_name_and_content_but_caches_and_backups_do_not(tmp_path, monkeypatch):
    package = tmp_path / ".hidden place"
    shutil.copytree(PACKAGE / "report", package / "report")
    monkeypatch.setattr(sourcecode, "PACKAGE", package)
    before = code_checksums()
    assert {f"workflow/rules/{file.name}" for file in ROOT.glob("workflow/rules/*.smk")} < {*before}
    for name in ("new/__pycache__/a.pyc", "new/.a.py.swp", "new/a.py~", "new/#a.py#", ".DS_Store"):
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        (package / name).write_text("x")
    assert code_checksums() == before
    (package / "new/table.bin").write_text("x")
    (package / "linked").symlink_to("new")
    assert code_checksums().keys() - before.keys() == {"new/table.bin", "linked/table.bin"}
