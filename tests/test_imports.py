import sys

from running import ROOT, execute


def test_fitting_loads_neither_snakemake_wbgapi_nor_matplotlib():
    code = (
        "import sys; from panels import *; print(model(make_panel()).fit().summary); "
        "print({'snakemake', 'wbgapi', 'matplotlib'} & set(sys.modules))"
    )
    assert execute(ROOT / "tests/support", sys.executable, "-c", code).stdout.endswith("set()\n")
