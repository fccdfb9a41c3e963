rule figure:
    input:
        tables=plan.figure_inputs,
    output:
        png=report(
            str(plan.reports / "{study}/{figure}.png"),
            caption="../report/figure.rst",
            category="{study}",
            labels={"figure": "{figure}"},
        ),
        pdf=plan.reports / "{study}/{figure}.pdf",
        csv=plan.reports / "{study}/{figure}.csv",
    log:
        plan.logs / "{study}/figure/{figure}.log",
    localrule: True
    params:
        fingerprint=plan.figure_fingerprint,
    run:
        plan.draw(wildcards, output, log)


# Studies differ in the tables that they have, so each gets a rule of its own.
for number, study in enumerate(plan.studies):

    rule:
        name:
            f"tables_{number + 1}"
        input:
            tables=plan.evidence(study),
        output:
            [report(str(path), category=study, labels={"table": name}) for name, path in plan.tables_of(study).items()],
        log:
            plan.logs / study / "tables.log",
        localrule: True
        params:
            study=study,
            fingerprint=plan.text_fingerprint(study),
        run:
            plan.tabulate(params.study, log)


rule page:
    input:
        figures=plan.figure_files("png"),
        tables=plan.evidence(*plan.studies),
    output:
        page=plan.reports / "index.html",
        findings=plan.reports / "findings.csv",
    log:
        plan.logs / "page.log",
    localrule: True
    params:
        fingerprint=plan.text_fingerprint(*plan.studies),
    run:
        plan.write_page(output, log)


onsuccess:
    if (plan.reports / "index.html").exists():
        logger.info(f"The report is {plan.reports / 'index.html'}")
