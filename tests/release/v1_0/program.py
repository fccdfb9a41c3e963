"""Every public name, argument, flag and key of the release, used as its users would.

Each case runs in a copy of this folder and returns plain data. `answers.json` is what they returned
at the release: `python -m tests.release.record v1_0` with the release installed.

Where advice rests on a fitted model, only what any sound model must say is kept.
"""

import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy import sparse

import optlearn as ol
from tests.running import BIN, run

KEYS = yaml.safe_load(Path(__file__).with_name("keys.yaml").read_text())
CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


def described(belief, *attributes):
    names = ("mean", "variance", "noise_variance", *attributes)
    return {name: getattr(belief, name) for name in names} | {
        "size": len(belief),
        "gradient": ol.knowledge_gradient(belief),
        "log_gradient": ol.knowledge_gradient(belief=belief, log=True),
        "next": ol.next_measurement(belief),
    }


@case
def signatures():
    """Each parameter's default, and the position of those that may be given without a name."""
    functions = {name: getattr(ol, name) for name in ol.__all__ if name != "InputError"}
    functions["from_kernel"] = ol.CorrelatedNormal.from_kernel
    functions["from_samples"] = ol.NormalGamma.from_samples
    functions["update"] = ol.IndependentNormal.update
    functions["tell"] = ol.Learner.tell
    found = {}
    for name, function in functions.items():
        found[name] = {}
        for place, parameter in enumerate(inspect.signature(function).parameters.values()):
            by_position = {"place": place} if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else {}
            default = {} if parameter.default is parameter.empty else {"default": parameter.default}
            found[name][parameter.name] = by_position | default
    return found


@case
def independent_normal():
    belief = ol.IndependentNormal(mean=[0, 0.2, -0.1], variance=[1, np.inf, 4], noise_variance=2)
    return [described(belief), described(belief.update(1, 0.7).update(alternative=2, observation=-1))]


@case
def correlated_normal():
    given = ol.CorrelatedNormal(mean=[20, 16, 22], covariance=[[12, 6, 3], [6, 7, 4], [3, 4, 15]], noise_variance=9)
    beliefs = [given.update(2, 19)]
    for kernel in ("power_exponential", "exponential", "matern32", "matern"):
        belief = ol.CorrelatedNormal.from_kernel(
            coordinates=[[0, 0], [0.3, 1], [1, 0.4]],
            noise_variance=[0.1, 0, 0.3],
            kernel=kernel,
            mean=[0, 0.1, 0.2],
            variance=2,
            length_scale=[0.5, 2],
            power=1.5,
        )
        beliefs.append(belief.update(0, 1))
    return [described(belief, "covariance") for belief in beliefs]


@case
def normal_gamma():
    given = ol.NormalGamma(mean=[0, 0.3], weight=[2, 5], shape=3, rate=[2, 6]).update(0, 1.5)
    sampled = ol.NormalGamma.from_samples(samples=[[1, 2, 4], [2, 2.5, 3, 1]])
    return [described(belief, "weight", "shape", "rate") for belief in (given, sampled)]


@case
def beta_bernoulli():
    belief = ol.BetaBernoulli(successes=[1, 3], failures=[2, 4], prior=(0.5, 0.5))
    return described(belief.update(0, True).update(1, 0), "alpha", "beta")


@case
def linear_normal():
    features = sparse.csr_array([[1, 0], [1, 1], [0, 2.5]])
    belief = ol.LinearNormal(features=features, mean=[0, 0.1], covariance=[[1, 0.2], [0.2, 2]], noise_variance=1)
    belief = belief.update(1, -0.4)
    return described(belief, "weight_mean", "weight_covariance") | {"features": belief.features.toarray()}


@case
def graph_normal():
    edges = [("a", "b"), ("c", "b"), ("a", "c")]
    belief = ol.GraphNormal(
        edges=edges, mean=[5, 5.2, 10], variance=[1, 4, 2], noise_variance=1, source="a", target="c", directed=False
    )
    return described(belief) | {"paths": [belief.best_path(), belief.update(1, 3).best_path()]}


@case
def next_measurement():
    belief = ol.IndependentNormal(np.linspace(0, 1, 30), np.linspace(4, 1, 30), 2).update(3, 1).update(7, 0)
    return [
        ol.next_measurement(belief, "ucb1"),
        ol.next_measurement(belief, "round_robin"),
        ol.next_measurement(belief=belief, policy={"type": "interval_estimation", "z": 0.5}),
        [ol.next_measurement(belief, "online_kg", remaining=left) for left in (1, 500)],
        [ol.next_measurement(belief, "gittins", discount=discount) for discount in (0.1, 0.8)],
        [ol.next_measurement(belief, "thompson", seed=seed) for seed in range(5)],
    ]


@case
def learner():
    learner = ol.Learner(belief=ol.IndependentNormal([0, 0, 0], 1, 0.5), policy="thompson", budget=6, seed=2)
    asked = []
    for _ in range(6):
        asked += [learner.ask(), learner.ask()]
        learner.tell(alternative=asked[-1], observation=[0.1, 0.9, 0.4][asked[-1]])
    return {"asked": asked, "best": learner.best, "mean": learner.belief.mean, "spent": error_of(learner.ask)}


@case
def theory():
    belief = ol.IndependentNormal([0, 0.2, -0.1], [1, 1, 4], 2)
    value, optimal = ol.value_of_information(belief=belief, allocation=[1, 0, 2.5]), ol.optimal_value(belief, budget=2)
    return {
        "values": [round(value, 7), round(optimal, 3)],
        "small_errors": [value.error < 1e-8, optimal.error < 1e-4],
        "indices": np.round(ol.gittins_index(observations=[1, 2.5], discount=0.7), 4),
        "unknown": round(ol.gittins_index(5, 0.5, unknown_variance=True), 4),
        "approximate": [ol.gittins_index(5, 0.9, method=method) for method in ("brezzi_lai", "chick_gans")],
    }


def error_of(function, *arguments):
    try:
        function(*arguments)
    except ol.InputError as error:
        return {
            "value_error": isinstance(error, ValueError),
            "entry": error.entry,
            "in_text": error.cause in str(error),
        }
    return None


@case
def errors_and_the_snakefile():
    return {
        "error": error_of(ol.IndependentNormal, [0, 1], [1, -1], 1),
        "raised_by_a_user": str(ol.InputError("is wrong", "sd", 2).within("problem")),
        "snakefile": Path(ol.snakefile()).is_file(),
        "version": isinstance(ol.__version__, str),
    }


def simulated(problem, policy):
    runs = ol.simulate(problem=problem, policy=policy, replications=2, seed=5, traces=True)
    sums = {
        "observed": runs.observed.map(np.sum),
        "measured": runs.measured.map(lambda xs: " ".join(map(str, xs[:40]))),
    }
    return runs.assign(**sums).to_dict("list") | {"tuned": runs.attrs["tuned"]}


for _name, _problem in KEYS["problems"].items():
    CASES[f"problem_{_name}"] = lambda problem=_problem: simulated(problem, "kg")
for _name, _policy in KEYS["policies"].items():
    _problem = KEYS["problems"][KEYS["runs"].get(_name, "plain")]
    CASES[f"policy_{_name}"] = lambda problem=_problem, policy=_policy: simulated(problem, policy)


def advised(advice):
    names = ("next", "batch", "best", "stop", "model", "skipped")
    exact = advice.alternatives.drop(columns="p_best")
    return {name: getattr(advice, name) for name in names} | {
        "alternatives": exact.to_dict("list"),
        "chances": [0 <= advice.p_best <= 1, 0 < advice.p_best_se < 0.05, advice.alternatives.p_best.max() <= 1],
        "texts": [isinstance(advice.description, str), isinstance(advice.notes, list)],
        "as_json": dict.fromkeys(advice.to_dict(), True),
    }


@case
def suggest():
    table = pd.read_csv("yields.csv")
    with pd.ExcelWriter("book.xlsx") as book:
        table.to_excel(book, sheet_name="old", index=False)
        table.iloc[:12].to_excel(book, sheet_name="new", index=False)
    table.to_parquet("yields.parquet")
    Path("commas.tsv").write_text("name\ty\na\t1,234\nb\t1,236\n")
    return [
        advised(ol.suggest(table, "name", "y", cost=10)),
        advised(ol.suggest(table="yields.csv", alternative="name", value="y", minimize=True, noise_sd=1, cost=1e-3)),
        advised(ol.suggest("yields.parquet", "name", "y", noise_sd=2, prior="prior.csv")),
        advised(ol.suggest(Path("book.xlsx"), "name", "y", sheet="new", candidates=["u", "v"], batch=2)),
        advised(ol.suggest("wide.csv", ignore=["run"])),
        advised(ol.suggest("commas.tsv", "name", "y", decimal=",", noise_sd=0.01)),
        ol.suggest(table, value="y", coordinates=["heat"]).best,
        ol.suggest(table, value="y", features=["base", "solvent"]).best,
    ]


def command(*words):
    return run([BIN / "optlearn", *words])


def suggested(*words):
    answer, _ = json.JSONDecoder().raw_decode(command("suggest", *words, "--json"))
    return {"best": answer["best"], "keys": dict.fromkeys([*answer, *answer["alternatives"][0]], True)}, answer


@case
def the_suggest_command():
    pd.read_csv("wide.csv").to_excel("wide.xlsx", sheet_name="runs", index=False)
    named = ("yields.csv", "--alternative", "name", "--value", "y", "--minimize", "--noise-sd", "1")
    tables = ("--prior", "prior.csv", "--candidates", "candidates.csv", "--batch", "2", "--cost", "0.1")
    summary, answer = suggested(*named, *tables, "--figure", "advice.svg")
    printed = command("suggest", "wide.xlsx", "--ignore", "run", "--sheet", "runs", "--decimal", ".", "--minimise")
    return [
        summary | {"batch": answer["batch"], "stop": answer["stop"], "figure": Path("advice.svg").is_file()},
        "Looks best:   second" in printed,
        suggested("yields.csv", "--value", "y", "--coordinates", "heat")[0],
        suggested("yields.csv", "--value", "y", "--features", "base", "--features", "solvent")[0],
    ]


@case
def the_other_commands():
    command("init", "new", "--examples")
    dry_run = command("run", "secretary", "--profile", "slurm", "-c", "1", "--dry-run")
    return {
        "version": command("--version").startswith("optlearn "),
        "written": dict.fromkeys((path.name for path in Path("new").iterdir()), True),
        "checked": "Valid" in command("check", "new/study.yaml"),
        "listed": ["boltzmann" in command("list"), "temperature" in command("list", "boltzmann")],
        "dry_run": ["results/secretary" in dry_run, Path("results").exists()],
    }


def columns_of(table):
    return dict.fromkeys(table.columns, True)


@case
def a_study():
    command("run", "study.yaml", "--cores", "2")
    outcomes = pd.read_parquet("stored/compared/outcomes").groupby("policy")
    checks = pd.read_parquet("stored/checked/checks").groupby("check")
    findings = pd.read_csv("pages/findings.csv")
    return {
        "costs": outcomes.opportunity_cost.mean().to_dict(),
        "steps": outcomes.measured.agg(lambda runs: sum(map(len, runs))).to_dict(),
        "check_rows": checks.size().to_dict(),
        "check_sides": checks.left.sum().round(3).to_dict(),
        "verdicts": dict(zip(findings.claim, findings.verdict, strict=True)),
        "tables": {path.name: columns_of(pd.read_parquet(path)) for path in Path("stored").glob("*/*")},
        "sheets": {path.name: columns_of(pd.read_csv(path)) for path in Path("pages/compared").glob("*.csv")},
        "files": {path.as_posix(): True for path in Path("pages").rglob("*.*")},
    }
