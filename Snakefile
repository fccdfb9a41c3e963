# config → simulations, tuning and checks → Parquet → tables and figures → report

from pathlib import Path

from optlearn.pipeline.plan import plan_for

plan = plan_for(workflow, config, default=Path(str(workflow.current_basedir), "config", "config.yaml"))


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/summarize.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        plan.targets(),
        lambda wildcards: plan.block_paths(checkpoints.pilot, *plan.studies),
    localrule: True
