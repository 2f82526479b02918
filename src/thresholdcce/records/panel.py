"""The results.json of `thresholdcce fit --out`."""

from typing import Any

from thresholdcce.records.fit import Failure, Record
from thresholdcce.records.study import Checked


class PanelResults(Record):
    data: dict[str, str]  # the file's name and its SHA-256
    options: dict[str, Any]  # the command's flags
    versions: dict[str, str]
    fits: dict[str, Checked | Failure]  # by the value of --by; without that flag, under ""
    files: dict[str, str]  # the SHA-256 of all else that the run wrote to the folder
