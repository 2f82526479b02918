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
        ("groups: {a: [EU]}", "Use ISO3 codes"),
        ("groups: {a: [NO]}", "Did you mean 'NOR' (Norway)?"),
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
