"""The examples in the README and the docs run, and their links lead somewhere.

A block that starts with `# name.ext` is saved under that name. Studies run for a few replications here;
the workflow itself has tests of its own.
"""

import doctest
import inspect
import re
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import snakemake.cli
from typer.testing import CliRunner

import optlearn as ol
from optlearn.cli.main import app
from optlearn.common import bundle
from optlearn.interactive.results import StudyResults
from optlearn.study.loading import load_config

PAGES = [bundle.ROOT / "README.md", *sorted(bundle.ROOT.glob("[dcr]*/*.md"))]
BLOCK = re.compile(r"^```(python|yaml|sh|csv)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_study(path):
    for study in load_config([path]).studies.values():
        for check in study.checks.values():
            assert check.run(study.seed).rows
        for problem in study.problems.values():
            for policy in study.policies.values():
                first = policy.with_values({name: sweep.grid()[0] for name, sweep in policy.tune.items()})
                runs = ol.simulate(problem, first, 2)
                assert np.isfinite(runs.opportunity_cost).all() and (runs.measurements > 0).all()


def run_command(words):
    """Nothing is submitted or simulated, but Snakemake reads every flag. A command that is not known here fails."""
    match words:
        case ["make", *arguments]:
            subprocess.run(["make", "--dry-run", *arguments], cwd=bundle.ROOT, check=True, capture_output=True)
        case ["optlearn", "run", study, *flags]:
            assert "Valid: " in invoke(["check", study])
            snakemake.cli.parse_args([str(bundle.profiles().get(flag, flag)) for flag in flags])
        case ["optlearn", "suggest", *_]:
            assert re.match(r"Measure next: \S|\{", invoke(words[1:]))
        case ["optlearn", *arguments]:
            assert invoke(arguments).strip()
        case _:
            assert words[:1] in ([], ["pip"], ["export"], ["source"]), words


def invoke(arguments):
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    (tmp_path / "config").symlink_to(bundle.ROOT / "config")
    names = {}
    for language, code in BLOCK.findall(page.read_text()):
        if saved := re.match(r"# (\w+\.\w+)\n", code):
            (tmp_path / saved[1]).write_text(code)
        if language == "yaml" and re.search("^(studies|include):", code, re.MULTILINE):
            run_study(tmp_path / saved[1])
        elif language == "sh":
            for line in code.splitlines():
                run_command(shlex.split(line, comments=True))
        elif not saved:
            exec(code, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            assert re.search(rf"# {anchor.replace('-', ' ')}\??\n", target.read_text().lower()), anchor


PUBLIC = {name: getattr(ol, name) for name in ol.__all__} | {
    "plot": StudyResults.plot,
    "ask": ol.Learner.ask,
    "tell": ol.Learner.tell,
    "update": ol.IndependentNormal.update,
    "from_kernel": ol.CorrelatedNormal.from_kernel,
    "from_samples": ol.NormalGamma.from_samples,
    "best_path": ol.GraphNormal.best_path,
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_docstring_has_every_parameter_and_an_example_that_runs(name):
    text = inspect.getdoc(PUBLIC[name])
    described = re.findall(r"\w+", " ".join(re.findall(r"^([\w, *]+) : ", text, re.MULTILINE)))
    assert set(inspect.signature(PUBLIC[name]).parameters) - {"self"} <= set(described)
    examples = doctest.DocTestParser().get_doctest(text, {"ol": ol, "np": np, "pd": pd}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted > 0) == (0, True)
