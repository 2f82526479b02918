# Downloads land in data/raw, which is never a rule's output: Snakemake deletes outputs before a
# job starts and after it fails. These rules join a run only when something is missing.

DOWNLOADS = f"build/downloads/{SOURCES.run_id}"


localrules:
    download_paper,
    download_countries,
    download_indicator,
    save_snapshot,


wildcard_constraints:
    vintage=r"current|\d{4}-\d{2}",
    indicator=r"[A-Z0-9_.-]+",


checkpoint download_paper:
    input:
        data=[],
    output:
        DOWNLOADS + "/paper/status.json",
    log:
        "logs/downloads/paper.log",
    params:
        **job({}),
    message:
        "Downloading the authors' file"
    shell:
        step("download")


rule download_countries:
    input:
        data=[],
    output:
        temp(DOWNLOADS + "/{vintage}/countries.json"),
    log:
        "logs/downloads/{vintage}/countries.log",
    params:
        **job(lambda w: {"vintage": w.vintage}),
    message:
        "Downloading the World Bank's list of countries"
    shell:
        step("download")


rule download_indicator:
    input:
        data=rules.download_countries.output,
    output:
        temp(DOWNLOADS + "/{vintage}/{indicator}.json"),
    log:
        "logs/downloads/{vintage}/{indicator}.log",
    params:
        **job(lambda w: {"vintage": w.vintage, "indicator": w.indicator}),
    message:
        "Downloading {wildcards.indicator} ({wildcards.vintage})"
    shell:
        step("download")


checkpoint save_snapshot:
    input:
        data=lambda w: [
            f"{DOWNLOADS}/{w.vintage}/{table}.json"
            for table in ["countries", *SOURCES.downloads[w.vintage]]
        ],
    output:
        DOWNLOADS + "/{vintage}/status.json",
    log:
        "logs/downloads/{vintage}/save.log",
    params:
        **job(lambda w: {"vintage": w.vintage, "name": SOURCES.run_id, "extend": not SOURCES.refresh}),
    message:
        "Saving the download ({wildcards.vintage})"
    shell:
        step("download")


def obstacle(name):
    """Why a dataset cannot be built. Snakemake asks again once its downloads have ended."""
    if not SOURCES.obstacle(name):
        for download in SOURCES.awaited(name):
            if download == "paper":
                checkpoints.download_paper.get()
            else:
                checkpoints.save_snapshot.get(vintage=download)
    return SOURCES.obstacle(name)


def once_downloaded(files):
    """An input function that gives files(dataset) when they are there."""

    def inputs(wildcards):
        if reason := obstacle(wildcards.dataset):
            raise WorkflowError(f"{wildcards.dataset} cannot be built: {reason}")
        return files(wildcards.dataset)

    return inputs
