"""How the Monte Carlo study is cut into jobs."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from thresholdcce.wording import slug

COMPARED = ("comparison", "rivals", "smooth", "gmm")  # the parts that set methods side by side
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
    for kind, settings, (units, periods) in cells if "paper" in simulation["parts"] else []:
        for first, stop in _ranges(effort["samples"], simulation["chunk"]):
            name = f"{kind}-N{units}-T{periods}-{first + 1}-{stop}"
            chunks[name] = settings | {"shape": [units, periods], "replications": [first, stop]}
    return chunks


def plan_comparison(simulation: dict[str, Any], has_paper: bool) -> dict[str, dict[str, Any]]:
    """Likewise. A job has all shapes of one design; the authors' groups need their file."""
    chunks = {}
    for part in (part for part in COMPARED if part in simulation["parts"]):
        options = dict(simulation[part])
        effort = {scale: options.pop(scale) for scale in ("quick", "full")}[simulation["scale"]]
        designs = options.pop("designs")
        shared = {key: simulation[key] for key in _SHARED} | options
        shared |= {"part": part, "draws": effort["draws"]}
        for name, own in designs.items():
            departures = dict(own)
            samples = departures.pop("groups", [])
            shapes = departures.pop("shapes", []) + samples * has_paper
            settings = shared | {"name": name, "shapes": shapes, "departures": departures}
            for first, stop in _ranges(effort["samples"] if shapes else 0, simulation["chunk"]):
                key = f"{part}-{slug(name)}-{first + 1}-{stop}"
                chunks[key] = settings | {"replications": [first, stop]}
    return chunks


def _ranges(samples: int, chunk: int) -> Iterator[tuple[int, int]]:
    return ((first, min(first + chunk, samples)) for first in range(0, samples, chunk))
