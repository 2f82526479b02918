"""Programs written against a release give the same numbers."""

import json
from pathlib import Path

import program_923aef5
import program_a9d6d04
import pytest
from click.testing import CliRunner
from running import assert_holds

from thresholdcce.cli.main import main


def released(program):
    name = program.__name__.replace("program", "numbers")
    return json.loads(Path(__file__).with_name(f"{name}.json").read_text())


def run(arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False).stdout


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
@pytest.mark.parametrize("program", [program_923aef5, program_a9d6d04])
def test_the_library(program):
    assert_holds(program.library(), released(program)["library"])


def test_the_command_of_923aef5(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    expected = released(program_923aef5)["command"]
    assert_holds(program_923aef5.command(run), expected, except_for={"notes"})


def test_the_commands_of_a9d6d04(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_holds(program_a9d6d04.commands(run), released(program_a9d6d04)["commands"])
