"""The software that a result was made with."""

import platform
from functools import cache
from importlib.metadata import version

from thresholdcce import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "matplotlib", "snakemake", "wbgapi")


@cache
def versions() -> dict[str, str]:
    own = {"thresholdcce": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}
