from thresholdcce.study.config.groups import uses_classes


def reading(kind, **extra):
    """Checksums are settings too: a file swapped for an older one is a change."""
    return lambda w: PLAN.reading(w.dataset) | {"checksums": ORIGINS.data(w.dataset).get(kind), **extra}


rule obtain:
    input:
        data=once_downloaded(SOURCES.files),
    output:
        table=DATASET + "/raw.csv",
        about=DATASET + "/source.json",
    log:
        "logs/{dataset}/obtain.log",
    params:
        **job(reading("data", indicators=SOURCES.indicators)),
    message:
        "{wildcards.dataset}: reading the data"
    shell:
        step("data")


rule classify:
    input:
        data=once_downloaded(SOURCES.class_files),
    output:
        DATASET + "/classes.json",
    log:
        "logs/{dataset}/classify.log",
    params:
        **job(reading("classes")),
    message:
        "{wildcards.dataset}: reading regions and income levels"
    shell:
        step("data")


rule prepare:
    input:
        data=rules.obtain.output.table,
    output:
        table=DATASET + "/panel.csv",
        about=DATASET + "/panel.json",
    log:
        "logs/{dataset}/prepare.log",
    params:
        **job(lambda w: PLAN.preparation(w.dataset)),
    message:
        "{wildcards.dataset}: transforming"
    shell:
        step("data")


def selection(wildcards):
    return SETTINGS["selections"][PLAN.groups[wildcards.group]]


rule split:
    input:
        data=lambda w: [
            f"build/datasets/{w.dataset}/{file}"
            for file in ["panel.csv", *["classes.json"] * uses_classes(selection(w))]
        ],
    output:
        table=GROUP + "/sample.csv",
        about=GROUP + "/sample.json",
    log:
        "logs/{dataset}/{group}/split.log",
    params:
        **job(lambda w: {"selection": selection(w), "missing": PLAN.preparation(w.dataset)["missing"]}),
    message:
        "{wildcards.dataset}, {wildcards.group}: selecting countries"
    shell:
        step("data")
