"""One run at a time in a folder. The lock dies with its holders, so nothing needs unlocking."""

import os
import platform
from pathlib import Path
from typing import TextIO

import psutil

from thresholdcce.errors import InputError

_LOCK = Path("logs/.lock")


def only_run_here() -> TextIO:
    """The lock is held until the returned file is closed."""
    if os.name != "posix":
        raise InputError("The workflow needs Linux or macOS. On Windows, run it under WSL.")
    import fcntl

    _LOCK.parent.mkdir(exist_ok=True)
    file = _LOCK.open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise InputError(
            f"Another run is at work in this folder{_holder()}. Wait for it to end, stop it, or "
            "use another folder."
        ) from None
    file.truncate(0)
    sign_lock()
    return file


def sign_lock() -> None:
    """Adds this process to those that hold the lock: the command, and then its Snakemake."""
    with _LOCK.open("a", encoding="utf-8") as file:
        file.write(f"{os.getpid()} {platform.node()}\n")


def _holder() -> str:
    for line in _LOCK.read_text(encoding="utf-8").splitlines():
        number, _, machine = line.partition(" ")
        if machine != platform.node() or psutil.pid_exists(int(number)):
            return f" (process {number} on {machine})"
    return ""
