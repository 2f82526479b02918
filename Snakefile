"""obtain → prepare → split → fit → results.json → tables, figures, report

There is no `configfile:` here. Snakemake would merge a user's groups into the default ones, so
`config` holds only the user's settings, and thresholdcce does the merging.
"""


include: "workflow/rules/common.smk"
include: "workflow/rules/download.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/estimate.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/simulate.smk"


rule all:
    default_target: True
    input:
        *[partial(dataset_targets, name) for name in PLAN.datasets],
        # Asked for only after the downloads, which change its origin: Snakemake records the first.
        lambda _: ["reports/index.html"] if buildable() else [],


include: "workflow/rules/tracking.smk"
