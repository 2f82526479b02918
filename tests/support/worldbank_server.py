"""A loopback server that answers as the World Bank's API does, with its cache and its faults."""

import csv
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pandas as pd

REGIONS = {
    "Ea": "EAS",
    "Eu": "ECS",
    "La": "LCN",
    "Mi": "MEA",
    "No": "NAC",
    "So": "SAS",
    "Su": "SSF",
}
INCOMES = {"Hig": "HIC", "Upp": "UMC", "Lower": "LMC", "Low ": "LIC", "": "INX"}
YEARS = range(1968, 2024)
XML_ERROR = (
    b'<wb:error xmlns:wb="http://www.worldbank.org">'
    b'<wb:message id="160" key="Data not found.">No such data</wb:message></wb:error>'
)


def load_values(folder):
    """{indicator: {country: {year: value}}} and the country list, read without the product."""
    values = {}
    for path in folder.glob("API_*"):
        if path.suffix == ".xls":
            table = pd.read_excel(path, header=3, engine="calamine")
        else:
            table = pd.read_csv(path, skiprows=4)
        table = table.rename(columns=lambda name: str(name).removesuffix(".0"))
        values[table["Indicator Code"][0]] = {
            row["Country Code"]: {y: None if pd.isna(row[str(y)]) else row[str(y)] for y in YEARS}
            for row in table.to_dict("records")
        }
    with next(folder.glob("Metadata_Country*")).open(encoding="utf-8-sig", newline="") as file:
        countries = [_country(row) for row in csv.DictReader(file)]
    return values, countries


def _country(row):
    income = next(code for start, code in INCOMES.items() if row["IncomeGroup"].startswith(start))
    return {
        "id": row["Country Code"],
        "iso2Code": row["Country Code"][:2],
        "name": row["TableName"],
        "region": {"id": REGIONS.get(row["Region"][:2], "NA")},
        "incomeLevel": {"id": income if row["Region"] else "NA"},
        **{key: {"id": ""} for key in ("adminregion", "lendingType")},
        **dict.fromkeys(["capitalCity", "longitude", "latitude"], ""),
    }


class WorldBankServer(ThreadingHTTPServer):
    def __init__(self, values, countries, replies):
        """`replies` is the folder of the service's recorded replies."""
        super().__init__(("127.0.0.1", 0), _Handler)
        self.values, self.countries = values, countries
        self.last_updated = "2026-07-13"
        self.revise = lambda indicator, country, year, value: value
        self.requests, self.faults = [], []
        self.replies, self.recorded = replies, {"/57/version/all": "source57_versions"}
        self.delays = {}  # seconds, by a part of the path
        self.largest_page = 32767
        self.cache = {}  # an address that was answered with 200 gets the same bytes again
        self.closing = threading.Event()
        url = f"http://127.0.0.1:{self.server_port}/v2"
        self.environment = {"THRESHOLDCCE_WORLDBANK_URL": url, "THRESHOLDCCE_OFFLINE": "0"}

    def fail(self, kind, where="/series/", page=1, times=1):
        self.faults.append({"kind": kind, "where": where, "page": page, "times": times})

    def recording(self, name):
        return (self.replies / f"{name}.json").read_bytes()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def cells(self, indicator, version):
        for country, years in self.values[indicator].items():
            for year, value in years.items():
                value = self.revise(indicator, country, year, value)
                if version and country == "ROU":  # the archive has it under its former code
                    yield "ROU", year, None
                    yield "ROM", year, value
                else:
                    yield country, year, value


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        address = urlsplit(self.path)
        query = {key: value[0] for key, value in parse_qs(address.query).items()}
        page, size = int(query["page"]), int(query["per_page"])
        self.server.requests.append(self.path)
        if self.path in self.server.cache:
            return self.reply(self.server.cache[self.path])
        if size > 32767:
            return self.reply(b"Bad Request", 400)
        size = min(size, self.server.largest_page)
        for where, seconds in self.server.delays.items():
            if where in address.path and self.server.closing.wait(seconds):
                return None
        fault = None
        for planned in self.server.faults:
            if planned["where"] in self.path and planned["page"] == page and planned["times"]:
                planned["times"] -= 1
                fault = planned["kind"]
                break
        if fault == "stall":
            return self.server.closing.wait(30)
        if fault == "502":
            return self.reply(b"Bad Gateway", 502)
        if fault == "html":
            return self.reply(b"<html>Under maintenance</html>")
        if fault == "empty":
            return self.reply([{"page": 0, "pages": 0, "per_page": 0, "total": 0}, None])
        if fault == "message":
            return self.reply(
                [{"message": [{"id": "199", "key": "Unexpected error", "value": ""}]}]
            )
        for where, name in self.server.recorded.items():
            if where in address.path:
                return self.reply(self.server.recording(name))
        shown = 1 if fault == "repeated page" else page
        body = self.content(address.path.split("/")[3:], shown, size, page, fault == "short page")
        return self.reply(body, cut=fault == "cut off")

    def content(self, path, shown, size, page, short):
        def paged(rows):
            header = {"page": page, "pages": -(-len(rows) // size), "per_page": str(size)}
            rows_shown = rows[(shown - 1) * size : shown * size][short:]
            return header | {"total": len(rows)}, rows_shown

        if path[0] == "country":
            return paged(self.server.countries)
        if path == ["sources", "2"]:
            return paged([{"id": "2", "lastupdated": "2026-07-01"}])
        indicator, version = path[3], path[9] if path[1] == "57" else None
        if indicator not in self.server.values:
            return XML_ERROR
        header, cells = paged(list(self.server.cells(indicator, version)))
        fixed = [{"concept": "Series", "id": indicator, "value": ""}]
        fixed += [{"concept": "Version", "id": version, "value": ""}] * bool(version)
        data = [
            {
                "variable": [
                    {"concept": "Time", "id": f"YR{year}", "value": str(year)},
                    {"concept": "Country", "id": country, "value": ""},
                    *fixed,
                ],
                "value": value,
            }
            for country, year, value in cells
        ]
        return header | {"lastupdated": self.server.last_updated, "source": {"data": data}}

    def reply(self, body, status=200, cut=False):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        if status == 200 and not cut:
            self.server.cache[self.path] = body
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if cut else body)
