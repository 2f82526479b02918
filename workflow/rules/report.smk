from thresholdcce.pipeline.origins import stored_results
from thresholdcce.study.config.settings import table_numbers
from thresholdcce.storage import sha256

ANNOUNCED = set()
TABLES = table_numbers(SETTINGS)
TABLE_FORMATS = ["csv", "md", "tex", "docx", "xlsx"]


localrules:
    check_groups,
    refuse,


rule tables:
    input:
        data=rules.collect.output.results,
    output:
        expand("reports/{{dataset}}/table{number}.{kind}", number=TABLES, kind=TABLE_FORMATS),
        expand("reports/{{dataset}}/{name}.{kind}", name=["diagnostics", "effects"], kind=TABLE_FORMATS),
    log:
        "logs/{dataset}/tables.log",
    params:
        **job({}),
    message:
        "{wildcards.dataset}: writing tables"
    shell:
        step("report")


rule figures:
    input:
        data=rules.collect.output.results,
    output:
        directory("reports/{dataset}/figures"),
    log:
        "logs/{dataset}/figures.log",
    params:
        **job({}),
    message:
        "{wildcards.dataset}: drawing figures"
    shell:
        step("report")


rule page:
    input:
        data=[rules.collect.output.results, *rules.figures.output],
    output:
        "reports/{dataset}/report.html",
    log:
        "logs/{dataset}/page.log",
    params:
        **job({}),
    message:
        "{wildcards.dataset}: writing the report"
    shell:
        step("report")


def buildable(_=None):
    return [name for name in PLAN.datasets if not obstacle(name)]


def other_datasets(_):
    """Other datasets' results are settings, not inputs, so that the index does not rebuild them."""
    building = PLAN.buildable()
    others = (path for path in stored_results() if path.parent.name not in building)
    shown = {str(path): sha256(path) for path in others if path.with_name("report.html").exists()}
    lacking = [name for name in SETTINGS["datasets"] if name not in building]
    skipped = {name: SOURCES.obstacle(name) if name in PLAN.datasets else "the run did not ask for it." for name in lacking}
    return {"others": shown, "earlier": ORIGINS.earlier(building), "skipped": skipped}


rule compare:
    input:
        data=lambda _: [f"reports/{name}/results.json" for name in buildable()],
    output:
        "build/comparison.json",
    log:
        "logs/compare.log",
    params:
        **job(other_datasets),
    message:
        "Comparing the datasets"
    shell:
        step("collect")


rule index:
    input:
        data=rules.compare.output,
    output:
        "reports/index.html",
    log:
        "logs/index.log",
    params:
        **job({}),
    message:
        "Writing the index"
    shell:
        step("report")


rule check_groups:
    """Fails, once all else is done, if a group could not be fitted."""
    input:
        data=rules.collect.output.results,
        after=[*rules.tables.output, *rules.page.output],
    output:
        DATASET + "/checked",
    log:
        "logs/{dataset}/check.log",
    params:
        **job({}),
    message:
        "{wildcards.dataset}: checking that every group was fitted"
    shell:
        step("verdict")


rule refuse:
    """Fails for a dataset that was asked for and cannot be downloaded."""
    input:
        data=[],
    output:
        DATASET + "/refused",
    log:
        "logs/{dataset}/refuse.log",
    params:
        **job(lambda w: {"reason": SOURCES.obstacle(w.dataset)}),
    message:
        "{wildcards.dataset}: giving up"
    shell:
        step("verdict")


def dataset_targets(name, _):
    if not (reason := obstacle(name)):
        # Each report by name: Snakemake restores only the missing files that a target asks for.
        made = [*rules.collect.output, *rules.figures.output, *rules.check_groups.input.after, *rules.check_groups.output]
        return [file.format(dataset=name) for file in map(str, made)]
    if name not in ANNOUNCED and workflow.is_main_process:
        ANNOUNCED.add(name)
        print(f"{NOTICE}{name} cannot be built: {reason}", file=sys.stderr)
    buildable()  # whether this is fatal depends on the other downloads
    return [f"build/datasets/{name}/refused"] if PLAN.must_build(name) else []
