import json
import re
import sys
from functools import partial
from pathlib import Path

from snakemake.exceptions import WorkflowError

from thresholdcce.errors import InputError
from thresholdcce.pipeline.plan import NOTICE, Plan, memory_marker, source_code
from thresholdcce.versions import versions

try:
    PLAN = Plan.from_snakemake(config, workflow.configfiles)
except InputError as error:
    raise WorkflowError(str(error)) from None

SETTINGS, SOURCES = PLAN.config, PLAN.sources
DATASET = "build/datasets/{dataset}"
GROUP = DATASET + "/groups/{group}"


def one_of(names):
    return "|".join(re.escape(name) for name in names) or "(?!)"


wildcard_constraints:
    dataset=one_of(PLAN.datasets),
    group=one_of(PLAN.groups),


def code(*parts):
    """As inputs, source files make an edit rerun what depends on it."""
    return [*source_code(*parts), memory_marker()]


def step(module):
    """Runs the function in thresholdcce.pipeline.steps.MODULE that has the rule's name."""
    return (
        "{params.python[0]:q} -P -m thresholdcce.pipeline.steps " + module + " {rule}"
        " --settings {params.settings:q} --input {input.data:q} --output {output:q} > {log:q} 2>&1"
    )


def job(settings):
    """A job's params: its settings, or a function from its wildcards to them.

    The versions are there so that an upgrade reruns the job.
    """

    def as_json(wildcards):
        return json.dumps(settings(wildcards) if callable(settings) else settings)

    return {"python": lambda _: [sys.executable, json.dumps(versions())], "settings": as_json}
