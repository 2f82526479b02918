"""What each Snakemake rule runs: read, call the library, write."""
