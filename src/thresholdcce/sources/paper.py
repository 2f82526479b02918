"""The authors' own World Bank extract. It has no licence, so it is downloaded, never shipped."""

import hashlib
from pathlib import Path

import pandas as pd

from thresholdcce.errors import InputError, UnavailableError
from thresholdcce.sources import locations
from thresholdcce.sources.indicators import require_known
from thresholdcce.sources.longtable import with_filled
from thresholdcce.sources.obtained import Obtained
from thresholdcce.storage import replacing, sha256

URL = (
    "https://raw.githubusercontent.com/JanDitzen/xtthreshold/"
    "c85a11a95570b8c08b8dbf8eb190485c4c481cd1/data/threshold_application.dta"
)
SHA256 = "5d89a7056bbdd0cbfc7a56dd3841353d002e0eca3505f745839aa178d70c9975"
_MOST_BYTES = 5_000_000


def download_paper(target: Path, url: str = URL) -> None:
    from thresholdcce.sources import network

    def attempt() -> bytes:
        content = network.get_bytes(url, _MOST_BYTES)
        if hashlib.sha256(content).hexdigest() != SHA256:
            raise network.BadReplyError("something else arrived, whose SHA-256 differs")
        return content

    try:
        content = network.with_retries(attempt, "the authors' file")
    except network.FETCH_FAULTS as error:
        raise UnavailableError(
            f"the download of the authors' file failed: {network.describe_fault(error)}."
        ) from error
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target) as new:
        new.write_bytes(content)


def read_paper(path: Path, indicators: dict[str, str]) -> Obtained:
    if sha256(path) != SHA256:
        raise InputError(
            f"{path} is not the authors' file: its SHA-256 is {sha256(path)}, not {SHA256}. "
            f"Remove it, or replace it with {URL}"
        )
    columns = {
        name: known.in_paper
        for name, known in require_known(indicators, "The authors' file").items()
    }
    stata = pd.read_stata(path)
    table = pd.DataFrame({"country": stata["countrycode"], "year": stata["year"].astype(int)})
    table = table.assign(**{name: stata[column].astype(float) for name, column in columns.items()})
    # The file also holds each country's means, and a cell equal to its mean is a filled gap.
    filled = pd.DataFrame(
        {name: stata[column] == stata[f"{column}avg"] for name, column in columns.items()}
    )
    groups = {"full": table["country"]}
    for name, dummy in (("developing", "developing"), ("industrialized", "advanced")):
        groups[name] = table["country"][stata[dummy] == 1]
    return Obtained(
        with_filled(table, filled),
        title="The authors' World Bank extract",
        credit="Ditzen, Karavias and Westerlund, from the World Development Indicators.",
        files=[{"name": locations.PAPER_FILE, "sha256": SHA256, "variables": list(columns)}],
        groups={name: sorted(set(members)) for name, members in groups.items()},
    )
