CHECKS = [check for check, wanted in SETTINGS["robustness"].items() if wanted]
ANALYSIS = {**SETTINGS["bootstrap"], **{key: SETTINGS[key] for key in ("robust", "challenges")}, "checks": CHECKS}
# Not ancient(): when such an input is made again, Snakemake checks none of the jobs after it.
COMPILED = "build/compiled"


rule compile_estimator:
    input:
        data=[],
    output:
        "build/compiled",
    log:
        "logs/compile.log",
    params:
        **job({}),
    message:
        "Compiling the estimator (a few seconds, the first time)"
    shell:
        step("estimate")


rule fit:
    input:
        data=[rules.split.output.table, *(rules.classify.output if SOURCES.clusters_by_class else [])],
        compiled=COMPILED,
    output:
        GROUP + "/fit.json",
    log:
        "logs/{dataset}/{group}/fit.log",
    params:
        **job(lambda w: {"model": PLAN.model_of(w.dataset), "moves": PLAN.moves(), **ANALYSIS}),
    message:
        "{wildcards.dataset}, {wildcards.group}: fitting, testing and checking"
    shell:
        step("estimate")


rule collect:
    input:
        data=[
            *rules.obtain.output,
            rules.prepare.output.about,
            *expand(GROUP + "/{part}.json", group=PLAN.groups, part=["sample", "fit"], allow_missing=True),
        ],
        # Every step before this one must be here by a file, or its failure could be passed over.
        classes=rules.classify.output if SOURCES.needs_classes else [],
    output:
        results="reports/{dataset}/results.json",
        observed="reports/{dataset}/observed.csv",
        panel="reports/{dataset}/panel.csv",
    log:
        "logs/{dataset}/collect.log",
    params:
        **job(lambda w: {"name": w.dataset, "config": PLAN.settings_of(w.dataset), "versions": versions()}),
    message:
        "{wildcards.dataset}: collecting results"
    shell:
        step("collect")
