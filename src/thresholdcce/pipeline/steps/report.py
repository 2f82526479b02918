"""Steps that show results."""

from pathlib import Path

from thresholdcce.records.files import read
from thresholdcce.records.study import Comparison, Study


def tables(inputs: list[Path], outputs: list[Path]) -> None:
    from thresholdcce.report.study.tables import write_study_tables

    write_study_tables(read(inputs[0], Study), outputs[0].parent)


def figures(inputs: list[Path], outputs: list[Path]) -> None:
    from thresholdcce.report.captions import write_figures

    write_figures(read(inputs[0], Study), outputs[0])


def page(inputs: list[Path], outputs: list[Path]) -> None:
    from thresholdcce.report.study.page import write_study_report

    write_study_report(read(inputs[0], Study), inputs[1], outputs[0])


def index(inputs: list[Path], outputs: list[Path]) -> None:
    from thresholdcce.report.study.index import write_index

    write_index(read(inputs[0], Comparison), outputs[0])
