"""Panel threshold regression with common factors."""

from importlib import import_module
from typing import TYPE_CHECKING

from thresholdcce.errors import InputError, ThresholdWarning

if TYPE_CHECKING:
    from thresholdcce.diagnostics.dependence import Dependence
    from thresholdcce.diagnostics.rank import RankCondition
    from thresholdcce.model.model import ThresholdCCE
    from thresholdcce.render.table import Table
    from thresholdcce.results.challenges import Challenges
    from thresholdcce.results.compare import compare
    from thresholdcce.results.diagnostics import Diagnostics
    from thresholdcce.results.effects import Effect
    from thresholdcce.results.gmm import GMMResults
    from thresholdcce.results.least_squares import ThresholdResults
    from thresholdcce.results.robust import RobustResults
    from thresholdcce.results.smooth import SmoothResults
    from thresholdcce.results.tests import BootstrapTest, FixedDesignTest, HypothesisTest

__all__ = [
    "BootstrapTest",
    "Challenges",
    "Dependence",
    "Diagnostics",
    "Effect",
    "FixedDesignTest",
    "GMMResults",
    "HypothesisTest",
    "InputError",
    "RankCondition",
    "RobustResults",
    "SmoothResults",
    "Table",
    "ThresholdCCE",
    "ThresholdResults",
    "ThresholdWarning",
    "compare",
]
__version__ = "0.1.0"

# Loaded on first use, so that the command and the workflow's light steps start quickly.
_HOMES = {
    "ThresholdCCE": "model.model",
    "ThresholdResults": "results.least_squares",
    "RobustResults": "results.robust",
    "GMMResults": "results.gmm",
    "SmoothResults": "results.smooth",
    "compare": "results.compare",
    **dict.fromkeys(["HypothesisTest", "BootstrapTest", "FixedDesignTest"], "results.tests"),
    "Effect": "results.effects",
    "Challenges": "results.challenges",
    "Diagnostics": "results.diagnostics",
    "Dependence": "diagnostics.dependence",
    "RankCondition": "diagnostics.rank",
    "Table": "render.table",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"thresholdcce.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
