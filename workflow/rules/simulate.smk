rule tune:
    output:
        trials=plan.patterns.tuning("{problem}", "{policy}"),
    log:
        plan.logs / "{study}/tune/{problem}/{policy}.log",
    group:
        plan.group("short_tuning", plan.tuning_seconds)
    threads: 1
    resources:
        mem_mb=plan.memory(plan.cell_bytes),
        runtime=plan.runtime(plan.tuning_seconds),
    params:
        fingerprint=lambda wildcards: plan.cell(wildcards).fingerprint,
    run:
        plan.tune(wildcards, log)


checkpoint pilot:
    input:
        trials=plan.pilot_input,
    output:
        sizes=plan.patterns.size("{problem}"),
    log:
        plan.logs / "{study}/pilot/{problem}.log",
    threads: 1
    resources:
        mem_mb=plan.memory(plan.pilot_bytes),
        runtime=plan.runtime(plan.pilot_seconds),
    params:
        fingerprint=lambda wildcards: plan.pilot(wildcards).fingerprint,
    run:
        plan.size(wildcards, log)


rule simulate:
    input:
        trials=plan.tuning_input,
    output:
        outcomes=plan.patterns.block("outcomes", "{problem}", "{policy}", "{block}"),
        sums=plan.patterns.block("sums", "{problem}", "{policy}", "{block}"),
    log:
        plan.logs / "{study}/simulate/{problem}/{policy}/{block}.log",
    group:
        plan.group("short_simulations", plan.block_seconds)
    threads: 1
    resources:
        mem_mb=plan.memory(plan.cell_bytes),
        runtime=plan.runtime(plan.block_seconds),
    params:
        fingerprint=lambda wildcards: plan.block(wildcards).fingerprint,
    run:
        plan.simulate(wildcards, log)


rule check:
    output:
        rows=plan.patterns.check("checks", "{check}"),
        points=plan.patterns.check("points", "{check}"),
    log:
        plan.logs / "{study}/check/{check}.log",
    threads: 1
    resources:
        mem_mb=plan.memory(lambda wildcards: 1e9),
        runtime=plan.runtime(lambda wildcards: 300),
    params:
        fingerprint=lambda wildcards: plan.studies[wildcards.study].check_jobs[wildcards.check].fingerprint,
    run:
        plan.check(wildcards, log)
