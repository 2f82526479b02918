"""The names of units, groups and columns, and the rows under a header."""

import unicodedata

import pandas as pd
import pycountry
import pytest
from reading import read

from thresholdcce import InputError, ThresholdWarning
from thresholdcce.panel.aggregates import find_aggregates

pytestmark = pytest.mark.filterwarnings("error")

PANEL = pd.DataFrame({"id": list("aabb"), "year": [2001, 2002] * 2, "x": [0.5, 1, 2, 3]})


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, tmp_path):
    def save(frame):
        write = frame.to_csv if request.param == "csv" else frame.to_excel
        write(path := tmp_path / f"panel.{request.param}", index=False)
        return path

    return save


@pytest.mark.parametrize(
    ("cells", "flags", "meant", "told"),
    [
        ("north NA south NA", {}, "north ? south ?", "NA, which was read as missing"),
        ("A NULL B nan", {}, "A ? B ?", "read as missing"),
        ("Chad NA Mali NA", {}, "Chad ? Mali ?", "read as missing"),
        ("ZA NA BW AO", {}, "ZA NA BW AO", "Namibia"),
        ("ZA NA BW AO", {"na": ("NA",)}, "ZA ? BW AO", ""),
        ("d’Or d'Or - l’Est", {}, "d’Or d’Or ? l’Est", "taken as one"),
        ("none low Nan unknown", {"na": ("unknown",)}, "none low Nan ?", ""),
        (f"{2**53} {2**53 + 1} 1 1", {}, f"{2**53} {2**53 + 1} 1 1", ""),
    ],
)
def test_groups(saved, cells, flags, meant, told):
    frame, notes = read(saved(PANEL.assign(g=cells.split())), labels=["g"], **flags)
    assert " ".join(frame["g"].fillna("?")) == meant
    assert told in notes[0] if told else notes == []


@pytest.mark.parametrize("cells", ["EMEA NA APAC NA", "Europe NA Asia NA", "TX NA NY NA"])
def test_na_that_may_be_north_america(saved, cells):
    with pytest.warns(ThresholdWarning, match="read as a name.*--na NA"):
        assert read(saved(PANEL.assign(g=cells.split())), labels=["g"])[0]["g"].count() == 4


def test_na_as_text_in_a_typed_file(tmp_path):
    PANEL.assign(g=["north", "NA", "", "south"]).to_stata(path := tmp_path / "panel.dta")
    with pytest.warns(ThresholdWarning, match="read as a name"):
        assert read(path, labels=["g"])[0]["g"].count() == 3


def test_namibia_is_a_unit(saved):
    frame, notes = read(saved(PANEL.assign(id=["NA", "NA", "ZA", "BW"])))
    assert (frame["id"].tolist(), notes) == (["NA", "NA", "ZA", "BW"], [])


def test_names_in_two_unicode_forms_are_one(saved):
    one, other = (unicodedata.normalize(form, "Côte") for form in ("NFC", "NFD"))
    names = [one, other, "b", "b"]
    path = saved(PANEL.assign(id=names, g=names, **{other: 1.5, one.upper(): 2.5}))
    for name in (one, other):
        frame, _ = read(path, [name], labels=["g"])
        assert frame["id"].tolist() == frame["g"].tolist() == [one, one, "b", "b"]
        assert frame[name].tolist() == [1.5] * 4
    with pytest.raises(InputError, match="2 columns called"):
        read(saved(PANEL.assign(**{one: 1, other: 2})), [one])


@pytest.mark.parametrize(
    "rows",
    [
        ["证券代码|统计截止日期|总资产|负债", "没有单位|没有单位|元|元"],
        ["||%|1000"],
        ["id|year|2010=100|"],
        ["Firm|Year|Sales|Debt", "(1)|(2)|(3)|(4)"],
        ["1|2|3|4"],
    ],
)
def test_rows_under_the_header(saved, rows):
    data = pd.DataFrame(
        {"id": [1, 2] * 5, "year": sorted([*range(2001, 2006)] * 2), "x": 1.5, "w": 2.5}
    )
    extra = pd.DataFrame([row.split("|") for row in rows], columns=data.columns)
    frame, (note,) = read(saved(pd.concat([extra, data])), ["x", "w"])
    assert frame[list(data)].astype(float).to_numpy().tolist() == data.to_numpy().tolist()
    assert f"Skipped {len(rows)} more header row" in note


@pytest.mark.parametrize("times", [[2001, 2002] * 2, ["pre", "post"] * 2])
def test_a_faulty_first_row_is_no_header(saved, times):
    with pytest.raises(InputError, match="'oops' is not a finite number"):
        read(saved(PANEL.assign(year=times, x=["oops", 1, 2, 3])))


def test_the_regions_of_no_country_are_aggregates():
    regions = {}
    for region in pycountry.subdivisions:
        regions.setdefault(region.country_code, []).append(region.code[3:])
    assert {country for country, codes in regions.items() if find_aggregates(codes)} == set()
    assert find_aggregates(["BE", "FR", "GE", "LU", "ZG", "ZH", "CH"]) == []
    assert find_aggregates(["BE", "FR", "GE", "LU", "DE", "ZG", "ZH"]) == ["ZG", "ZH"]
