"""The plan of a run, the steps that rules call, and starting Snakemake."""
