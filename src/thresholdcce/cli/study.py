"""`thresholdcce run`, `simulate` and `init`."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from thresholdcce.errors import InputError
from thresholdcce.resources import STUDY_DEFAULTS
from thresholdcce.storage import replacing


def _workflow_options(command: Callable[..., None]) -> Callable[..., None]:
    options = [
        click.option(
            "--config",
            type=click.Path(path_type=Path),
            metavar="FILE",
            help="Settings that differ from the defaults.  [default: ./config.yaml, if it exists]",
        ),
        click.option("--cores", type=click.IntRange(min=1), metavar="N", help="[default: all]"),
        click.option(
            "--profile", metavar="FOLDER", help="A Snakemake profile for a cluster, or 'slurm'."
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


@click.command()
@click.argument("datasets", nargs=-1)
@_workflow_options
@click.option("--refresh", is_flag=True, help="Download again, and keep the earlier snapshot.")
def run(datasets: tuple[str, ...], config: Path | None, refresh: bool, **execution: Any) -> None:
    """Run the study, and write reports/ in the current folder.

    With no DATASETS, it builds each one in the config whose data it can get.
    """
    from thresholdcce.pipeline.closing import closing_summary
    from thresholdcce.pipeline.launch import launch, plan_run
    from thresholdcce.pipeline.plan import Request
    from thresholdcce.pipeline.staleness import mark_without_running

    plan = plan_run(config, Request(list(datasets), refresh), {})
    if not plan.buildable():
        mark_without_running(plan, simulation=False)
        raise InputError(closing_summary(plan, {}))
    outcome = launch(plan, **execution)
    click.echo("\n" + closing_summary(plan, outcome.failures))
    if not outcome.succeeded:
        raise click.ClickException("The run is incomplete, for the reasons above.")


@click.command()
@_workflow_options
@click.option("--full", is_flag=True, help="Thousands of samples in each cell; it takes hours.")
def simulate(config: Path | None, full: bool, **execution: Any) -> None:
    """Rerun the paper's Tables 1-3, and compare its method with the robust one. It can resume."""
    from thresholdcce.pipeline.launch import launch, plan_run
    from thresholdcce.pipeline.plan import Request

    changes = {"simulation": {"scale": "full"}} if full else {}
    outcome = launch(plan_run(config, Request(None), changes), **execution)
    if not outcome.succeeded:
        raise InputError("\n".join(dict.fromkeys(outcome.failures.values())))
    click.echo(f"\nReport: {Path('reports/simulation/report.html').resolve()}")


@click.command(short_help="Write a commented config to start from.")
@click.argument("file", type=click.Path(path_type=Path), default="config.yaml")
def init(file: Path) -> None:
    """Write a commented config to start from (by default ./config.yaml)."""
    if file.exists():
        raise InputError(f"{file} exists, and was left as it is. Give another name.")
    with replacing(file) as new:
        new.write_bytes(STUDY_DEFAULTS.read_bytes())
    click.echo(f"Wrote {file}. Edit it, then: thresholdcce run --config {shlex.quote(str(file))}")
