import re

import pytest

from thresholdcce import InputError
from thresholdcce.resources import STUDY_DEFAULTS
from thresholdcce.study.config.settings import load_config
from thresholdcce.study.config.yamlfile import read_yaml
from thresholdcce.study.samples import select

CLASSES = {
    "USA": {"income": "HIC", "region": "NAC"},
    "SYC": {"income": "HIC", "region": "SSF"},
    "NER": {"income": "LIC", "region": "SSF"},
    "NGA": {"income": "LMC", "region": "SSF"},
}


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "my.yaml").write_bytes(text.encode(encoding))
        return load_config(read_yaml(tmp_path / "my.yaml"), tmp_path)

    return load


def test_groups_and_datasets_replace_and_the_rest_merges(load):
    config = load(
        "groups: {no: NOR}\ndatasets: {2024: {source: worldbank, vintage: 202407}}\nmodel: {trim: "
        "1e-1}\nbootstrap:"
    )
    assert list(config["groups"]) == ["no"]
    assert config["datasets"] == {"2024": {"source": "worldbank", "vintage": "2024-07"}}
    assert config["model"] == load("")["model"] | {"trim": 0.1}
    assert config["bootstrap"] == {"draws": 999, "seed": 1}
    assert load("model:\n\ttrim: 0.1")["model"] == config["model"]
    assert not any(load("robustness: off")["robustness"].values())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_default_file_as_windows_saves_it(load, encoding):
    assert load(STUDY_DEFAULTS.read_text().replace("\n", "\r\n"), encoding) == load("")


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ("[usa, SOUTH KOREA, Côte d'Ivoire, turkey, Viet Nam]", "USA KOR CIV TUR VNM"),
        (
            "[Korea, Rep., Congo, Dem. Rep., Gambia, The, Niger, 'Hong Kong SAR, China']",
            "KOR COD GMB NER HKG",
        ),
        ("USA, Canada", "USA CAN"),
        ("[NO, na, de, UK, EL, XK]", "NOR NAM DEU GBR GRC XKX"),
        ("FR, it", "FRA ITA"),
        ("[EU, {exclude: Eurozone}]", "CZE DNK HUN POL ROU SWE"),
        ("[g7, {exclude: European Union}]", "CAN GBR JPN USA"),
        ("[G20, {exclude: OECD}]", "ARG BRA CHN IDN IND RUS SAU ZAF"),
        ("[EU, {exclude: OECD}]", "BGR CYP HRV MLT ROU"),
        ("[other, DEU, {exclude: [Sweden]}]", "DNK DEU"),
        ("{include: other, exclude: DNK}", "SWE"),
        ("{income: high income}", "USA SYC"),
        ("{income: [HIC, Low income], region: Sub-Saharan Africa}", "SYC NER"),
        ("[{income: High income}, {region: SSF, exclude: [SYC, Niger]}]", "USA SYC NGA"),
        ("{include: full, exclude: [developing, {include: industrialized, exclude: JPN}]}", "JPN"),
    ],
)
def test_members(load, members, expected):
    config = load(f"groups:\n  mine: {members}\n  other: [DNK, SWE]")
    assert select(config["selections"]["mine"], CLASSES) == set(expected.split())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("modle: {trim: 0.1}", "unknown key 'modle'. Did you mean 'model'?"),
        ("trim: 0.1", "It belongs under model."),
        ("datasets: {a: {sorce: pwt}}", "under datasets.a. Did you mean 'source'?"),
        ("missing: means", "Did you mean 'mean'?"),
        ("model: {trim: 5}", "model.trim is 5, but must be a share"),
        ("model: {trim: .nan}", "model.trim"),
        ("model: {grid: fine}", "model.grid is 'fine'"),
        ("model: {kink: true}", "With model.kink only the slope of INF changes"),
        ("model: {thresholds: 4}", "must be 1, 2 or 3"),
        ("datasets: {a: {source: pwt, grid: fine}}", "datasets.a.grid is 'fine'"),
        ("model: 3", "model is '3', but must be a section"),
        ("model: {controls: [TRA, POPP]}", "Did you mean 'POP'?"),
        ("model: {switching: [TRA]}", "'TRA' is under both"),
        ("indicators: {inf: NY.GDP.DEFL.KD.ZG}", "Spell them alike"),
        ("indicators: {INF: ../x}", "indicator code"),
        ("transforms: {INFF: log}", "Did you mean 'INF'?"),
        ("years: [2020, 1990]", "Put the earlier first"),
        ("years: 1990-2020", "years is"),
        ("datasets: {../up: {source: pwt}}", "cannot name a dataset"),
        ("datasets: {a: {source: pwt, vintage: 2024-07}}", "only applies to source: worldbank"),
        ("datasets: {a: {source: files}}", "needs a path"),
        ("groups: {a: [Germny]}", "Did you mean 'Germany'?"),
        ("groups: {a: [Congo]}", "COD for DR Congo or COG"),
        ("groups: {a: [Hong Kong SAR, China]}", "Write HKG for the one, or HKG, CHN for both"),
        ("groups: {a: [QQ]}", "Use ISO codes"),
        ("groups: {a: [OCED]}", "Did you mean 'OECD'?"),
        ("groups: {a: [High income]}", "Write {income: High income}"),
        ("groups: {a: {income: Hihg income}}", "Did you mean 'High income'?"),
        ("groups: {a: {regoin: SSF}}", "Did you mean 'region'?"),
        ("groups: {a: [b], b: [a]}", "a → b → a"),
        ("groups: {a: []}", "no members"),
        ("groups: {a: {exclude: USA}}", "no members"),
        ("groups: {a: [USA, [{exclude: USA}]]}", "nothing to exclude from"),
        ("groups: {a: [USA], USA: [CAN]}", "both a country and a group"),
        (
            "groups: {a: [USA]}\ngroups: {b: [CAN]}",
            "line 2 is not valid YAML: 'groups' appears twice",
        ),
        ("groups: {a: [USA}", "line 1 is not valid YAML"),
        ("groups: &a {a: *a}", "refers to itself"),
        ("model:\n  trim: 0.1\n\tgrid: 9", "line 3 is indented with a tab"),
        ("- a list", "must hold settings"),
    ],
)
def test_mistakes(load, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(text)


def test_built_in_groups_yield_to_the_users_own(load):
    text = "{OECD: OECD, G20: G20, euro: euro area, EU: [DEU, FRA], de: [DEU, AUT], a: [EU, de]}"
    groups = {
        name: select(part, {}) for name, part in load(f"groups: {text}")["selections"].items()
    }
    assert [len(groups[name]) for name in ("OECD", "G20", "euro")] == [38, 19, 21]
    assert groups["a"] == {"DEU", "FRA", "AUT"}


def test_all_mistakes_come_at_once(load):
    mistakes = {
        "missing: means": ["'means'"],
        "bootstrap: {draw: 5, sed: 1}": ["'draws'", "'seed'"],
        "model: {trim: 5, controls: [TRA, POPP, CAPP]}": ["model.trim", "'POP'", "'CAP'"],
        "datasets: {a: {sorce: pwt}, b: {source: files, missing: x}, c: {source: pwt}}": [
            "'source'",
            "a path",
            "'x'",
        ],
        "groups: {a: [Germny, Frnace], b: [a, {income: Hihg}], c: [d], d: [c]}": [
            "'Germany'",
            "'France'",
            "'Hihg'",
            "c → d → c",
        ],
    }
    with pytest.raises(InputError) as caught:
        load("\n".join(mistakes))
    heading, *lines = str(caught.value).splitlines()
    clues = [clue for found in mistakes.values() for clue in found]
    assert heading == f"The config has {len(clues)} mistakes:"
    assert [sum(clue in line for line in lines) for clue in clues] == [1] * len(clues)


def test_one_bad_value_is_one_mistake():
    def places(section, trail=()):
        for key, value in section.items():
            yield (*trail, key)
            if isinstance(value, dict) and key != "groups":
                yield from places(value, (*trail, key))

    for keys in places({k: v for k, v in load_config({}).items() if k != "selections"}):
        user = [[{"?": None}]]
        for key in reversed(keys):
            user = {key: user}
        with pytest.raises(InputError) as caught:
            load_config(user)
        assert all(keys[0] in line for line in str(caught.value).split("\n- ")[1:]), keys
