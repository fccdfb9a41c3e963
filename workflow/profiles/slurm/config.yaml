# Slurm. Add your site's settings on the command line, for example
#   --default-resources slurm_partition=short slurm_account=lab
__use_yte__: true
__definitions__:
  - from optlearn.pipeline.schedulers import slurm_status_command

executor: slurm
jobs: 200
retries: 2  # each with twice the memory and time
latency-wait: 60
keep-going: true
slurm-status-command: ?slurm_status_command()  # sacct where that works, and else squeue

# A group of short jobs runs one after another on one core.
cores: 1
local-cores: 1
group-components: [short_simulations=10, short_tuning=10]
