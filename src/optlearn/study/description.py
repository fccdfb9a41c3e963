"""`study.json`: what a study says about its results beyond the settings that their files hold, such as its labels."""

import json

from optlearn.study.config import Study

_OWN_KEYS = ("title", "question", "delta", "confidence", "targets", "reference", "log_scale")


def describe(study: Study) -> str:
    described = {key: getattr(study, key) for key in _OWN_KEYS}
    for group in ("problems", "policies", "checks"):
        specs = getattr(study, group).items()
        described[group] = {name: {key: getattr(spec, key) for key in spec.cosmetic} for name, spec in specs}
    described["claims"] = [claim.settings() for claim in study.claims]
    described["first_stages"] = {name: study.first_stage(name) for name in study.problems}
    return json.dumps(described, indent=1, ensure_ascii=False) + "\n"
