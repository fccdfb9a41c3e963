site = plan.site


rule figure:
    input:
        plan.redraw_if_stale(),
        tables=plan.figure_inputs,
    output:
        png=report(
            str(site.figure("{study}", "{figure}", "png")),
            caption="../report/figure.rst",
            category="{study}",
            labels={"figure": "{figure}"},
        ),
        pdf=site.figure("{study}", "{figure}", "pdf"),
        csv=site.figure("{study}", "{figure}", "csv"),
        stamp=site.stamp("{study}", "{figure}"),
    log:
        plan.logs / "{study}/figure/{figure}.log",
    localrule: True
    resources:
        mem_mb=plan.needs.drawing_mb,
    run:
        tasks.draw(wildcards, input, output, log)


# Studies differ in the tables that they have, so each gets a rule of its own.
for number, study in enumerate(plan.studies):

    rule:
        name:
            f"tables_{number + 1}"
        input:
            plan.redraw_if_stale(study=study),
            tables=plan.evidence(study),
            sums=lambda wildcards, study=study: plan.block_paths(checkpoints.pilot, [study], "sums"),
        output:
            tables=[report(str(path), category=study, labels={"table": k}) for k, path in site.tables(study).items()],
            stamp=site.stamp(study),
        log:
            plan.logs / study / "tables.log",
        localrule: True
        resources:
            mem_mb=plan.needs.drawing_mb,
        params:
            study=study,
        run:
            tasks.tabulate(params.study, input, output, log)


rule page:
    input:
        plan.redraw_if_stale(),
        figures=list(site.pictures().values()),
        tables=plan.evidence(*plan.studies),
        sums=lambda wildcards: plan.block_paths(checkpoints.pilot, plan.studies, "sums"),
    output:
        page=site.page,
        findings=site.findings,
        stamp=site.stamp(),
    log:
        plan.logs / "page.log",
    localrule: True
    resources:
        mem_mb=plan.needs.drawing_mb,
    run:
        tasks.write_page(input, output, log)


onsuccess:
    if site.page.exists():
        logger.info(f"The report is {site.page}")
