BOOTSTRAP = SETTINGS["bootstrap"]
CHECKS = [check for check, wanted in SETTINGS["robustness"].items() if wanted]
# Not ancient(): when such an input is made again, Snakemake checks none of the jobs after it.
COMPILED = "build/compiled"


def with_model(**settings):
    return job(lambda w: {"model": PLAN.model_of(w.dataset), **settings})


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
        data=rules.split.output.table,
        compiled=COMPILED,
    output:
        GROUP + "/fit.json",
    log:
        "logs/{dataset}/{group}/fit.log",
    params:
        **with_model(seed=BOOTSTRAP["seed"]),
    message:
        "{wildcards.dataset}, {wildcards.group}: fitting"
    shell:
        step("estimate")


rule bootstrap:
    input:
        data=rules.split.output.table,
        compiled=COMPILED,
    output:
        GROUP + "/bootstrap.json",
    log:
        "logs/{dataset}/{group}/bootstrap.log",
    params:
        **with_model(robust=SETTINGS["robust"], **BOOTSTRAP),
    message:
        "{wildcards.dataset}, {wildcards.group}: bootstrapping"
    shell:
        step("estimate")


rule robustness:
    input:
        data=rules.split.output.table,
        compiled=COMPILED,
    output:
        GROUP + "/robustness.json",
    log:
        "logs/{dataset}/{group}/robustness.log",
    params:
        **with_model(checks=CHECKS, **(BOOTSTRAP if "specifications" in CHECKS else {})),
    message:
        "{wildcards.dataset}, {wildcards.group}: checking robustness"
    shell:
        step("estimate")


PARTS = ["sample", "fit", "bootstrap", *["robustness"] * bool(CHECKS)]


rule collect:
    input:
        data=[
            *rules.obtain.output,
            rules.prepare.output.about,
            *expand(GROUP + "/{part}.json", group=PLAN.groups, part=PARTS, allow_missing=True),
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
