"""Programs written against a release give the same numbers."""

import json
from pathlib import Path

import program_923aef5 as program
import pytest
from click.testing import CliRunner
from running import assert_holds

from thresholdcce.cli.main import main

RELEASED = json.loads(Path(__file__).with_name("numbers_923aef5.json").read_text())


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_the_library():
    assert_holds(program.library(), RELEASED["library"])


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = program.command(lambda arguments: CliRunner().invoke(main, arguments).stdout)
    assert_holds(printed, RELEASED["command"], except_for={"notes"})
