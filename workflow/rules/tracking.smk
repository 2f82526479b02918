# Included last: it gives every rule that runs a step the means to notice a change.

import atexit
import os
from functools import cache

from thresholdcce.pipeline.lock import only_run_here, sign_lock
from thresholdcce.pipeline.receipts import REPORTS
from thresholdcce.pipeline.sourcecode import PLANNING, unused_by
from thresholdcce.pipeline.staleness import mark_reports, require_current, set_aside_edited
from thresholdcce.pipeline.stopping import end_with_command
from thresholdcce.storage import write_text

# An input of every job. If Snakemake's record of past settings is lost, a changed setting would go
# unnoticed; but then this file is lost too, and a new one makes everything rerun.
MEMORY = Path(".snakemake/thresholdcce-memory")
if not MEMORY.exists():
    write_text(MEMORY, PLAN.request.run_id)


def origin(output, wildcards):
    """A failed job leaves no output, and Snakemake does not go back for a missing file while later
    ones exist. So a job that makes a report has a digest of all that lies upstream as a param.
    """
    file = Path(output.format(**dict(wildcards.items())))
    if not file.is_relative_to(REPORTS):
        return ""
    return ORIGINS.of(file, PLAN.buildable()) or PLAN.request.run_id  # without data, never the same


def track(tracked, module):
    unused, output = unused_by(tracked.name, module) + PLANNING, str(getattr(rules, tracked.name).output[0])
    tracked.set_params(code=lambda _: ORIGINS.code(unused), origin=lambda w: origin(output, w))
    tracked.set_input(memory=str(MEMORY))


for each in workflow.rules:
    if runs := re.search(r"pipeline\.steps (\w+)", each.shellcmd or ""):
        track(each, runs[1])


def targets():
    """Snakemake reads them only after this file. Under --dag and its like it builds none."""
    named = workflow.execution_settings and (workflow.dag_settings.targets or ["all"])
    return [os.path.relpath(target) for target in named or []]


def promised():
    return [] if workflow.dag_settings.until or workflow.dag_settings.omit_from else targets()


def mark():
    for simulation in {name == "simulate" or "reports/simulation/" in name for name in targets()}:
        mark_reports(PLAN, simulation)


@cache
def before_planning():
    """As an input function of a target rule, it runs before Snakemake looks at any file."""
    for notice in set_aside_edited(PLAN, promised()):
        print(NOTICE + notice, file=sys.stderr)
    return []


if TENDS_REPORTS and PLAN.request.from_command:
    sign_lock()
    end_with_command(PLAN.request.from_command)
elif TENDS_REPORTS:  # For plain `snakemake`. The command does all this itself.
    try:
        LOCK = only_run_here()
    except InputError as error:
        raise WorkflowError(str(error)) from None
    for name in ("all", "simulate"):
        workflow.get_rule(name).set_input(lambda _: before_planning())
    # Snakemake calls no hook when it has nothing to do, or cannot plan the jobs.
    atexit.register(mark)

    onstart:
        mark()

    onsuccess:
        try:
            require_current(PLAN, promised())
        except InputError as error:
            raise WorkflowError(str(error)) from None
        if "all" in promised():
            from thresholdcce.pipeline.closing import closing_summary

            print(closing_summary(PLAN, failures={}))
