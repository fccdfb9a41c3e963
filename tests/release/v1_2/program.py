"""The public names, arguments, flags and keys that came after release 1.0, used as their users would.

`answers.json` is what the cases returned at the release, and `stored/` is
what it made of study.yaml. Where advice rests on a fitted model, only what any sound model must say is kept.
"""

import inspect
import json
from pathlib import Path

import pandas as pd
import typer
from matplotlib.figure import Figure

import optlearn as ol
from optlearn.cli.main import app
from optlearn.common import bundle
from tests.release.v1_0.program import command, signatures

CASES = {"signatures": signatures}
PROBLEM = {"type": "normal", "alternatives": 4, "mean": 0, "sd": 1, "noise_sd": 1, "budget": 8}


def case(function):
    CASES[function.__name__] = function
    return function


def having(names):
    return dict.fromkeys(names, True)


@case
def flags():
    commands = typer.main.get_command(app).commands
    return {name: having(flag for one in own.params for flag in one.opts) for name, own in commands.items()}


@case
def keys():
    """Those of each type, and together under "top" all that belong to no type."""
    schema = json.loads((bundle.ROOT / "workflow/schemas/config.schema.json").read_bytes())
    found = {"top": having(schema["properties"])}
    for name, definition in schema["$defs"].items():
        shared = definition.get("anyOf", [definition])[-1]
        found["top"] |= having(shared.get("properties", {}))
        for option in shared.get("anyOf", []):
            found[f"{name} {option['properties']['type']['const']}"] = having(
                shared["properties"] | option["properties"]
            )
    return found


def described(results):
    tables = {name: having(getattr(results, name).columns) for name in ("summary", "differences", "curves", "findings")}
    ax = Figure().add_subplot()
    return tables | {
        "costs": dict(
            zip(results.summary.policy, results.summary.best_value - results.summary.chosen_value, strict=True)
        ),
        "verdicts": results.findings.verdict.tolist(),
        "plot": [results.plot("bars", ax=ax, policy=["kg"], problem=results.summary.problem[0], panel=0) is ax],
        "plot_arguments": having(inspect.signature(results.plot).parameters),
    }


@case
def compare():
    policies = {"kg": "kg", "greedy": lambda mean: mean.argmax()}
    claims = [{"type": "beats", "says": "KG wins.", "policy": "kg", "rivals": "greedy"}]
    own = {"function": lambda alternative, rng: alternative + rng.random(), "truth": [0.5, 1.5], "budget": 12}
    return [
        described(ol.compare(PROBLEM, policies, replications=400, seed=2, claims=claims)),
        described(ol.compare(problems={"own": own}, policies=["kg", "round_robin"])),
    ]


@case
def load():
    return [described(ol.load("stored/kept")), described(ol.load(folder=Path("stored/kept"), study="study.yaml"))]


@case
def a_study():
    command("run", "study.yaml", "--cores", "2", "--config", "results=again")
    command("report", "study.yaml", "--reports", "redrawn", "--results", "stored")
    files = [
        path.relative_to(folder) for folder in ("again", "reports", "redrawn") for path in Path(folder).rglob("*.*")
    ]
    return described(ol.load("again/kept")) | {
        "files": having(path.as_posix() for path in files if ".made" not in path.parts)
    }


@case
def select():
    options = {"minimize": True, "seed": 1, "store": "runs", "common_random_numbers": True}
    sure = ol.select("model.py:cost", "designs.csv", delta=0.5, confidence=0.9, **options)
    quick = ol.select(
        lambda design, rng: design + rng.normal(), [0, 9, 3], budget=30, policy="kg", timeout=60, workers=2
    )
    sure.save_figure("best.svg")
    printed = command("select", "model.py:cost", "designs.csv", "--minimize", "--budget", "40", "--json")
    return {
        "sure": [sure.best, sure.design, sure.guaranteed, sure.calls == len(sure.measurements)],
        "quick": [quick.best, quick.design, quick.guaranteed, quick.calls],
        "fields": having(name for name in dir(sure) if not name.startswith("_")),
        "columns": [having(sure.alternatives.columns), having(sure.measurements.columns)],
        "json": having(json.JSONDecoder().raw_decode(printed)[0]),
    }


@case
def suggest():
    both = ol.suggest("lab.csv", "catalyst", objectives={"yield": "max", "impurity": "min"}, bounds={"yield": (0, 100)})
    limited = ol.suggest("lab.csv", "catalyst", "yield", require=["impurity <= 2"])
    space = {"a": {"low": 0, "high": 10, "step": 1}, "b": {"low": 0, "high": 10, "step": 1}}
    first = ol.suggest(pd.DataFrame(columns=["a", "b", "y"]), value="y", space=space, require="a + b == 10", batch=3)
    options = [{"per": "hours"}, {"cost": "price"}, {"block": "day"}, {"sd": "sd", "count": "n"}, {"target": 69}]
    return {
        "front": sorted(both.front.catalyst),
        "limited": [limited.best, limited.best_design, limited.p_feasible > 0.8],
        "sums": (first.designs.a + first.designs.b).tolist(),
        "best": [ol.suggest("lab.csv", "catalyst", "yield", **one).best for one in options],
        "fields": having(name for name in dir(both) if not name.startswith("_")),
    }
