"""Both cluster profiles on a real Slurm. `make test-cluster` starts one and runs this file."""

import os
import re
import subprocess

import pytest

from optlearn.common import bundle
from tests.running import BIN, assert_same_results, outcomes, run, snakemake, write_study

DOOMED = """
import os, pathlib, subprocess, time

import numpy as np


def once(name, *command):
    '''In a job's first attempt, run the command on it and wait for the end.'''
    tried = pathlib.Path(__file__).with_name(name)
    if "SLURM_JOB_ID" in os.environ and not tried.exists():
        tried.touch()
        subprocess.run([word.format(os.environ["SLURM_JOB_ID"]) for word in command], check=True)
        time.sleep(200)


def slow(step):
    once("slow", "scontrol", "update", "JobId={}", "EndTime=now+1")
    return step % 3


def cancelled(step):
    once("cancelled", "scancel", "{}")
    return step % 3


def hungry(step):
    '''Needs more memory than a first attempt is given.'''
    if step == 0 and "SLURM_JOB_ID" in os.environ and not hasattr(hungry, "held"):
        hungry.held = np.ones(150_000_000)
        time.sleep(4)
    return step % 3
"""
QUICK_POLLING = {
    "slurm": ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"],
    "generic": ["--seconds-between-status-checks", "3"],
}


def submit(folder, profile, *targets):
    """Returns the state, the memory and the node of each job that Slurm ran, and what was printed."""
    flags = [*QUICK_POLLING[profile], "--profile", bundle.profiles()[profile], *targets]
    printed = snakemake(folder, *flags, env=os.environ | {"OPTLEARN_SCHEDULER": "slurm"})
    listing = subprocess.check_output(["squeue", "--states=all", "-h", "--sort=i", "--format=%T|%m|%N|%Z"], text=True)
    jobs = [line.split("|") for line in listing.splitlines()]  # those of other tests may be waiting, with no node
    return [job[:3] for job in jobs if job[3] == str(folder)], printed


@pytest.mark.parametrize("profile", QUICK_POLLING)
def test_a_grouped_study_equals_a_local_run(tmp_path, profile):
    policies = {"kg": {"type": "kg"}, "ie": {"type": "interval_estimation", "tune": {"z": [1, 3]}}}
    for folder in ("local", "cluster"):
        write_study(tmp_path / folder, policies=policies, blocks=2, figures=["bars"], precision=0.02, replications=5000)
    snakemake(tmp_path / "local")
    jobs, _ = submit(tmp_path / "cluster", profile)
    assert_same_results(tmp_path / "local", tmp_path / "cluster")
    assert {state for state, _, _ in jobs} == {"COMPLETED"}
    assert len(jobs) <= 5, "one tuning, a pilot, four simulations and a summary, with the short ones grouped"
    assert (tmp_path / "cluster/reports/index.html").exists()


@pytest.mark.parametrize("profile", QUICK_POLLING)
def test_jobs_killed_for_memory_or_time_or_cancelled_are_retried_with_more_on_both_nodes(tmp_path, profile):
    names = ("hungry", "slow", "cancelled")
    too_long_for_a_group = {"type": "custom", "file": "doomed.py", "seconds": 0.005}
    write_study(tmp_path, policies={name: too_long_for_a_group | {"function": name} for name in names})
    (tmp_path / "doomed.py").write_text(DOOMED)
    jobs, printed = submit(tmp_path, profile, *(f"results/demo/sums/small/{name}/000000.parquet" for name in names))
    first, second = jobs[:3], jobs[3:]
    assert {"TIMEOUT", "CANCELLED"} <= {state for state, _, _ in first} and "COMPLETED" not in str(first)
    assert [memory for _, memory, _ in first] == ["1000M"] * 3
    assert [job[:2] for job in second] == [["COMPLETED", "2000M"]] * 3
    assert {node for _, _, node in jobs} == {"first", "second"}
    assert len(outcomes(tmp_path)) == 3 * 200
    assert not re.search("latency|MissingOutput", printed)


@pytest.mark.parametrize("profile", QUICK_POLLING)
def test_the_command_submits_a_study_whose_path_has_quotes(tmp_path, profile):
    folder = tmp_path / 'Ann\'s "$new" study'
    write_study(folder)
    command = [BIN / "optlearn", "run", folder / "study.yaml", "results/demo/sums/small/kg/000000.parquet"]
    run(
        [*command, "--profile", profile, *QUICK_POLLING[profile]],
        cwd=tmp_path,
        env=os.environ | {"OPTLEARN_SCHEDULER": "slurm"},
    )
    assert len(outcomes(tmp_path)) == 200
