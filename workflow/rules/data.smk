from thresholdcce.study.config.groups import uses_classes


def reading(files, **extra):
    def settings(wildcards):
        name = wildcards.dataset
        present = [] if SOURCES.pending(name) else files(name)
        source = SETTINGS["datasets"][name]["source"]
        return {"source": source, **PLAN.reading(name, present), **extra}

    return settings


rule obtain:
    input:
        data=once_downloaded(SOURCES.files),
    output:
        table=DATASET + "/raw.csv",
        about=DATASET + "/source.json",
    log:
        "logs/{dataset}/obtain.log",
    params:
        **job(reading(SOURCES.files, indicators=SOURCES.indicators)),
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
        **job(reading(SOURCES.class_files)),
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
