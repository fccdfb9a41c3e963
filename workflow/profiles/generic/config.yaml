# PBS, SGE or LSF, through snakemake-executor-plugin-cluster-generic. Environment variables set it up:
#   OPTLEARN_SCHEDULER       pbs, torque, sge, lsf or slurm
#   OPTLEARN_SUBMIT_OPTIONS  anything more for qsub, bsub or sbatch, such as "-q short"
#   OPTLEARN_PATIENCE        seconds to wait for a held job, or for a scheduler that does not answer
__use_yte__: true
__definitions__:
  - from optlearn.pipeline.schedulers import COMMAND, cancel_program

executor: cluster-generic
cluster-generic-submit-cmd: ?COMMAND + " submit {resources.mem_mb} {resources.runtime}"
cluster-generic-status-cmd: ?COMMAND + " status"
cluster-generic-cancel-cmd: ?cancel_program()
jobs: 200
retries: 2  # each with twice the memory and time
latency-wait: 60
keep-going: true
max-status-checks-per-second: 20  # they share one look at the queue

# A group of short jobs runs one after another on one core.
cores: 1
local-cores: 1
group-components: [short_simulations=10, short_tuning=10]
