"""The self-contained HTML report."""

import base64
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

import optlearn
from optlearn.analysis.results import Results
from optlearn.files import write_text
from optlearn.report import tables
from optlearn.report.catalogue import figure_plans
from optlearn.report.findings import findings, tally
from optlearn.report.text import number, span, with_interval, write_csv
from optlearn.spec import Spec
from optlearn.study.results import StudyFiles

TEMPLATE = Path(__file__).with_name("page.html")


def write_page(
    studies: Mapping[str, StudyFiles], pictures: Mapping[tuple[str, str], Path], page: Path, all_findings: Path
) -> None:
    sections = [_section(name, files, pictures) for name, files in studies.items()]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.globals.update(number=number, with_interval=with_interval, tally=tally, is_known=pd.notna)
    template = environment.from_string(TEMPLATE.read_text(encoding="utf-8"))
    rows = pd.concat({section["name"]: section["findings"] for section in sections}, names=["study"])
    write_text(page, template.render(sections=sections, totals=tally(rows), version=optlearn.__version__))
    write_csv(all_findings, rows.reset_index(level=0))


def _section(name: str, files: StudyFiles, pictures: Mapping[tuple[str, str], Path]) -> dict[str, object]:
    study = files.study
    results = files.results()
    figures = [
        {"name": stem, "plan": plan, "png": base64.b64encode(pictures[name, stem].read_bytes()).decode()}
        for stem, plan in figure_plans(study).items()
    ]
    return {
        "name": name,
        "study": study,
        "figures": figures,
        "provenance": files.provenance(),
        "files": tables.table_names(study),
        "findings": findings(study, results),
        "summary": tables.readable_summary(study, results) if study.policies else None,
        "replications": span(results.table("summary").replications) if study.policies else None,
        "precision": tables.readable_precision(study, results) if study.precision else None,
        "targets": tables.readable_targets(study, results) if study.targets else None,
        "timing": tables.readable_timing(results) if study.policies else None,
        "checks": [_check(check, files, results) for check in study.checks],
        "parts": [
            (results.labels[group][key], _description(spec), _settings(spec))
            for group in ("problems", "policies")
            for key, spec in getattr(study, group).items()
        ],
    }


def _check(name: str, files: StudyFiles, results: Results) -> dict[str, object]:
    rows = results.rows("checks", check=name)
    check = files.study.checks[name]
    counts = rows.groupby(["statement", "assumption"], sort=False).verdict.value_counts().unstack(fill_value=0)
    counts = counts.reindex(columns=["holds", "within error", "violated"], fill_value=0)
    described = {"label": results.labels["checks"][name], "description": _description(check), "comment": check.comment}
    return described | {"name": name, "rows": rows, "counts": counts.reset_index().rename(columns=str.capitalize)}


def _description(spec: Spec) -> str:
    return " ".join((spec.__doc__ or "").replace("`", "").split())


def _settings(spec: Spec) -> str:
    """What the study sets, beyond the type."""
    given = _given(spec)
    text = json.dumps({key: value for key, value in given.items() if key != "type"}, ensure_ascii=False)
    text = text[1:-1].replace('"', "")
    return text if len(text) < 300 else f"{text[:300]}…"


def _given(value: Any) -> Any:
    if isinstance(value, Spec):
        names = [name for name in type(value).model_fields if name in value.model_fields_set - set(value.cosmetic)]
        return ({"type": value.kind} if value.kind else {}) | {name: _given(getattr(value, name)) for name in names}
    if isinstance(value, str):
        return Path(value).name if Path(value).is_absolute() else value
    if isinstance(value, dict):
        return {key: _given(item) for key, item in value.items()}
    return value[0] if isinstance(value, list) and len(value) == 1 else value
