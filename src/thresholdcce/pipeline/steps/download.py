"""Steps that use the network. Being unable to is an outcome, not a failure of the job."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from thresholdcce.errors import UnavailableError
from thresholdcce.sources import locations
from thresholdcce.sources.worldbank import snapshots
from thresholdcce.storage import read_json, write_json


def download_paper(inputs: list[Path], outputs: list[Path]) -> None:
    from thresholdcce.sources import paper

    _attempt(outputs[0], lambda: paper.download_paper(locations.RAW / locations.PAPER_FILE))


def download_countries(inputs: list[Path], outputs: list[Path], vintage: str) -> None:
    from thresholdcce.sources.worldbank.service import fetch_countries

    _attempt(outputs[0], lambda: fetch_countries(vintage))


def download_indicator(
    inputs: list[Path], outputs: list[Path], vintage: str, indicator: str
) -> None:
    if (countries := read_json(inputs[0]))["unavailable"]:  # no use in waiting for it again
        write_json(outputs[0], countries)
        return
    from thresholdcce.sources.worldbank.service import fetch_indicator

    aggregates = set(countries["content"]["aggregates"])
    _attempt(outputs[0], lambda: fetch_indicator(indicator, vintage, aggregates))


def save_snapshot(
    inputs: list[Path], outputs: list[Path], vintage: str, name: str, extend: bool
) -> None:
    downloads = {path.stem: read_json(path) for path in inputs}
    reason = next(filter(None, (download["unavailable"] for download in downloads.values())), None)
    if reason is None:
        tables = {table: download["content"] for table, download in downloads.items()}
        snapshots.save_snapshot(vintage, name, tables, extend)
    write_json(outputs[0], {"unavailable": reason})


def _attempt(output: Path, fetch: Callable[[], Any]) -> None:
    try:
        write_json(output, {"unavailable": None, "content": fetch()})
    except UnavailableError as error:
        traceback.print_exc()
        write_json(output, {"unavailable": str(error)})
