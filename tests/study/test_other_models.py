"""The study with models other than the paper's."""

import csv

import pytest
from browser import assert_page_is_sound, compile_latex
from running import configure, results, thresholdcce

from thresholdcce.records.scales import restore

PWT = {"source": "pwt", "years": [1990, 2017]}
STUDY = {"groups": {"rich": ["industrialized", "G7"]}, "bootstrap": {"draws": 19}}


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_several_thresholds_and_then_a_kink(tmp_path, program):
    wide = {"thresholds": 3, "time_effects": True, "regime_intercept": True, "grid": 100}
    configure(tmp_path, STUDY | {"datasets": {"three": PWT}, "model": wide})
    printed = thresholdcce(tmp_path, "run").stdout
    assert "Threshold 3" in printed
    assert "supW" not in " ".join(printed.split()).replace("supW does not apply", "")
    rich = results(tmp_path, "three")["samples"]["rich"]
    assert (rich["threshold"], rich["sup_wald"], rich["p_value_of"]) == (None, None, "wild")
    assert "const:above2" in rich["robust"]["params"]
    assert list(rich["counterpart"]["params"])[-2:] == ["INF:above2", "INF:above3"]
    assert rich["robustness"]["last_year"][-1]["thresholds"] == rich["exact"]["thresholds"]
    assert all(len(fit["thresholds"]) == 3 for fit in rich["robustness"]["specifications"])
    folder = tmp_path / "reports/three"
    assert "Three against four" in (folder / "table6.md").read_text()
    assert "threshold2_percent" in [row["row"] for row in rows_of(folder / "table5.csv")]
    assert "supW does not apply" in assert_page_is_sound(
        folder / "report.html", program("chromium")
    )
    for name in ("report.html", "table5.tex", "../index.html"):
        assert "Members of the G7 are those of 1 January 2026" in (folder / name).read_text()
    compile_latex(list(folder.glob("*.tex")), tmp_path, program("pdflatex"))

    # On the model's own scale, and beside the earlier dataset in the index.
    kink = {"kink": True, "switching": ["INF"], "controls": ["GOV"]}
    changes = {"model": kink, "transforms": {"INF": "none"}, "robustness": {"last_year": False}}
    configure(tmp_path, STUDY | changes | {"datasets": {"kink": PWT | {"grid": "exact"}}})
    thresholdcce(tmp_path, "run")
    rich = results(tmp_path, "kink")["samples"]["rich"]
    assert [rich[key]["model"]["kink"] for key in ("robust", "counterpart")] == [True, False]
    rows = rows_of(tmp_path / "reports/kink/table6.csv")
    shown = {row["shape"]: row["value"] for row in rows if row["row"] == "threshold_percent"}
    assert list(shown) == ["kink", "jump"]  # the model's own comes first
    assert float(shown["kink"]) == pytest.approx(rich["robust"]["threshold"], rel=1e-5)
    index = assert_page_is_sound(tmp_path / "reports/index.html", program("chromium"))
    assert "Threshold 2" in index
    assert rich["printed"][repr(rich["threshold"])] in index


def test_unit_slopes_clusters_and_table_7(tmp_path, outside):
    classes = next(outside("worldbank/2026-07").glob("Metadata_Country*"))
    settings = {"datasets": {"pwt": PWT}, "groups": {"all": ["full"]}, "robustness": False}
    settings |= {
        "model": {"unit_slopes": "INF", "cluster": "Region"},
        "classification": str(classes),
    }
    configure(tmp_path, STUDY | settings)
    assert "few clusters (7)" in thresholdcce(tmp_path, "run").stdout
    found = results(tmp_path, "pwt")["samples"]["all"]
    assert (found["robust"]["n_clusters"], found["p_value_of"]) == (7, "wild")
    assert len(found["robust"]["own_slopes"]["slopes"]["INF"]) == 74
    rows = {row["challenge"]: row for row in rows_of(tmp_path / "reports/pwt/table7.csv")}
    assert {name: row["verdict"] for name, row in rows.items()} == {
        name: own["verdict"] for name, own in found["challenges"].items()
    }
    in_percent = restore("partial_log", found["challenges"]["curve"]["threshold"])
    assert float(rows["curve"]["threshold"]) == pytest.approx(in_percent, abs=5e-4)

    configure(tmp_path, STUDY | settings | {"challenges": False})
    thresholdcce(tmp_path, "run")
    assert not list((tmp_path / "reports/pwt").glob("table7*"))
