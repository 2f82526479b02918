"""Reading and writing the project's own files."""

import hashlib
import json
from pathlib import Path
from typing import Any

from thresholdcce.errors import InputError

RESULTS_FORMAT = 1


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def write_json(path: Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def write_text(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="\n")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_results(path: Path) -> dict[str, Any]:
    try:
        results = read_json(path)
        if results["format"] == RESULTS_FORMAT:
            return results
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged. Delete it and run again.") from error
    raise InputError(f"{path} has format {results['format']}. Upgrade thresholdcce to read it.")
