"""How the Monte Carlo study is cut into jobs."""

from itertools import product
from typing import Any

_SHARED = ("seed", "trim", "known", "significance", "power_shift", "design")


def plan_chunks(simulation: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The settings of each job, by a name that can be a file's."""
    effort, extensions = simulation[simulation["scale"]], simulation["extensions"]
    shared = {key: simulation[key] for key in _SHARED} | {"draws": effort["draws"]}
    paper = shared | {key: simulation[key] for key in ("deltas", "alphas", "grids")}
    paper["scenarios"] = [{"name": "paper"}]
    beyond = shared | {"deltas": [0], "alphas": [extensions["alpha"]], "grids": ["exact"]}
    spread = extensions["heteroskedasticity"]
    beyond["scenarios"] = [
        {"name": "balanced"},
        *(
            {"name": f"{100 * share:g}% of rows missing", "missing": share}
            for share in extensions["missing"]
        ),
        {"name": "heteroskedastic", "error_ratio": spread["ratio"], "error_width": spread["width"]},
        {"name": "fixed effects", "averages": False},
    ]
    cells = [
        ("paper", paper, shape) for shape in product(simulation["units"], simulation["periods"])
    ]
    cells += [("beyond", beyond, shape) for shape in extensions["cells"]]
    chunks = {}
    for kind, settings, (units, periods) in cells:
        for first in range(0, effort["samples"], simulation["chunk"]):
            stop = min(first + simulation["chunk"], effort["samples"])
            name = f"{kind}-N{units}-T{periods}-{first + 1}-{stop}"
            chunks[name] = settings | {"shape": [units, periods], "replications": [first, stop]}
    return chunks
