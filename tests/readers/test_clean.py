"""The quick way through a text file reads what the careful way reads."""

import random

import pandas as pd
import pytest

from thresholdcce import InputError
from thresholdcce.readers import clean, panelfile
from thresholdcce.readers.cells import ReadOptions

ODD_CELLS = [
    *("", " ", "NA", ".", "-", "nan", "-nan", "inf", "1e999", "+1", "1.", ".5", "1e-320", " 2 "),
    *("0x10", "1_0", "1d2", "-999", "1.234", "1,234", '"1,5"', '"2.5"', '""', "5%", "TRUE", "2 p"),
    *('"a""b"', 'a"b', '"a" ', ' "a"', '"a"b', '"a', '"a\nb"', "é", "\ufeff1", "#1", "Note: a"),
    *("\x1a", "\r", "Total", "id", "2.001", "12:30", ":", "n/a", "…"),
]
ODD_LINES = ["", "{0}{0}{0}{0}", "# a note", "Total{0}{0}1{0}2{0}", "id{0}year{0}x{0}y{0}other"]
ODD_LINES += [
    "Source: a",
    '"Note: a{0} b"{0}{0}',
    '"a\nb"',
    "a{0}{0}{0}{0}b",
    "{0}{0}{0}1{0}",
    "a\rb",
]


def random_file(rng):
    delimiter, mark = rng.choice([",.", ",.", ";,", ";.", "\t."])
    digits, quote = rng.choice([3, 3, 1, 17]), rng.choice(["", '"'])
    rows = [
        [f"{quote}u{row // 3}{quote}", str(2000 + row % 3)]
        + [f"{rng.uniform(1, 99):.{digits}f}".replace(".", mark) for _ in range(3)]
        for row in range(9)
    ]
    for _ in range(rng.choice([0, 1, 1, 2])):
        rng.choice(rows)[rng.randrange(5)] = rng.choice(ODD_CELLS)
    lines = [delimiter.join(row) for row in [["id", "year", "x", "y", "other"], *rows]]
    if rng.random() < 0.2:
        lines.insert(rng.randrange(11), rng.choice(ODD_LINES).format(delimiter))
    lines += [rng.choice(ODD_LINES).format(delimiter) for _ in range(rng.choice([0, 0, 1, 3]))]
    end = rng.choice(["\n", "\r\n"])
    text = end.join(lines) + end * rng.choice([0, 1, 1, 3])
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "cp1252"]), "replace")


def outcome(*arguments):
    try:
        return panelfile.read_panel(*arguments)
    except InputError:
        return None, []


@pytest.mark.parametrize("seed", range(2))
def test_both_ways_agree(tmp_path, monkeypatch, seed):
    rng, path, quick = random.Random(seed), tmp_path / "panel.csv", []

    def watched(*arguments):
        quick.append(clean.read_clean(*arguments))
        return quick[-1]

    for _ in range(100):
        path.write_bytes(content := random_file(rng))
        numbers = rng.choice([["x", "y"], ["x", "year"]])
        options = ReadOptions(na=rng.choice([(), ("-999",)]))
        monkeypatch.setattr(clean, "_BLOCK", rng.choice([128, 1 << 20]))
        monkeypatch.setattr(panelfile, "read_clean", watched)
        frame, notes = outcome(path, "id", "year", numbers, options)
        monkeypatch.setattr(panelfile, "read_clean", lambda *arguments: None)
        expected, expected_notes = outcome(path, "id", "year", numbers, options)
        assert (frame is None, notes) == (expected is None, expected_notes), content
        if frame is not None:
            pd.testing.assert_frame_equal(frame, expected, check_exact=True, obj=repr(content))
    assert 40 < sum(found is not None for found in quick) < 100


def test_a_title_totals_and_a_footer_keep_the_quick_way(tmp_path, monkeypatch):
    path = tmp_path / "panel.csv"
    path.write_text(
        "Table 1\n\nid,t,x\nResources,2001-01-01 00:00,1.5\nTotal,,1.5\n,,\n\nSource: own,,\n"
    )
    monkeypatch.delattr(panelfile.RawTable, "read")
    frame, notes = panelfile.read_panel(path, "id", "t", ["x"], ReadOptions())
    assert frame["x"].to_dict() == {4: 1.5}
    assert "from line 8" in notes[0]
    assert "totals in line 5" in notes[1]
