"""Steps that show results."""

from pathlib import Path

from thresholdcce.storage import read_json, read_results


def tables(inputs: list[Path], outputs: list[Path]) -> None:
    from thresholdcce.report.exports import write_study_tables

    write_study_tables(read_results(inputs[0]), outputs[0].parent)


def figures(inputs: list[Path], outputs: list[Path]) -> None:
    from thresholdcce.report.exhibits import write_figures

    write_figures(read_results(inputs[0]), outputs[0])


def page(inputs: list[Path], outputs: list[Path]) -> None:
    from thresholdcce.report.studypage import write_study_report

    write_study_report(read_results(inputs[0]), inputs[1], outputs[0])


def index(inputs: list[Path], outputs: list[Path]) -> None:
    from thresholdcce.report.indexpage import write_index

    write_index(read_json(inputs[0]), outputs[0])
