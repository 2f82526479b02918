"""The entry point, which turns a user's mistake into one message."""

import io
import sys
from typing import Any

import click

from thresholdcce import __version__
from thresholdcce.cli.fit import fit
from thresholdcce.cli.study import init, run, simulate
from thresholdcce.errors import InputError
from thresholdcce.pipeline.shortage import shortage


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from error
        except (OSError, MemoryError) as error:
            if message := shortage(error):
                raise click.ClickException(message) from error
            if not isinstance(error, OSError) or error.filename is None:
                raise
            raise click.ClickException(f"{error.filename}: {error.strerror}.") from error


@click.group(
    cls=_Commands,
    commands=[fit, init, run, simulate],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="thresholdcce")
def main() -> None:
    """Panel threshold regression with common factors."""
    # A Windows pipe cannot carry δ, which is no reason to lose a result.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
