"""Puts a warning at the top of a finished page or table, and takes it out again."""

import html
import re
import shutil
from pathlib import Path

from thresholdcce.storage import replacing

NOTE = "OUT-OF-DATE.txt"  # speaks for CSV, JSON and figures, which have no room for a banner
_STYLE = (
    "margin:0;padding:.8em 1.2em;background:#8a1c1c;color:#fff;font:1rem/1.4 system-ui,sans-serif"
)
_FORMS = {
    ".html": f'<p id="out-of-date" role="alert" style="{_STYLE}"><b>Out of date.</b> {{}}</p>',
    ".md": "> **Out of date.** {}\n\n",
    ".tex": "% Out of date. {}\n",
}


def without_banner(file: Path) -> bytes:
    content = file.read_bytes()
    if file.suffix not in _FORMS:
        return content
    pattern = ".*?".join(map(re.escape, _FORMS[file.suffix].split("{}")))
    return re.sub(pattern.encode(), b"", content, count=1)


def set_banner(file: Path, text: str | None) -> None:
    """The file keeps its date, so that Snakemake takes it for no newer than it is."""
    if file.suffix not in _FORMS or not file.is_file():
        return
    content = without_banner(file)
    if text:
        is_page = file.suffix == ".html"
        body = re.search(rb"<body[^>]*>", content) if is_page else None
        top = body.end() if body else 0
        banner = _FORMS[file.suffix].format(html.escape(text) if is_page else text)
        content = content[:top] + banner.encode() + content[top:]
    if content != file.read_bytes():
        with replacing(file) as new:
            new.write_bytes(content)
            shutil.copystat(file, new)
