"""Downloads from the World Bank through wbgapi, with the checks that wbgapi leaves out."""

import math
import os
import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any
from urllib.parse import parse_qs, urlsplit

import requests
import wbgapi as wb

from thresholdcce.errors import InputError, UnavailableError
from thresholdcce.sources import network
from thresholdcce.sources.locations import CURRENT
from thresholdcce.sources.network import BadReplyError, RefusedError
from thresholdcce.wording import listing

Download = dict[str, Any]  # `rows` (a header and the data), and what the manifest says of them

_DEFAULT_ENDPOINT = wb.endpoint
_CURRENT_SOURCE, _ARCHIVE_SOURCE = 2, 57
_MOST_ROWS = 1_000_000


def fetch_countries(vintage: str) -> Download:
    """The economies with today's regions and income levels. Also checks that the vintage exists."""

    def attempt(_: "_PageCheck") -> list[list[str]]:
        if vintage != CURRENT:
            _require_vintage(vintage)
        return [
            [row["id"], row["name"], row["region"]["id"], row["incomeLevel"]["id"]]
            for row in wb.fetch("country/all")
            if row["region"]["id"] != "NA"
        ]

    try:
        rows = _checked(attempt, network.LIST_SECONDS)
    except network.FETCH_FAULTS as error:
        raise _unavailable("its list of countries", error) from error
    return {
        "rows": [["country", "name", "region", "income"], *sorted(rows)],
        "downloaded": _today(),
    }


def fetch_indicator(indicator: str, vintage: str) -> Download:
    """Every economy and year, so that other groups and years need no second download."""
    archive = {"db": _ARCHIVE_SOURCE, "version": vintage.replace("-", "")}
    where = {"db": _CURRENT_SOURCE} if vintage == CURRENT else archive
    database = "the World Development Indicators" + ("" if vintage == CURRENT else f" of {vintage}")

    def attempt(check: "_PageCheck") -> Download:
        cells = {}
        for row in wb.data.fetch(indicator, numericTimeKeys=True, **where):
            key = (row["economy"], int(row["time"]))
            if key in cells:
                raise BadReplyError(f"{key[0]} {key[1]} arrived twice, so another row is missing")
            if row["series"].upper() != indicator or row.get("version") != where.get("version"):
                raise BadReplyError("the reply holds another series or vintage")
            cells[key] = (
                None if row["aggregate"] or row["value"] in (None, "") else float(row["value"])
            )
        rows = [[*key, value] for key, value in sorted(cells.items()) if value is not None]
        if not all(math.isfinite(row[2]) for row in rows):
            raise BadReplyError("the reply holds a value that is not a number")
        if not rows:
            raise InputError(
                f"{indicator} has no values in {database}. Check the code and the vintage."
            )
        # The archive's own date says nothing of the vintage.
        updated = (check.last_updated or _last_updated()) if vintage == CURRENT else vintage
        return {
            "rows": [["country", "year", "value"], *rows],
            "downloaded": _today(),
            "last_updated": updated,
        }

    try:
        return _checked(attempt, network.DATA_SECONDS)
    except RefusedError as error:
        raise InputError(
            f"The World Bank does not know the indicator {indicator} in {database} ({error}). "
            "Check the code at data.worldbank.org/indicator."
        ) from error
    except network.FETCH_FAULTS as error:
        raise _unavailable(f"{indicator} from {database}", error) from error


def _checked(attempt: Callable[["_PageCheck"], Any], patience: float) -> Any:
    def once() -> Any:
        _forget()
        check = _PageCheck()
        wb.endpoint = (os.environ.get("THRESHOLDCCE_WORLDBANK_URL") or _DEFAULT_ENDPOINT).rstrip(
            "/"
        )
        wb.get_options = {"timeout": network.timeouts(patience), "hooks": {"response": check}}
        try:
            return attempt(check)
        except (InputError, requests.RequestException):
            raise
        except (wb.APIError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise BadReplyError(f"the reply has an unexpected form ({error!r})") from error

    return network.with_retries(once)


def _forget() -> None:
    """After a failure wbgapi keeps a half-filled list of aggregates, and would let World pass."""
    wb.economy._localized_metadata.clear()
    wb.economy._class_data = None
    wb.source._concepts.clear()
    wb.time._time_values.clear()


class _PageCheck:
    """Sees every reply before wbgapi, which never counts the rows of a page."""

    def __init__(self) -> None:
        self.last_updated: str | None = None
        self.first_page: tuple[int, int, str | None] | None = None

    def __call__(self, reply: requests.Response, **_: object) -> None:
        if reply.is_redirect:
            return
        header, rows = _unpack(reply)
        address = urlsplit(reply.url)
        page = int(parse_qs(address.query).get("page", ["1"])[0])
        total, size = int(header["total"]), int(header["per_page"])
        if not rows or not size or total > _MOST_ROWS:
            raise BadReplyError(
                "the reply is empty" if total <= _MOST_ROWS else "the reply is far too long"
            )
        if not re.search("/series/|/country/all|/version/", address.path):
            return  # wbgapi's own look-ups, of which nothing is kept
        if page == 1:
            self.first_page = (total, size, header.get("lastupdated"))
        if (total, size, header.get("lastupdated")) != self.first_page:
            raise BadReplyError("the data changed between two pages")
        expected = min(size, total - (page - 1) * size)
        if len(rows) != expected or int(header.get("page", page)) != page:
            raise BadReplyError(
                f"page {page} did not arrive whole ({len(rows)} of {expected} rows)"
            )
        if "/series/" in address.path:
            self.last_updated = header.get("lastupdated")


def _unpack(reply: requests.Response) -> tuple[dict[str, Any], list[Any] | None]:
    if reply.status_code not in (200, 404):
        raise BadReplyError(f"the server answered {reply.status_code} {reply.reason}")
    try:
        content = reply.json()
    except requests.JSONDecodeError:
        if message := re.search(r'<wb:message id="(\d+)" key="([^"]*)"', reply.text):
            raise _service_error(message[1], message[2]) from None
        what = (
            "with something other than data" if reply.ok else f"{reply.status_code} {reply.reason}"
        )
        raise BadReplyError(f"the server answered {what}") from None
    header = content[0] if isinstance(content, list) else content
    if header.get("message"):
        raise _service_error(header["message"][0]["id"], header["message"][0]["key"])
    if isinstance(content, list):
        return header, content[1]
    source = content["source"]
    if isinstance(source, dict):
        return header, source["data"]
    concepts = source[0]["concept"]
    return header, concepts[0].get("variable", concepts)


def _service_error(number: str, key: str) -> BadReplyError:
    unknown = str(number) in ("120", "160", "175")  # invalid value, data not found, archived
    return (RefusedError if unknown else BadReplyError)(f"the service says: {key.rstrip('.')}")


def _require_vintage(vintage: str) -> None:
    def months(text: str) -> int:
        return 12 * int(text[:4]) + int(text[-2:])

    codes = [str(row["id"]) for row in wb.source.features("version", db=_ARCHIVE_SOURCE)]
    known = [f"{code[:4]}-{code[4:]}" for code in codes if re.fullmatch(r"\d{6}", code)]
    if vintage not in known:
        nearest = sorted(sorted(known, key=lambda other: abs(months(other) - months(vintage)))[:4])
        raise InputError(
            f"The World Bank's archive has no vintage {vintage}. The nearest are "
            f"{listing(nearest)}."
        )


def _last_updated() -> str | None:
    """For a reply without a date. Failing to learn it is no reason to lose the data."""
    try:
        return wb.source.get(_CURRENT_SOURCE)["lastupdated"]
    except (*network.FETCH_FAULTS, wb.APIError, LookupError, TypeError):
        return None


def _unavailable(what: str, error: BaseException) -> UnavailableError:
    return UnavailableError(
        f"the World Bank did not deliver {what}: {network.describe_fault(error)}."
    )


def _today() -> str:
    return datetime.now(UTC).date().isoformat()
