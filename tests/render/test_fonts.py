"""Figures with names that Matplotlib's own font cannot show."""

import pytest
from click.testing import CliRunner
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from panels import make_panel

from thresholdcce.cli.main import main
from thresholdcce.render import fonts
from thresholdcce.render.style import house_style, render

NAME = "负债率"


def write_font(path):
    pen = TTGlyphPen(None)
    pen.moveTo((100, 0))
    pen.lineTo((500, 700))
    pen.lineTo((900, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "triangle"], pen.glyph())
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap(dict.fromkeys(map(ord, NAME), "triangle"))
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 100)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable(
        {"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"}
    )
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)


@pytest.fixture
def fit(tmp_path, monkeypatch, caplog):
    """Gives the warnings, on a computer whose only fonts are those in the test's folder."""
    monkeypatch.setattr(
        font_manager, "findSystemFonts", lambda: [*map(str, tmp_path.glob("*.ttf"))]
    )
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    monkeypatch.chdir(tmp_path)

    def run(name, flags):
        make_panel().rename(columns={"z": name}).to_csv("panel.csv")
        roles = f"--y y --switching a --threshold {name} --unit firm --time year --draws 0"
        done = CliRunner().invoke(main, f"fit panel.csv {roles} {flags}", catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return [record.getMessage() for record in caplog.records]

    yield run
    fonts._installed.cache_clear()
    fonts._families_for.cache_clear()


def test_an_installed_font_is_used(fit, tmp_path):
    write_font(tmp_path / "triangles.ttf")
    (tmp_path / "broken.ttf").write_text("no font")
    assert fit(NAME, "--out results") == []
    assert all("#Triangles-" in svg.read_text("utf-8") for svg in tmp_path.glob("*/*/lr*.svg"))
    assert list(tmp_path.glob("*/*/lr*.svg"))


@pytest.mark.parametrize("flags", ["--out results", "--report page.html"])
def test_without_one_the_user_is_told_once(fit, flags):
    (warning,) = fit(NAME, flags)
    assert f"No installed font has all the characters of '{NAME}'" in warning


def test_greek_and_cyrillic_need_none(fit):
    assert fit("долгγ", "--report page.html") == []


def test_a_long_label_stays_inside_its_figure():
    text = "State unemployment rate, annual average, in percent of the civilian labor force"
    with house_style():
        ax = (figure := Figure(figsize=(3.1, 2.3))).subplots()
        ax.set(xlabel=text, ylabel=text)
        render(figure, "png", set())
    assert " ".join(ax.get_xlabel().split()) == text
    for label in (ax.xaxis.label, ax.yaxis.label):
        assert all(figure.bbox.contains(*corner) for corner in label.get_window_extent().corners())
