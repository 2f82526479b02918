"""Renders a template as one self-contained page."""

from base64 import b64encode
from collections.abc import Callable
from pathlib import Path

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from thresholdcce.report.captions import Picture
from thresholdcce.storage import write_text


def draw(picture: Picture) -> bytes:
    from thresholdcce.render.style import house_style, render

    with house_style():
        return render(picture.make(), "svg")


def write_page(
    template: str, path: Path, svg: Callable[[Picture], bytes] = draw, **content: object
) -> None:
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
