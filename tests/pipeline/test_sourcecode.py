"""The source files that count for a step, against grimp's graph of imports."""

import re

import grimp
import pytest

from thresholdcce.pipeline.sourcecode import STEPS, step_files
from thresholdcce.resources import PACKAGE, PUBLISHED


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph("thresholdcce", exclude_type_checking_imports=True, cache_dir=None)


@pytest.mark.parametrize("module", sorted(file.stem for file in STEPS.glob("[a-z]*.py")))
def test_every_module_that_a_step_can_import_counts(graph, module):
    files = step_files(module)
    paths = (file.relative_to(PACKAGE.parent) for file in files if file.suffix == ".py")
    names = {".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in paths}
    for start in (module, "__main__"):
        assert graph.find_upstream_modules(f"thresholdcce.pipeline.steps.{start}") <= names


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


def test_templates_and_printed_tables_count_where_they_are_used():
    report = PACKAGE / "report"
    assets = {file for file in report.rglob("*.*") if file.suffix not in (".py", ".pyc")}
    assert assets <= step_files("report", "page") & step_files("simulate", "simulation_report")
    assert PUBLISHED / "table5.csv" in step_files("collect", "collect")
    assert not any(file.is_relative_to(report) for file in step_files("simulate", "simulate_chunk"))
