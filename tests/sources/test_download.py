"""The real, unpatched wbgapi against a loopback server."""

import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

from thresholdcce.errors import InputError, UnavailableError
from thresholdcce.sources import locations
from thresholdcce.sources.paper import download_paper
from thresholdcce.sources.worldbank import snapshots
from thresholdcce.sources.worldbank.service import fetch_countries, fetch_indicator
from thresholdcce.sources.worldbank.snapshot_tables import read_snapshot

GDP, POP = "NY.GDP.PCAP.KD.ZG", "SP.POP.GROW"


@pytest.fixture(autouse=True)
def surroundings(server, monkeypatch, tmp_path):
    monkeypatch.setenv(
        "THRESHOLDCCE_WORLDBANK_URL", server.environment["THRESHOLDCCE_WORLDBANK_URL"]
    )
    monkeypatch.setattr("tenacity.nap.time.sleep", lambda seconds: None)
    monkeypatch.chdir(tmp_path)


def served(server):
    aggregates = {row["id"] for row in server.countries if row["region"]["id"] == "NA"}
    cells = server.cells(GDP, None)
    return sorted(list(cell) for cell in cells if cell[2] is not None and cell[0] not in aggregates)


def test_all_pages_arrive_without_nulls_or_aggregates(server):
    download = fetch_indicator(GDP, "current")
    assert download["rows"][1:] == served(server)
    assert download["last_updated"] == "2026-07-13"
    assert sum("/series/" in request for request in server.requests) == 15


@pytest.mark.parametrize(
    "fault", ["502", "html", "empty", "message", "cut off", "short page", "repeated page", "stall"]
)
def test_a_passing_fault_is_retried_and_a_lasting_one_reported(server, fault, monkeypatch):
    if fault == "stall":
        monkeypatch.setenv("THRESHOLDCCE_TIMEOUT", "3")
    server.fail(fault, page=2)
    assert fetch_indicator(GDP, "current")["rows"][1:] == served(server)
    assert server.faults[0]["times"] == 0
    server.fail(fault, page=2, times=99)
    with pytest.raises(UnavailableError, match=GDP):
        fetch_indicator(GDP, "current")


def test_aggregates_stay_out_after_a_retry_of_the_country_list(server):
    server.fail("502", where="country/all")
    assert "WLD" not in {row[0] for row in fetch_indicator(GDP, "current")["rows"]}
    assert len(fetch_countries("current")["rows"]) == 1 + 217


def test_an_unknown_indicator_or_vintage_is_the_users_to_correct():
    with pytest.raises(InputError, match=r"does not know the indicator NO\.SUCH") as error:
        fetch_indicator("NO.SUCH", "current")
    assert not isinstance(error.value, UnavailableError)
    with pytest.raises(InputError, match="2024-05, 2024-07, 2024-09 and 2024-12"):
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
