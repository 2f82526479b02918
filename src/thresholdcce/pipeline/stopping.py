"""Ends Snakemake and its jobs when the command is told to end.

Python acts on SIGINT in the main thread, which sleeps on if the signal reaches another thread or
comes just before the sleep. A second SIGINT would break off Snakemake's tidying up, so we wake
that thread with SIGURG, which has no other effect.
"""

import os
import re
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

import psutil

from thresholdcce.pipeline.parent import when_orphaned

LOG = Path("logs/snakemake.log")
_GRACE_SECONDS = 30  # for Snakemake to cancel cluster jobs and remove half-written files


class Stopped(BaseException):
    def __init__(self, number: int) -> None:
        self.number = number


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """Raises Stopped at the first signal. Later ones must not cut the tidying up short."""

    def stop(number: int, _: FrameType | None) -> None:
        for each in before:
            signal.signal(each, signal.SIG_IGN)
        raise Stopped(number)

    endings = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    # Under nohup, SIGHUP stays ignored.
    wanted = [number for number in endings if signal.getsignal(number) != signal.SIG_IGN]
    before: dict[int, Callable[..., object] | int | None] = {}
    try:
        before.update((number, signal.signal(number, stop)) for number in wanted)
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def hear_interrupts() -> None:
    """For the child: a shell starts a background command with SIGINT ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def end_workflow(process: "subprocess.Popen[str]", cause: BaseException) -> str:
    """Returns Snakemake's last output.

    On SIGTERM it would let running jobs finish. On SIGINT it cancels those on a cluster, but
    expects a terminal to have interrupted the local ones.
    """
    family = _descendants(process)
    if not (isinstance(cause, Stopped) and cause.number == signal.SIGINT and _in_foreground()):
        process.send_signal(signal.SIGINT)
    deadline, output = time.monotonic() + _GRACE_SECONDS, ""
    while time.monotonic() < deadline:
        family |= _descendants(process)
        _end_steps(family)
        process.send_signal(signal.SIGURG)
        with suppress(subprocess.TimeoutExpired):
            output = process.communicate(timeout=0.2)[0]
            break
    family |= _descendants(process)
    process.kill()
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    return output


def end_with_command(command: int) -> None:
    """For Snakemake: if the command is killed, it does to itself what the command would have."""

    def end() -> None:
        # Nobody reads its output now, and a broken pipe would stop it before it cancels any job.
        with suppress(OSError), LOG.open("ab") as log:
            for stream in (1, 2):
                os.dup2(log.fileno(), stream)
        os.kill(os.getpid(), signal.SIGINT)
        with suppress(OSError):
            cancel_slurm_jobs(LOG.read_text(encoding="utf-8", errors="replace"))
        deadline = time.monotonic() + _GRACE_SECONDS
        while time.monotonic() < deadline:
            _end_steps(psutil.Process().children(recursive=True))
            signal.pthread_kill(main_thread, signal.SIGURG)
            time.sleep(0.2)
        os._exit(1)

    main_thread = threading.get_ident()
    signal.signal(signal.SIGURG, lambda *_: None)  # an ignored signal wakes nothing
    when_orphaned(command, end)


def _end_steps(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            if "thresholdcce.pipeline.steps" in " ".join(process.cmdline()):
                process.terminate()


def cancel_slurm_jobs(output: str) -> None:
    """Snakemake forgets the jobs whose state it is asking for just as it is interrupted."""
    if run := re.search(r"^SLURM run ID: (\S+)", output, re.MULTILINE):
        with suppress(OSError, subprocess.TimeoutExpired):
            subprocess.run(["scancel", "--name", run[1]], timeout=_GRACE_SECONDS, check=False)


def _descendants(process: "subprocess.Popen[str]") -> set[psutil.Process]:
    with suppress(psutil.Error):
        if process.poll() is None:
            return set(psutil.Process(process.pid).children(recursive=True))
    return set()


def _in_foreground() -> bool:
    """Then Ctrl-C has reached Snakemake too, and a second one would break off its tidying up."""
    try:
        return os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False
