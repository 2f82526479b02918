"""`python -m thresholdcce.pipeline.steps MODULE RULE ...` runs the function of that rule."""

import argparse
import gc
import json
import logging
import os
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from thresholdcce.errors import InputError
from thresholdcce.pipeline.parent import when_orphaned
from thresholdcce.pipeline.receipts import REPORTS, drop_receipt, write_receipt
from thresholdcce.pipeline.shortage import shortage

# Starts the last line of a log when the fault lies in the input and not in the program.
EXPLANATION = "Cannot continue: "
# Marks a line of the workflow's output that the command passes on to the user.
NOTICE = "thresholdcce: "


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("module")
    parser.add_argument("rule")
    parser.add_argument("--settings", type=json.loads, required=True)
    parser.add_argument("--input", type=Path, nargs="*", required=True)
    parser.add_argument("--output", type=Path, nargs="+", required=True)
    parser.add_argument("--origin", default="")
    parser.add_argument("--parent", type=int, default=os.getppid())
    job = parser.parse_args()
    # Otherwise it could put old results in the place of the next run's.
    when_orphaned(job.parent, lambda: os._exit(1))
    _pass_on_notices()
    try:
        _run(job)
    except Exception as error:
        message = str(error) if isinstance(error, InputError) else shortage(error)
        if message is None:
            raise
        if isinstance(error, OSError):  # the log may have no room either
            with suppress(OSError):
                os.write(3, f"{error}\n".encode(errors="replace"))
        traceback.print_exc()
        sys.exit(f"{EXPLANATION}{message}")
    gc.freeze()  # or Python spends up to half a second on tidying memory as it exits


def _run(job: argparse.Namespace) -> None:
    reports = [output for output in job.output if output.is_relative_to(REPORTS)]
    for output in reports:
        drop_receipt(output)
    step = getattr(import_module(f"thresholdcce.pipeline.steps.{job.module}"), job.rule)
    step(job.input, job.output, **job.settings)
    for output in reports:
        write_receipt(output, job.origin)


def _pass_on_notices() -> None:
    """What the package logs goes to the job's log, and to the descriptor that leads to the user."""
    logger = logging.getLogger("thresholdcce")
    logger.addHandler(logging.StreamHandler())
    with suppress(OSError):
        terminal = logging.StreamHandler(os.fdopen(3, "w", encoding="utf-8", closefd=False))
        terminal.setFormatter(logging.Formatter(f"{NOTICE}%(message)s"))
        logger.addHandler(terminal)


if __name__ == "__main__":
    main()
