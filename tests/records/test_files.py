"""Stored records: what a release wrote opens whole, and a bad file is named."""

import json

import pytest
from running import assert_holds

from thresholdcce import InputError
from thresholdcce.records.files import Manifest, as_json, read, write
from thresholdcce.records.simulation import Simulation
from thresholdcce.records.study import Study, Unfitted
from thresholdcce.report.captions import write_figures
from thresholdcce.report.simulation.page import write_simulation_report
from thresholdcce.report.study.page import write_study_report
from thresholdcce.report.study.tables import write_study_tables


@pytest.fixture
def released(outside):
    return lambda pattern: next(outside("released/923aef5").glob(pattern))


@pytest.mark.parametrize(
    ("pattern", "kind"),
    [
        ("reports/wdi/results.json", Study),
        ("reports/pwt/results.json", Study),
        ("reports/simulation/results.json", Simulation),
        ("data/**/manifest.json", Manifest),
    ],
)
def test_no_key_or_value_is_lost(released, tmp_path, pattern, kind):
    record = read(released(pattern), kind)
    write(tmp_path / "again.json", record)
    again = json.loads((tmp_path / "again.json").read_text())
    assert_holds(again, json.loads(released(pattern).read_text()), {"format"})
    assert again["format"] == (1 if kind is Manifest else 2)
    assert read(tmp_path / "again.json", kind) == record


def test_every_kind_of_refit_and_failure_is_migrated(released, tmp_path):
    old = json.loads(released("reports/wdi/results.json").read_text())
    rich = old["samples"]["rich"]
    found = {key: rich[key] for key in ("threshold", "threshold_percent")}
    sets = {"confidence_set": rich["confidence_set"]}
    rich["robustness"]["specifications"].append({"label": "Odd", "error": "Why."})
    rich["robustness"] |= {
        "leave_one_out": [{"country": "AUS", **found}, {"country": "AUT", "error": "Why."}],
        "last_year": [{"year": 2000, "error": "Why."}, {"year": 2001, **found, **sets}],
    }
    old["samples"]["tiny"] = {"error": "Too few units.", "data": rich["data"]}
    old["provenance"]["source"]["files"][0]["last_updated"] = None
    old["replication"] = {"reason": "Other settings."}
    (path := tmp_path / "results.json").write_text(json.dumps(old))
    study = read(path, Study)
    assert isinstance(study.samples["tiny"], Unfitted)
    assert_holds(as_json(study), old, {"format"})


def test_released_results_render(released, tmp_path):
    study = read(path := released("reports/wdi/results.json"), Study)
    write_study_tables(study, tmp_path)
    write_figures(study, tmp_path / "figures")
    write_study_report(study, tmp_path / "figures", tmp_path / "report.html")
    for name in ("report.html", "table5.md", "table5.tex", "table5.csv"):
        text = (tmp_path / name).read_text()
        for sample in json.loads(path.read_text())["samples"].values():
            assert f"{sample['threshold_percent']:.3f}" in text
        assert "have since been corrected" in text
        assert "The residuals remain dependent" not in text
    write_simulation_report(read(released("reports/simulation/results.json"), Simulation), tmp_path)
    assert "have since been corrected" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "damaged"),
        ("[]", "damaged"),
        ('{"format": 1, "samples": {"a": 3}}', "damaged"),
        ('{"format": 2, "samples": {}}', "damaged"),
        ('{"format": 3}', "has format 3. Upgrade"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (path := tmp_path / "results.json").write_text(text)
    with pytest.raises(InputError, match=rf"results\.json .*{message}"):
        read(path, Study)
