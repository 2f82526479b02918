"""Panel threshold regression with common factors."""

from importlib import import_module
from typing import TYPE_CHECKING

from thresholdcce.errors import InputError, ThresholdWarning

if TYPE_CHECKING:
    from thresholdcce.model.model import ThresholdCCE
    from thresholdcce.results.compare import compare
    from thresholdcce.results.least_squares import ThresholdResults
    from thresholdcce.results.robust import RobustResults

__all__ = [
    "InputError",
    "RobustResults",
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
    "compare": "results.compare",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"thresholdcce.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
