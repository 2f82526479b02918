"""Starts Snakemake, and turns its output into a line of progress for each job."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import asdict, dataclass, replace
from importlib.util import find_spec
from pathlib import Path

import click

from thresholdcce.errors import InputError
from thresholdcce.pipeline.failures import failed_jobs
from thresholdcce.pipeline.lock import only_run_here
from thresholdcce.pipeline.plan import Plan, Request
from thresholdcce.pipeline.shortage import disk_shortage_in
from thresholdcce.pipeline.staleness import (
    mark_reports,
    mark_without_running,
    require_current,
    set_aside_edited,
)
from thresholdcce.pipeline.steps.__main__ import NOTICE
from thresholdcce.pipeline.stopping import (
    LOG,
    Stopped,
    cancel_slurm_jobs,
    end_workflow,
    hear_interrupts,
    stop_on_signals,
)
from thresholdcce.resources import PROFILES, SNAKEFILE
from thresholdcce.storage import write_json
from thresholdcce.study.config.settings import LOCAL_FILE, Config, merge
from thresholdcce.study.config.yamlfile import read_yaml

_REQUEST = Path("build/request.json")


@dataclass
class Outcome:
    succeeded: bool
    failures: dict[Path, str]  # the message of each failed job, by its log


def plan_run(file: Path | None, request: Request, changes: Config) -> Plan:
    """`changes` are the settings that flags make."""
    if file is None and LOCAL_FILE.is_file():
        click.echo(f"Using the settings in {LOCAL_FILE}.", err=True)
        file = LOCAL_FILE
    request = replace(request, folder=str(file.parent) if file else ".", from_command=os.getpid())
    plan = None
    try:
        user = merge(read_yaml(file) if file else {}, changes)
        # A mistake in the request alone says nothing against the reports.
        plan = Plan(user, replace(request, datasets=None, refresh=False))
        return Plan(user, request)
    except (InputError, OSError):
        mark_without_running(plan, simulation=request.datasets is None)
        raise


def launch(plan: Plan, cores: int | None, profile: str | None) -> Outcome:
    simulation = plan.request.datasets is None
    target = "simulate" if simulation else "all"
    command = _command(target, cores, profile)
    with only_run_here() as lock:
        write_json(_REQUEST, plan.user | {"request": asdict(plan.request)})
        for notice in set_aside_edited(plan, [target]):
            click.echo(notice, err=True)
        mark_reports(plan, simulation)  # first, since a killed run gets no chance to
        try:
            with stop_on_signals():
                succeeded, output = _follow(command, lock.fileno())
        except Stopped:
            raise click.ClickException("Stopped. The same command resumes from here.") from None
        finally:
            mark_reports(plan, simulation)
        if succeeded:
            require_current(plan, [target])
    if not succeeded and (message := disk_shortage_in(output)):
        raise InputError(message)
    outcome = Outcome(succeeded, failed_jobs(output))
    if not outcome.succeeded and not outcome.failures:
        ending = "\n".join(output.splitlines()[-15:])
        raise click.ClickException(f"Snakemake stopped. The end of {LOG} says:\n{ending}")
    return outcome


def _command(target: str, cores: int | None, profile: str | None) -> list[str]:
    command = [sys.executable, "-P", "-m", "snakemake", target, "--snakefile", str(SNAKEFILE)]
    # --nolock: our own lock serves, and a killed run does not leave it behind.
    command += ["--nolock", "--configfile", str(_REQUEST), "--nocolor"]
    if cores or not profile:
        command += ["--cores", str(cores or "all")]
    if profile:
        place = Path(profile) if Path(profile).exists() else PROFILES / profile
        _require_executor(place)
        command += ["--profile", str(place)]
    return command


def _require_executor(profile: Path) -> None:
    file = profile / "config.yaml" if profile.is_dir() else profile
    # By pattern: Snakemake's profiles may be templates, which our own reader would refuse.
    text = file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""
    named = re.search(r"""^executor: *["']?([\w-]+)""", text, re.MULTILINE)
    if not named or named[1] in ("local", "dryrun", "touch"):
        return
    plugin = f"snakemake-executor-plugin-{named[1]}"
    if not find_spec(plugin.replace("-", "_")):
        raise InputError(
            f"The profile needs a plugin that is not installed. Install it with:\n"
            f"  {shlex.quote(sys.executable)} -m pip install {plugin}"
        )
    if named[1] == "slurm" and not shutil.which("sbatch"):
        raise InputError("There is no sbatch on the PATH. Run this on the cluster's login node.")
    if " " in sys.executable:
        raise InputError(
            f"Snakemake cannot start cluster jobs with {sys.executable}, since that path has a "
            "space. Install thresholdcce in a folder without one."
        )


def _follow(command: list[str], lock: int) -> tuple[bool, str]:
    """Whether Snakemake succeeded, and its output."""
    with (
        LOG.open("w", encoding="utf-8", buffering=1) as log,
        subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            pass_fds=[lock],
            preexec_fn=hear_interrupts,
        ) as process,
    ):
        percent, lines = "0", []
        try:
            for line in process.stdout or ():
                lines.append(line)
                log.write(line)
                percent = _show(line, percent)
        except BaseException as cause:
            lines.append(end_workflow(process, cause))
            cancel_slurm_jobs("".join(lines))
            log.write(lines[-1])  # last, since the disk may be full
            raise
    return process.returncode == 0, "".join(lines)


def _show(line: str, percent: str) -> str:
    if done := re.match(r"\d+ of \d+ steps \((\d+)", line):
        return done[1]
    if started := re.match(r"Job \d+: (.*)", line):
        click.echo(f"[{percent:>3}%] {started[1]}", err=True)
    elif line.startswith((NOTICE, "Nothing to be done")):
        click.echo(line.removeprefix(NOTICE), err=True, nl=False)
    return percent
