"""The real, unpatched wbgapi against a loopback server."""

import json
import socket
import subprocess
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

from thresholdcce.errors import InputError, UnavailableError
from thresholdcce.sources import locations, network
from thresholdcce.sources.paper import download_paper
from thresholdcce.sources.worldbank import service, snapshots
from thresholdcce.sources.worldbank.service import fetch_countries
from thresholdcce.sources.worldbank.snapshot_tables import read_snapshot

GDP, POP = "NY.GDP.PCAP.KD.ZG", "SP.POP.GROW"


@pytest.fixture(autouse=True)
def surroundings(server, monkeypatch, tmp_path):
    monkeypatch.setenv(
        "THRESHOLDCCE_WORLDBANK_URL", server.environment["THRESHOLDCCE_WORLDBANK_URL"]
    )
    monkeypatch.setattr("tenacity.nap.time.sleep", lambda seconds: None)
    monkeypatch.chdir(tmp_path)


def fetch_indicator(code, vintage):
    return service.fetch_indicator(code, vintage, fetch_countries("current")["aggregates"])


def asked(server, where="/series/"):
    return [request for request in server.requests if where in request]


@pytest.fixture
def few(server):
    """Three economies and an aggregate, for tests that repeat a request."""
    server.values = {GDP: {key: server.values[GDP][key] for key in ("BRA", "DEU", "USA", "WLD")}}


def served(server):
    aggregates = {row["id"] for row in server.countries if row["region"]["id"] == "NA"}
    cells = server.cells(GDP, None)
    return sorted(list(cell) for cell in cells if cell[2] is not None and cell[0] not in aggregates)


def test_an_indicator_takes_one_request_and_has_no_nulls_or_aggregates(server, caplog):
    download = fetch_indicator(GDP, "current")
    assert download["rows"][1:] == served(server)
    assert download["last_updated"] == "2026-07-13"
    assert (len(asked(server)), len(server.requests)) == (1, 2)
    assert len(fetch_countries("current")["rows"]) == 1 + 217
    assert caplog.messages == []


FAULTS = ["502", "html", "empty", "message", "cut off", "short page", "stall"]


@pytest.mark.usefixtures("few")
@pytest.mark.parametrize(
    ("fault", "page"), [*((f, page) for f in FAULTS for page in (1, 2)), ("repeated page", 2)]
)
def test_a_passing_fault_is_retried_and_a_lasting_one_reported(server, fault, page, monkeypatch):
    if fault == "stall":
        monkeypatch.setenv("THRESHOLDCCE_TIMEOUT", "1")
    if page == 2:
        server.largest_page = 100
    server.fail(fault, page=page)
    assert fetch_indicator(GDP, "current")["rows"][1:] == served(server)
    assert server.faults[0]["times"] == 0
    server.fail(fault, page=page, times=99)
    with pytest.raises(UnavailableError, match=GDP):
        fetch_indicator(GDP, "current")
    assert 99 - server.faults[1]["times"] <= 5


@pytest.mark.usefixtures("few")
def test_each_request_has_its_own_tries(server, monkeypatch):
    monkeypatch.setenv("THRESHOLDCCE_TIMEOUT", "1")
    server.largest_page = 100
    for page in (1, 2, 3):
        server.fail("502", page=page, times=3)
    server.fail("stall")  # as the fourth fault, but the first of its kind
    assert fetch_indicator(GDP, "current")["rows"][1:] == served(server)

    for where in ("/version/all", "/en/country/all"):
        server.fail("502", where=where, times=4)
    assert len(fetch_countries("2024-07")["rows"]) == 1 + 217
    assert not any(fault["times"] for fault in server.faults)


@pytest.mark.usefixtures("few")
@pytest.mark.parametrize("largest_page", [32767, 100])
def test_what_the_service_cached_before_a_release_is_not_taken(server, largest_page):
    server.largest_page = largest_page
    fetch_indicator(GDP, "current")
    server.cache = {path: body for path, body in server.cache.items() if "&page=1&" in path}
    server.last_updated, server.revise = "2026-12-01", lambda *cell: 7.0
    download = fetch_indicator(GDP, "current")
    assert download["last_updated"] == "2026-12-01"
    assert {row[2] for row in download["rows"][1:]} == {7.0}


def test_the_limits_outlast_the_slowest_reply_but_no_network_is_told_at_once(monkeypatch):
    connect, reply = network.timeouts()
    assert connect <= 5 < 2 * 45 <= reply
    pauses = []
    monkeypatch.setattr("tenacity.nap.time.sleep", pauses.append)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setenv("THRESHOLDCCE_WORLDBANK_URL", url)
        with pytest.raises(UnavailableError, match="cannot be reached"):
            fetch_countries("2024-07")
    assert pauses == [0.5]


@pytest.mark.usefixtures("few")
def test_a_reply_without_a_date_gets_the_databases_or_none(server):
    server.last_updated = None
    assert fetch_indicator(GDP, "current")["last_updated"] == "2026-07-01"
    server.fail("html", where="/sources/2?", times=5)
    download = fetch_indicator(GDP, "current")
    assert (download["last_updated"], download["rows"][1:]) == (None, served(server))


def test_real_replies(server):
    server.recorded["/en/country/all"] = "country_four"
    assert ["BRA", "Brazil", "LCN", "UMC"] in fetch_countries("2024-07")["rows"]
    server.recorded["/en/country/all"] = "country_aggregates"
    assert fetch_countries("current")["aggregates"] == ["EUU", "HIC", "WLD"]

    server.recorded["/series/"] = "source57_data_202407"
    code = "NY.GDP.PCAP.KD"
    snapshots.save_snapshot("2024-07", "1", {code: fetch_indicator(code, "2024-07")}, True)
    table = read_snapshot(locations.snapshots("2024-07")[-1], {"Y": code}).table
    assert set(table["country"]) == {"AND", "BRA", "DEU", "FRA", "JPN", "NGA", "XKX"}
    assert table.set_index(["country", "year"])["Y"]["AND", 2016] == pytest.approx(39886.6400844155)
    with pytest.raises(UnavailableError, match="another series or vintage"):
        fetch_indicator(code, "2024-09")


@pytest.mark.usefixtures("few")
def test_exactly_three_real_vintages_have_a_doubtful_label_and_the_report_says_so(server):
    server.countries = server.countries[:3]
    (concept,) = json.loads(server.recording("source57_versions"))["source"][0]["concept"]
    vintages = [f"{row['id'][:4]}-{row['id'][4:]}" for row in concept["variable"]]
    found = {vintage: fetch_countries(vintage) for vintage in vintages}
    assert [key for key in found if "notice" in found[key]] == ["1993-09", "2017-03", "2017-04"]
    assert "labels it “1994 Sep”" in found["1993-09"]["notice"]

    tables = {"countries": found["2017-04"], GDP: fetch_indicator(GDP, "2017-04")}
    assert "/version/201704?" in server.requests[-1]
    snapshots.save_snapshot("2017-04", "1", tables, True)
    (notice,) = read_snapshot(locations.snapshots("2017-04")[-1], {"GDP": GDP}).notices
    assert "labels it “2017 Mar”" in notice
    assert "labelled “2017 Apr”, set vintage: 2017-03" in notice


def test_an_unknown_indicator_or_vintage_is_the_users_to_correct():
    with pytest.raises(InputError, match=r"does not know the indicator NO\.SUCH") as error:
        fetch_indicator("NO.SUCH", "current")
    assert not isinstance(error.value, UnavailableError)
    with pytest.raises(InputError, match="2024-05, 2024-07, 2024-09 and 2024-10"):
        fetch_countries("2024-08")


def test_the_archive_maps_former_codes(server):
    snapshots.save_snapshot("2024-07", "1", {GDP: fetch_indicator(GDP, "2024-07")}, extend=True)
    assert (
        server.requests[-1].count("/sources/57/")
        == server.requests[-1].count("/version/202407")
        == 1
    )
    table = read_snapshot(locations.snapshots("2024-07")[-1], {"GDP": GDP}).table
    assert (
        table.set_index(["country", "year"])["GDP"]["ROU", 2000] == server.values[GDP]["ROU"][2000]
    )
    assert not {"ROM", "INX"} & set(table["country"])


def test_an_added_indicator_makes_a_new_snapshot_that_says_it_is_mixed(server):
    snapshots.save_snapshot("current", "2026-01", {GDP: fetch_indicator(GDP, "current")}, True)
    server.last_updated = "2026-10-01"
    snapshots.save_snapshot("current", "2026-11", {POP: fetch_indicator(POP, "current")}, True)
    old, new = locations.snapshots("current")
    assert read_snapshot(old, {"GDP": GDP}).notices == []
    updates, mixed = read_snapshot(new, {"GDP": GDP, "POP": POP}).notices
    assert "2026-07-13 (GDP); 2026-10-01 (POP)" in updates
    assert "2026-01 (GDP); 2026-11 (POP)" in mixed

    (new / f"{POP}.csv").write_text("country,year,value\n")
    with pytest.raises(InputError, match="checksum differs"):
        read_snapshot(new, {"POP": POP})


def test_an_interrupted_save_leaves_no_snapshot():
    def rows():
        yield ["country", "year", "value"]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        snapshots.save_snapshot("current", "1", {GDP: {"rows": rows()}}, False)
    assert list(locations.snapshot_folder("current").iterdir()) == []


def test_what_a_killed_save_left_goes_with_the_next():
    script = (
        "import os; from thresholdcce.sources.worldbank.snapshots import save_snapshot\n"
        "save_snapshot('current', '1', {'A': {'rows': map(os._exit, [1])}}, False)"
    )
    subprocess.run([sys.executable, "-c", script], check=False)
    folder = locations.snapshot_folder("current")
    assert [path.name[:9] for path in folder.iterdir()] == [".partial-"]
    snapshots.save_snapshot("current", "2", {GDP: {"rows": [["country", "year", "value"]]}}, False)
    assert [path.name for path in folder.iterdir()] == ["2"]


def test_the_authors_file_is_kept_only_if_its_checksum_fits(outside):
    original, target = outside("threshold_application.dta"), Path("raw/file.dta")
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=original.parent)
    ) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{host.server_port}"
        for name, message in (("expected.json", "SHA-256 differs"), ("absent", "answered 404")):
            with pytest.raises(UnavailableError, match=message):
                download_paper(target, f"{address}/{name}")
            assert not target.exists()
        download_paper(target, f"{address}/{original.name}")
        host.shutdown()
    assert target.read_bytes() == original.read_bytes()
