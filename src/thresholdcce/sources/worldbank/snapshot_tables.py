"""Reads a saved download from the World Bank."""

from pathlib import Path

import pandas as pd

from thresholdcce.sources import countries, locations
from thresholdcce.sources.longtable import KEYS
from thresholdcce.sources.obtained import Obtained, mixed_dates
from thresholdcce.sources.worldbank.snapshots import read_manifest, verified_table
from thresholdcce.wording import counted, listing

CREDIT = "World Bank, World Development Indicators, CC BY 4.0."


def read_snapshot(snapshot: Path, indicators: dict[str, str]) -> Obtained:
    manifest = read_manifest(snapshot)
    columns, files, notices = {}, [], []
    for name, code in indicators.items():
        path = verified_table(snapshot, code.upper())
        rows = pd.read_csv(path, keep_default_na=False)
        columns[name], overruled = _by_current_code(rows)
        if overruled:
            notices.append(
                f"For {name}, {counted(len(overruled), 'value')} under a former country code "
                f"({listing(sorted(set(overruled)))}) differed from the current code's, which was "
                "kept."
            )
        files.append({"name": path.name, "variables": [name], **manifest.tables[code.upper()]})
    if about_vintage := manifest.tables.get(locations.COUNTRIES, {}).get("notice"):
        notices.append(about_vintage)
    notices += mixed_dates(files, "last_updated", "World Bank updates")
    for notice in mixed_dates(files, "snapshot", "snapshots"):
        notices.append(f"{notice} Use --refresh to fetch all at once.")
    vintage = "" if manifest.vintage == locations.CURRENT else f", vintage {manifest.vintage}"
    return Obtained(
        pd.DataFrame(columns).reset_index(),
        title=f"World Development Indicators{vintage}, snapshot {snapshot.name}",
        credit=CREDIT,
        files=files,
        notices=notices,
    )


def snapshot_classes(snapshot: Path) -> tuple[pd.DataFrame, str]:
    """Each country's region and income level, and a phrase that says as of when."""
    table = pd.read_csv(verified_table(snapshot, locations.COUNTRIES), keep_default_na=False)
    date = read_manifest(snapshot).tables[locations.COUNTRIES]["downloaded"]
    return table.set_index("country")[["income", "region"]], f"the World Bank's list on {date}"


def _by_current_code(rows: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """Also drops retired aggregates, which today's list of countries no longer flags."""
    rows = rows.assign(given=rows["country"], country=rows["country"].map(countries.find))
    rows = rows.dropna(subset="country")
    rows = rows.iloc[(rows["given"] != rows["country"]).argsort(kind="stable")]
    overruled = rows["given"][rows.duplicated(KEYS) & ~rows.duplicated([*KEYS, "value"])]
    return rows.drop_duplicates(KEYS).set_index(KEYS)["value"], overruled.tolist()
