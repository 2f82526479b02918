import shutil
import sys

from running import ROOT, execute

CODE = (
    "import numpy as np; from thresholdcce.estimator.kernel import factor_gram; "
    "factor_gram(np.ones((1, 2)), 1, 2, 0.0)"
)


def test_a_change_of_compile_options_is_not_hidden_by_the_cache(tmp_path):
    shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("__pycache__"))

    def compiles():
        done = execute(tmp_path, sys.executable, "-c", CODE, PYTHONPATH=tmp_path / "src")
        assert done.returncode == 0, done.stderr
        return "compiling" in done.stderr

    assert [compiles(), compiles()] == [True, False]
    options = tmp_path / "src/thresholdcce/estimator/compilation.py"
    options.write_text(options.read_text().replace('"nogil": True', '"nogil": False'))
    assert compiles()
