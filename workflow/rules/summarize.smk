rule summarize:
    input:
        choices=lambda wildcards: plan.paths(wildcards.study, "tuning", "sizes"),
        blocks=lambda wildcards: plan.block_paths(checkpoints.pilot, wildcards.study),
    output:
        **{table: plan.patterns.summary(table) for table in SUMMARIES},
    log:
        plan.logs / "{study}/summarize.log",
    threads: 1
    resources:
        mem_mb=plan.memory(plan.summary_bytes),
        runtime=plan.runtime(plan.summary_seconds),
    params:
        fingerprint=lambda wildcards: plan.studies[wildcards.study].summary_fingerprint,
    run:
        plan.summarize(wildcards, log)


rule retire:
    input:
        current=lambda wildcards: plan.evidence(wildcards.study),
    output:
        record=plan.logs / "{study}/retired.txt",
    log:
        plan.logs / "{study}/retire.log",
    localrule: True
    params:
        fingerprint=plan.job_files_fingerprint,
    run:
        plan.retire(wildcards, output, log)
