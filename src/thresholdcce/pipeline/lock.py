"""One run at a time in a folder. The lock dies with its holder, so nothing needs unlocking."""

import os
from pathlib import Path
from typing import TextIO

from thresholdcce.errors import InputError

_LOCK = Path("logs/.lock")


def only_run_here() -> TextIO:
    """The lock is held until the returned file is closed."""
    if os.name != "posix":
        raise InputError("The workflow needs Linux or macOS. On Windows, run it under WSL.")
    import fcntl

    _LOCK.parent.mkdir(exist_ok=True)
    file = _LOCK.open("w")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise InputError(
            "Another run is at work in this folder. Wait for it to end, or use another folder."
        ) from None
    return file
