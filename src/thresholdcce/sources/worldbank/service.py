"""Downloads from the World Bank through wbgapi, with the checks that wbgapi leaves out."""

import logging
import math
import os
import random
import re
from collections.abc import Callable, Collection
from datetime import UTC, datetime
from itertools import cycle
from typing import Any

import requests
import wbgapi as wb

from thresholdcce.errors import InputError, UnavailableError
from thresholdcce.sources import network
from thresholdcce.sources.locations import CURRENT
from thresholdcce.sources.network import BadReplyError, RefusedError
from thresholdcce.wording import listing

Download = dict[str, Any]  # `rows` (a header and the data), and what the manifest says of them
Rows = list[dict[str, Any]]

_DEFAULT_ENDPOINT = wb.endpoint
_CURRENT_SOURCE, _ARCHIVE_SOURCE = 2, 57
_MOST_ROWS = 1_000_000
# Any of these holds a whole indicator; the service allows no more.
_LARGE = range(25_000, 32_768)
# The service keeps the reply to an address for a day, even a faulty or outdated one. Another page
# size makes another address, for each try and for each run.
_PAGE_SIZES = cycle(random.SystemRandom().sample(_LARGE, len(_LARGE)))
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def fetch_countries(vintage: str) -> Download:
    """The economies with today's regions and income levels. Also checks that the vintage exists."""

    def read(rows: Rows, _: str | None) -> Download:
        table = [[r["id"], r["name"], r["region"]["id"], r["incomeLevel"]["id"]] for r in rows]
        economies = sorted(row for row in table if row[2] != "NA")
        return {
            "rows": [["country", "name", "region", "income"], *economies],
            "aggregates": sorted(row[0] for row in table if row[2] == "NA"),
            "downloaded": _today(),
        }

    about_vintage = {} if vintage == CURRENT else _look_up_vintage(vintage)
    try:
        return _ask("country/all", "the World Bank's list of countries", read) | about_vintage
    except network.FETCH_FAULTS as error:
        raise _unavailable("its list of countries", error) from error


def fetch_indicator(indicator: str, vintage: str, aggregates: Collection[str]) -> Download:
    """Every economy and year, so that other groups and years need no second download."""
    version = None if vintage == CURRENT else vintage.replace("-", "")
    source, ending = (_ARCHIVE_SOURCE, f"/version/{version}") if version else (_CURRENT_SOURCE, "")
    database = "the World Development Indicators" + (f" of {vintage}" if version else "")

    def read(rows: Rows, last_updated: str | None) -> tuple[list[list[Any]], str | None]:
        cells = {}
        for row in rows:
            ids = {part["concept"].lower(): part["id"] for part in row["variable"]}
            key = (ids["country"], int(ids["time"].removeprefix("YR")))
            if key in cells:
                raise BadReplyError(f"{key[0]} {key[1]} arrived twice, so another row is missing")
            if ids["series"].upper() != indicator or ids.get("version") != version:
                raise BadReplyError("the reply holds another series or vintage")
            unwanted = key[0] in aggregates or row["value"] in (None, "")
            cells[key] = None if unwanted else float(row["value"])
        values = [[*key, value] for key, value in sorted(cells.items()) if value is not None]
        if not all(math.isfinite(row[2]) for row in values):
            raise BadReplyError("the reply holds a value that is not a number")
        return values, last_updated

    path = f"sources/{source}/series/{indicator}/country/all/time/all{ending}"
    try:
        values, last_updated = _ask(path, f"{indicator} from the World Bank", read)
    except RefusedError as error:
        raise InputError(
            f"The World Bank does not know the indicator {indicator} in {database} ({error}). "
            "Check the code at data.worldbank.org/indicator."
        ) from error
    except network.FETCH_FAULTS as error:
        raise _unavailable(f"{indicator} from {database}", error) from error
    if not values:
        raise InputError(
            f"{indicator} has no values in {database}. Check the code and the vintage."
        )
    return {
        "rows": [["country", "year", "value"], *values],
        "downloaded": _today(),
        # The archive's own date says nothing of the vintage.
        "last_updated": vintage if version else last_updated or _last_updated(),
    }


def _ask(path: str, what: str, read: Callable[[Rows, str | None], Any]) -> Any:
    """One request for all rows, which `read` gets with their date.

    wbgapi's higher functions would make six slow look-ups first, and cache them half-filled.
    """
    check = _PageCheck()
    wb.endpoint = (os.environ.get("THRESHOLDCCE_WORLDBANK_URL") or _DEFAULT_ENDPOINT).rstrip("/")
    wb.get_options = {"timeout": network.timeouts(), "hooks": {"response": check}}

    def attempt() -> Any:
        check.awaited_page = 1
        try:
            return read(list(wb.fetch(path, {"per_page": next(_PAGE_SIZES)})), check.first_page[2])
        except requests.RequestException:
            raise
        except (wb.APIError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise BadReplyError(f"the reply has an unexpected form ({error!r})") from error

    return network.with_retries(attempt, what, request=lambda: check.awaited_page)


class _PageCheck:
    """Sees every reply before wbgapi, which never counts the rows of a page."""

    def __init__(self) -> None:
        self.awaited_page = 1  # there are more only if the service cuts the page size
        self.first_page: tuple[int, int, str | None] = (0, 0, None)

    def __call__(self, reply: requests.Response, **_: object) -> None:
        if reply.is_redirect:
            return
        header, rows = _unpack(reply)
        page, total, size = self.awaited_page, int(header["total"]), int(header["per_page"])
        if not rows or not size or total > _MOST_ROWS:
            raise BadReplyError(
                "the reply is empty" if total <= _MOST_ROWS else "the reply is far too long"
            )
        if page == 1:
            self.first_page = (total, size, header.get("lastupdated"))
        if (total, size, header.get("lastupdated")) != self.first_page:
            raise BadReplyError("the data changed between two pages")
        expected = min(size, total - (page - 1) * size)
        if len(rows) != expected or int(header.get("page", page)) != page:
            raise BadReplyError(
                f"page {page} did not arrive whole ({len(rows)} of {expected} rows)"
            )
        self.awaited_page += 1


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


def _look_up_vintage(vintage: str) -> Download:
    """A vintage is found by its code. Where its label names another month, a notice says so."""

    def read(rows: Rows, _: str | None) -> dict[str, str]:
        dated = (row for row in rows if re.fullmatch(r"\d{4}(0[1-9]|1[0-2])", row["id"]))
        return {f"{row['id'][:4]}-{row['id'][4:]}": row["value"].strip() for row in dated}

    def months(text: str) -> int:
        return 12 * int(text[:4]) + int(text[-2:])

    try:
        labels = _ask(
            f"sources/{_ARCHIVE_SOURCE}/version/all", "the World Bank's list of vintages", read
        )
    except network.FETCH_FAULTS as error:
        raise _unavailable("its list of vintages", error) from error
    if vintage not in labels:
        nearest = sorted(sorted(labels, key=lambda other: abs(months(other) - months(vintage)))[:4])
        raise InputError(
            f"The World Bank's archive has no vintage {vintage}. The nearest are "
            f"{listing(nearest)}."
        )
    meant = f"{vintage[:4]} {_MONTHS[int(vintage[-2:]) - 1]}"
    if labels[vintage].startswith(meant):  # "2023 July" is no disagreement
        return {}
    notice = (
        f"Vintage {vintage} was chosen by its code in the World Bank's archive, which labels it "
        f"“{labels[vintage]}”. Which of the two dates is right is not known."
    )
    for other in (other for other, label in labels.items() if label.startswith(meant)):
        notice += f" For the one labelled “{labels[other]}”, set vintage: {other}."
    logging.getLogger(__name__).warning(notice)
    return {"notice": notice}


def _last_updated() -> str | None:
    """For a reply without a date. Failing to learn it is no reason to lose the data."""
    try:
        path, what = f"sources/{_CURRENT_SOURCE}", "the date of the World Bank's data"
        return _ask(path, what, lambda rows, _: rows[0]["lastupdated"])
    except network.FETCH_FAULTS:
        return None


def _unavailable(what: str, error: BaseException) -> UnavailableError:
    return UnavailableError(
        f"the World Bank did not deliver {what}: {network.describe_fault(error)}."
    )


def _today() -> str:
    return datetime.now(UTC).date().isoformat()
