"""The software that a result was made with."""

import platform
from functools import cache
from importlib.metadata import version

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "matplotlib", "snakemake", "wbgapi")


@cache
def versions() -> dict[str, str]:
    own = {"thresholdcce": version("thresholdcce"), "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}
