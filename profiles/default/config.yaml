# Snakemake reads this by itself, because it lies beside the Snakefile.
keep-going: true         # one failed dataset does not stop the others
rerun-incomplete: true   # a stopped run resumes
show-failed-logs: true
scheduler: greedy
