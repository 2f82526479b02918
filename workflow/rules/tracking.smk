# Included last: it gives every rule that runs a step the means to notice a change.

import atexit
import os
from contextlib import suppress

from thresholdcce.pipeline.lock import only_run_here, sign_lock
from thresholdcce.pipeline.origins import INDEX
from thresholdcce.pipeline.receipts import REPORTS, has_receipt
from thresholdcce.pipeline.sourcecode import code_digest, files_digest
from thresholdcce.pipeline.staleness import mark_reports, promised_files, require_current, set_aside_altered
from thresholdcce.pipeline.stopping import end_with_command
from thresholdcce.resources import PACKAGE


def track(tracked, module):
    """A failed job leaves no output, and Snakemake does not go back for a missing file while later
    ones exist. So a job that makes a report has a digest of all that lies upstream as a param.
    """
    pattern = INDEX if tracked.name == "compare" else Path(getattr(rules, tracked.name).output[0])

    def origin(wildcards):
        # Params are worked out again as a job starts, but Snakemake would record those that it
        # cached before a download, and the next run would repeat the job for nothing.
        with suppress(AttributeError):
            workflow.persistence._params.cache_clear()
        if not pattern.is_relative_to(REPORTS):
            return ""
        return ORIGINS.of(Path(str(pattern).format(**dict(wildcards.items()))))

    def code(_):
        # It only fills a cache, and whatever reruns it reruns every fit and the whole simulation.
        if tracked.name == "compile_estimator":
            return files_digest(sorted(PACKAGE.glob("estimator/*.py")))
        return code_digest(module, tracked.name)

    tracked.set_params(code=code, origin=origin)
    tracked.set_input(memory=memory_marker())


for each in workflow.rules:
    if runs := re.search(r"pipeline\.steps (\w+)", each.shellcmd or ""):
        track(each, runs[1])


def is_simulation(target):
    return target == "simulate" or "reports/simulation/" in target


def mark():
    """Snakemake has read the targets only after this file, and under --dag and its like runs nothing."""
    if workflow.execution_settings is not None:
        for simulation in set(map(is_simulation, workflow.dag_settings.targets or ["all"])):
            mark_reports(PLAN, simulation)


def in_part():
    return workflow.dag_settings.until or workflow.dag_settings.omit_from


def before_planning(target, _):
    """As an input function of a target rule, it runs before Snakemake looks at any file."""
    if workflow.execution_settings is not None and not in_part() and target not in WHOLE_RUNS:
        WHOLE_RUNS.add(target)
        for notice in set_aside_altered(PLAN, is_simulation(target)):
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
    WHOLE_RUNS = set()
    workflow.get_rule("all").set_input(partial(before_planning, "all"))
    workflow.get_rule("simulate").set_input(partial(before_planning, "simulate"))
    # Snakemake calls no hook when it has nothing to do, or cannot plan the jobs.
    atexit.register(mark)

    onstart:
        mark()

    onsuccess:
        named = [Path(os.path.relpath(target)) for target in workflow.dag_settings.targets if not in_part()]
        files = [file for file in named if file.is_relative_to(REPORTS) and has_receipt(file)]
        for target in WHOLE_RUNS:
            files += promised_files(PLAN, is_simulation(target))
        try:
            require_current(PLAN, files)
        except InputError as error:
            raise WorkflowError(str(error)) from None
        if "all" in WHOLE_RUNS:
            from thresholdcce.pipeline.closing import closing_summary

            print(closing_summary(PLAN, failures={}))
