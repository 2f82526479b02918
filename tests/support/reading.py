"""Reads a file as `fit` does."""

from dataclasses import asdict

from thresholdcce.cli.reading import read_file
from thresholdcce.readers.cells import ReadOptions

OPTIONS = asdict(ReadOptions()) | {"drop_aggregates": False}


def read(path, numbers=("x",), unit="id", time="year", labels=(), **flags):
    return read_file(path, unit, time, list(numbers), OPTIONS | flags, labels)
