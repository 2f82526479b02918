"""Renders a template as one self-contained page."""

from base64 import b64encode
from collections.abc import Callable
from functools import partial
from pathlib import Path

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from thresholdcce.report.captions import Picture
from thresholdcce.storage import write_text


def draw(picture: Picture, illegible: set[str]) -> bytes:
    from thresholdcce.render.style import house_style, render

    with house_style():
        return render(picture.make(), "svg", illegible)


def write_page(
    template: str, path: Path, svg: Callable[..., bytes] = draw, **content: object
) -> None:
    illegible: set[str] = set()
    if svg is draw:  # of figures that are drawn already, the user has been told
        svg = partial(draw, illegible=illegible)
    environment = Environment(
        loader=PackageLoader("thresholdcce.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["embedded"] = lambda picture: (
        f"data:image/svg+xml;base64,{b64encode(svg(picture)).decode()}"
    )
    environment.filters["yaml"] = lambda settings: yaml.safe_dump(
        settings, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    write_text(path, environment.get_template(template).render(content))
    if illegible:
        from thresholdcce.render.fonts import warn_of_boxes

        warn_of_boxes(illegible)
