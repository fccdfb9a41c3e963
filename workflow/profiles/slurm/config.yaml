# Slurm. Add your site's settings on the command line, for example
#   --default-resources slurm_partition=short slurm_account=lab
executor: slurm
jobs: 200
retries: 2  # each with twice the memory and time
latency-wait: 60
keep-going: true
slurm-status-command: squeue  # it works with or without an accounting database

# A group of short jobs runs one after another on one core.
cores: 1
local-cores: 1
group-components: [short_simulations=10, short_tuning=10]
