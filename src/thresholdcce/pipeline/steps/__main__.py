"""`python -m thresholdcce.pipeline.steps MODULE RULE ...` runs the function of that rule."""

import argparse
import json
import sys
import traceback
from importlib import import_module
from pathlib import Path

from thresholdcce.errors import InputError

# Starts the last line of a log when the fault lies in the input and not in the program.
EXPLANATION = "Cannot continue: "


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("module")
    parser.add_argument("rule")
    parser.add_argument("--settings", type=json.loads, required=True)
    parser.add_argument("--input", type=Path, nargs="*", required=True)
    parser.add_argument("--output", type=Path, nargs="+", required=True)
    job = parser.parse_args()
    step = getattr(import_module(f"thresholdcce.pipeline.steps.{job.module}"), job.rule)
    try:
        step(job.input, job.output, **job.settings)
    except InputError as error:
        traceback.print_exc()
        sys.exit(f"{EXPLANATION}{error}")


if __name__ == "__main__":
    main()
