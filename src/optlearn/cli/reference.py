"""The reference manual and the JSON schema, both made from the classes that validate a study.

`python -m optlearn.cli.reference` rewrites them in a checkout.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema
from pydantic_core.core_schema import WithDefaultSchema

from optlearn.analysis import CLAIMS
from optlearn.analysis.claims.base import Claim
from optlearn.beliefs import BELIEFS
from optlearn.beliefs.models import BeliefModel
from optlearn.checks import CHECKS
from optlearn.checks.base import Check
from optlearn.cli.descriptions import describe_all_fields
from optlearn.common.spec import Registry, Spec
from optlearn.goals import GOALS
from optlearn.goals.base import Goal
from optlearn.policies import POLICIES
from optlearn.policies.base import Policy
from optlearn.policies.stopping import STOPPING_RULES
from optlearn.policies.stopping.base import StoppingRule
from optlearn.problems import PROBLEMS
from optlearn.problems.base import Problem
from optlearn.study.config import Config, Study
from optlearn.study.figure_style import FigureStyle

describe_all_fields()

SECTIONS: dict[str, tuple[Registry[Any], type[Spec]]] = {
    "Policies": (POLICIES, Policy),
    "Problems": (PROBLEMS, Problem),
    "Beliefs": (BELIEFS, BeliefModel),
    "Goals": (GOALS, Goal),
    "Stopping rules": (STOPPING_RULES, StoppingRule),
    "Checks": (CHECKS, Check),
    "Claims": (CLAIMS, Claim),
}


@dataclass(frozen=True)
class Key:
    name: str
    default: str
    meaning: str


def summary(cls: type[Spec]) -> str:
    return " ".join((cls.__doc__ or "").split())


def keys(cls: type[Spec], base: type[Spec] = Spec) -> list[Key]:
    """The keys that `cls` adds to `base`, or to which it gives another default."""
    found = []
    for name, field in cls.model_fields.items():
        inherited = base.model_fields.get(name)
        if inherited is None or inherited.default != field.default:
            meaning = " ".join((field.description or (inherited and inherited.description) or "").split())
            found.append(Key(name, "required" if field.is_required() else _yaml(field.default), meaning))
    return found


def _yaml(value: object) -> str:
    if isinstance(value, Spec):
        given = {name: getattr(value, name) for name in sorted(value.model_fields_set)}
        return _yaml({"type": value.kind} | given) if given else value.kind or "{}"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_yaml(item)}" for key, item in value.items()) + "}"
    return "none" if value is None else json.dumps(value).replace('"', "")


def _table(rows: list[Key]) -> list[str]:
    if not rows:
        return []
    lines = ["| key | default | meaning |", "|---|---|---|"]
    for key in rows:
        meaning = key.meaning.replace("|", "\\|")
        lines.append(f"| `{key.name}` | {key.default} | {meaning} |")
    return [*lines, ""]


def markdown() -> str:
    lines = [
        "# Reference: every key and type, with its formula",
        "",
        "`make docs` generates this page from the classes, and `optlearn list` shows the same.",
        "Throughout, μ and σ are an alternative's posterior mean and SD, θ its true value, M the number of",
        "alternatives, N the budget, σ̃ the SD of the change in μ from one observation, and f(z) = z Φ(z) + φ(z).",
        "",
        *("## Top level", "", *_table([Key("include", "[]", "Files to merge in first."), *keys(Config)])),
        *("## A study", "", *_table(keys(Study))),
        *("### figure_style", "", *_table(keys(FigureStyle))),
    ]
    for title, (registry, base) in SECTIONS.items():
        lines += [f"## {title}", ""]
        if keys(base):
            lines += ["All take these keys:", "", *_table(keys(base))]
        for kind, cls in registry.classes.items():
            lines += [f"### {kind}", "", summary(cls).replace("*", "\\*"), "", *_table(keys(cls, base))]
    return "\n".join(lines)


def json_schema() -> str:
    """For editors to complete keys. Short forms, such as a bare type or `budget: 12`, are let through unchecked.

    A file may change another, so it need not be complete, and `null` may remove any key.
    """
    definitions: dict[str, Any] = {}

    def resolve(node: Any) -> Any:
        if isinstance(node, list):
            return [resolve(item) for item in node]
        if not isinstance(node, dict):
            return node
        definitions.update(resolve(node.pop("$defs")) if "$defs" in node else {})
        if "x-registry" in node:
            return {"$ref": f"#/$defs/{node['x-registry'].replace(' ', '_')}"}
        return {key: resolve(item) for key, item in node.items() if not (key == "title" and isinstance(item, str))}

    def of(cls: type[Spec]) -> dict[str, Any]:
        return resolve(cls.model_json_schema(schema_generator=_WithoutDefaults))

    for registry, base in SECTIONS.values():
        options = []
        for kind, cls in registry.classes.items():
            own = {key.name for key in keys(cls, base)}
            properties = {name: item for name, item in of(cls)["properties"].items() if name in own}
            options.append({"description": summary(cls), "properties": {"type": {"const": kind}} | properties})
        shared = {"type": "object", "properties": of(base)["properties"], "anyOf": options}
        definitions[registry.noun.replace(" ", "_")] = {"anyOf": [{"enum": list(registry.classes)}, shared]}
    schema = of(Config)
    schema["properties"]["include"] = {"description": "Files to merge in first."}
    for name in ("BudgetSize", "Sweep", "SwitchCost"):
        definitions[name].pop("type")
    whole = {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "$defs": definitions}
    return json.dumps(_as_overlay(whole), ensure_ascii=False, separators=(",", ":")) + "\n"


def _as_overlay(node: Any) -> Any:
    if isinstance(node, list):
        return [_as_overlay(item) for item in node]
    if not isinstance(node, dict):
        return node

    def or_null(schema: dict[str, Any]) -> dict[str, Any]:
        schema = _as_overlay(schema)
        described = {"description": schema.pop("description")} if "description" in schema else {}
        return described | {"anyOf": [schema, {"type": "null"}]}

    changed = {}
    for key, item in node.items():
        if key == "properties":
            changed[key] = {name: one if name == "type" else or_null(one) for name, one in item.items()}
        elif key == "additionalProperties" and isinstance(item, dict):
            changed[key] = or_null(item)
        elif key not in ("required", "minProperties"):
            changed[key] = _as_overlay(item)
    return changed


class _WithoutDefaults(GenerateJsonSchema):
    def default_schema(self, schema: WithDefaultSchema) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])


GENERATED = {"docs/reference.md": markdown, "workflow/schemas/config.schema.json": json_schema}

if __name__ == "__main__":
    for path, generate in GENERATED.items():
        Path(path).write_text(generate(), encoding="utf-8")
