import re
import sys
from collections import Counter

from running import ROOT, execute

from thresholdcce.resources import PACKAGE


def test_fitting_loads_neither_snakemake_wbgapi_nor_matplotlib():
    code = (
        "import sys; from panels import *; print(model(make_panel()).fit().summary); "
        "print({'snakemake', 'wbgapi', 'matplotlib'} & set(sys.modules))"
    )
    assert execute(ROOT / "tests/support", sys.executable, "-c", code).stdout.endswith("set()\n")


def test_no_two_classes_share_a_name():
    sources = (file.read_text(encoding="utf-8") for file in PACKAGE.rglob("*.py"))
    names = Counter(name for text in sources for name in re.findall(r"(?m)^class (\w+)", text))
    assert [name for name, count in names.items() if count > 1] == []
