"""Starts Snakemake, and turns its output into a line of progress for each job."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

import click

from thresholdcce.errors import InputError
from thresholdcce.pipeline.plan import NOTICE, Request
from thresholdcce.pipeline.steps.__main__ import EXPLANATION
from thresholdcce.resources import PROFILES, SNAKEFILE
from thresholdcce.storage import write_json
from thresholdcce.study.config.settings import LOCAL_FILE, Config
from thresholdcce.study.config.yamlfile import read_yaml

LOG = Path("logs/snakemake.log")
_REQUEST = Path("build/request.json")


@dataclass
class Outcome:
    succeeded: bool
    failures: dict[Path, str]  # the message of each failed job, by its log


def user_settings(file: Path | None) -> tuple[Config, str]:
    """The user's settings, and the folder that their relative paths start from."""
    if file is None and LOCAL_FILE.is_file():
        click.echo(f"Using the settings in {LOCAL_FILE}.", err=True)
        file = LOCAL_FILE
    return (read_yaml(file), str(file.parent)) if file else ({}, ".")


def launch(
    target: str, user: Config, request: Request, cores: int | None, profile: str | None
) -> Outcome:
    # With --nolock and a lock that dies with its holder, a killed run needs no unlocking.
    command = [
        sys.executable,
        "-P",
        "-m",
        "snakemake",
        target,
        "--snakefile",
        str(SNAKEFILE),
        "--nolock",
    ]
    command += ["--configfile", str(_REQUEST), "--nocolor"]
    if cores or not profile:
        command += ["--cores", str(cores or "all")]
    if profile:
        if " " in sys.executable:
            raise InputError(
                f"Snakemake cannot start cluster jobs with {sys.executable}, since that path has a "
                "space. Install thresholdcce in a folder without one."
            )
        command += ["--profile", str(PROFILES / profile if not Path(profile).exists() else profile)]
    LOG.parent.mkdir(exist_ok=True)
    with _only_run_here() as lock, LOG.open("w", encoding="utf-8", buffering=1) as log:
        write_json(_REQUEST, user | {"request": asdict(request)})
        with subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            pass_fds=[lock],
        ) as process:
            percent = "0"
            try:
                for line in process.stdout or ():
                    log.write(line)
                    percent = _show(line, percent)
            except KeyboardInterrupt:
                process.terminate()
                log.write(process.communicate()[0])
                raise click.ClickException("Stopped. The same command resumes from here.") from None
    output = LOG.read_text(encoding="utf-8")
    logs = map(Path, re.findall(r"^\s+log: (.+?) \(check log file", output, re.MULTILINE))
    outcome = Outcome(process.returncode == 0, {path: _explain(path) for path in logs})
    if not outcome.succeeded and not outcome.failures:
        ending = "\n".join(output.splitlines()[-15:])
        raise click.ClickException(f"Snakemake stopped. The end of {LOG} says:\n{ending}")
    return outcome


def _show(line: str, percent: str) -> str:
    if done := re.match(r"\d+ of \d+ steps \((\d+)", line):
        return done[1]
    if started := re.match(r"Job \d+: (.*)", line):
        click.echo(f"[{percent:>3}%] {started[1]}", err=True)
    elif line.startswith((NOTICE, "Nothing to be done")):
        click.echo(line.removeprefix(NOTICE), err=True, nl=False)
    return percent


def _explain(log: Path) -> str:
    text = log.read_text(encoding="utf-8", errors="replace").strip() if log.exists() else ""
    if f"\n{EXPLANATION}" in text:
        return text.rpartition(f"\n{EXPLANATION}")[2]
    last = text.splitlines()[-1] if text else "it was stopped without a message"
    return f"A step failed unexpectedly ({last}). See {log}."


@contextmanager
def _only_run_here() -> Iterator[int]:
    if os.name != "posix":
        raise InputError("The workflow needs Linux or macOS. On Windows, run it under WSL.")
    import fcntl

    with LOG.with_name(".lock").open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                "Another run is at work in this folder. Wait for it to end, or use another folder."
            ) from None
        yield file.fileno()
