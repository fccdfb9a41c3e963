# Snakemake applies this profile to every run of the Snakefile beside it.
force-use-threads: true  # rules hand their work to long-lived workers, so they need no process of their own
scheduler: greedy  # jobs are many and alike, so solving for the best order only costs time
rerun-incomplete: true
logger: [optlearn]  # a bar with the time left, in place of a paragraph for every job
