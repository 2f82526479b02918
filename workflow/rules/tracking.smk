# Included last: it gives every rule that runs a step the means to notice a change.

import atexit

from thresholdcce.pipeline.lock import only_run_here
from thresholdcce.pipeline.origins import INDEX, present_origin
from thresholdcce.pipeline.receipts import REPORTS
from thresholdcce.pipeline.sourcecode import code_digest
from thresholdcce.pipeline.staleness import mark_reports, require_current, set_aside_altered


def track(tracked, module):
    """A failed job leaves no output, and Snakemake does not go back for a missing file while later
    ones exist. So a job that makes a report has a digest of all that lies upstream as a param.
    """
    pattern = INDEX if tracked.name == "compare" else Path(getattr(rules, tracked.name).output[0])

    def origin(wildcards):
        if not pattern.is_relative_to(REPORTS):
            return ""
        return present_origin(PLAN, Path(str(pattern).format(**dict(wildcards.items()))))

    tracked.set_params(code=lambda _: f"code {code_digest(module, tracked.name)}", origin=origin)
    tracked.set_input(memory=memory_marker())


for each in workflow.rules:
    if runs := re.search(r"pipeline\.steps (\w+)", each.shellcmd or ""):
        track(each, runs[1])


def mark_at_exit():
    """Snakemake calls no hook when it has nothing to do, or cannot plan the jobs."""
    if workflow.execution_settings is not None:
        mark_reports(PLAN, SIMULATING)


# The command does all this itself.
if TENDS_REPORTS and not PLAN.request.from_command:
    try:
        LOCK = only_run_here()
    except InputError as error:
        raise WorkflowError(str(error)) from None
    atexit.register(mark_at_exit)
    for notice in set_aside_altered(PLAN, SIMULATING) if WHOLE_RUN else ():
        print(NOTICE + notice, file=sys.stderr)

    onstart:
        mark_reports(PLAN, SIMULATING)

    onsuccess:
        if WHOLE_RUN:
            require_current(PLAN, SIMULATING)
        if WHOLE_RUN and not SIMULATING:
            from thresholdcce.pipeline.closing import closing_summary

            print(closing_summary(PLAN, failures={}))
