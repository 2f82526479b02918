"""What every source returns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass
class Obtained:
    table: pd.DataFrame  # country, year, the variables, and optionally `filled`
    title: str
    credit: str
    files: list[dict[str, Any]]  # name, sha256, and last_updated and downloaded if known
    notices: list[str] = field(default_factory=list)
    groups: dict[str, list[str]] = field(default_factory=dict)  # the source's own samples


def mixed_dates(files: list[dict[str, Any]], key: str, what: str) -> list[str]:
    """A notice if the files do not share one date."""
    by_date: dict[str, list[str]] = {}
    for file in files:
        if file.get(key):
            by_date.setdefault(file[key], []).extend(file["variables"])
    if len(by_date) < 2:
        return []
    parts = [
        f"{date} ({', '.join(dict.fromkeys(names))})" for date, names in sorted(by_date.items())
    ]
    return [f"The data mixes {what}: {'; '.join(parts)}."]
