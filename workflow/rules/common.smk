import json
import re
import sys
from functools import partial
from pathlib import Path

from snakemake.exceptions import WorkflowError

from thresholdcce.errors import InputError
from thresholdcce.pipeline.origins import Origins
from thresholdcce.pipeline.plan import Plan
from thresholdcce.pipeline.staleness import mark_without_running
from thresholdcce.pipeline.steps.__main__ import NOTICE
from thresholdcce.storage import read_json
from thresholdcce.versions import versions

TENDS_REPORTS = workflow.is_main_process and not workflow.output_settings.dryrun

try:
    PLAN = Plan.from_snakemake(config, workflow.configfiles)
except InputError as error:
    if TENDS_REPORTS:
        mark_without_running(None, simulation="simulate" in sys.argv)
    raise WorkflowError(str(error)) from None

# A job on a cluster reads the Snakefile anew, and must see data and code as its run first did.
SEEN = Path("build/checksums.json")
ORIGINS = Origins(PLAN, keep_in=SEEN if TENDS_REPORTS else None)
if not workflow.is_main_process and SEEN.exists():
    ORIGINS.seen = read_json(SEEN)

SETTINGS, SOURCES = PLAN.config, PLAN.sources
DATASET = "build/datasets/{dataset}"
GROUP = DATASET + "/groups/{group}"


def one_of(names):
    return "|".join(re.escape(name) for name in names) or "(?!)"


wildcard_constraints:
    dataset=one_of(PLAN.datasets),
    group=one_of(PLAN.groups),


def step(module):
    """Runs the function in thresholdcce.pipeline.steps.MODULE that has the rule's name.

    Its output goes to the log, and its notices through descriptor 3 to the terminal. With `exec`,
    its parent is Snakemake itself, with which it ends.
    """
    return (
        "exec {params.python:q} -P -m thresholdcce.pipeline.steps " + module + " {rule}"
        " --settings {params.settings:q} --input {input.data:q} --output {output:q}"
        " --origin={params.origin:q} --parent $PPID 3>&2 > {log:q} 2>&1"
    )


def job(settings):
    """A job's params: its settings, or a function from its wildcards to them."""

    def as_json(wildcards):
        return json.dumps(settings(wildcards) if callable(settings) else settings)

    return {"python": lambda _: sys.executable, "settings": as_json}
