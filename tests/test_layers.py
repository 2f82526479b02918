import ast
import sys

import pytest
from running import ROOT, execute

EVERYWHERE = {"errors", "limits", "wording"}


@pytest.mark.parametrize(
    ("layer", "allowed"),
    [
        ("estimator", set()),
        ("diagnostics", {"estimator"}),
        ("data", {"storage"}),
        ("report", {"data", "storage"}),
        ("simulation", {"estimator", "resources"}),
    ],
)
def test_a_layer_imports_only_what_lies_beneath_it(layer, allowed):
    used = set()
    for path in (ROOT / "src/thresholdcce" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("thresholdcce"):
                used |= {f"{node.module}.{name.name}".split(".")[1] for name in node.names}
    assert used - EVERYWHERE - {layer} == allowed


def test_fitting_loads_neither_snakemake_wbgapi_nor_matplotlib():
    code = (
        "import sys; from panels import *; print(model(make_panel()).fit().summary); "
        "print({'snakemake', 'wbgapi', 'matplotlib'} & set(sys.modules))"
    )
    assert execute(ROOT / "tests", sys.executable, "-c", code).stdout.endswith("set()\n")
