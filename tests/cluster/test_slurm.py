"""Both cluster profiles on a real Slurm. `make test-cluster` starts one and runs this file."""

import os
import re
import subprocess

import pytest

from optlearn import bundle
from tests.running import assert_same_results, snakemake, write_study

HUNGRY = """
import os, time

import numpy as np


def choose(step):
    '''Needs more memory than a first attempt is given.'''
    if step == 0 and "SLURM_JOB_ID" in os.environ and not hasattr(choose, "held"):
        choose.held = np.ones(150_000_000)
        time.sleep(4)
    return step % 3
"""
QUICK_POLLING = {
    "slurm": ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"],
    "generic": ["--seconds-between-status-checks", "1"],
}


def submit(folder, profile):
    """Returns the state and the memory request of each job that Slurm ran."""

    def jobs():
        listing = subprocess.check_output(["squeue", "--states=all", "--noheader", "--format=%i %T %m"], text=True)
        return {number: rest for number, *rest in map(str.split, listing.splitlines())}

    before, flags = jobs(), ["--profile", bundle.profiles()[profile], "--latency-wait", "3", *QUICK_POLLING[profile]]
    printed = snakemake(folder, *flags, env=os.environ | {"OPTLEARN_SCHEDULER": "slurm"})
    return [
        job for number, job in sorted(jobs().items(), key=lambda item: int(item[0])) if number not in before
    ], printed


@pytest.mark.parametrize("profile", QUICK_POLLING)
def test_a_grouped_study_equals_a_local_run(tmp_path, profile):
    policies = {"kg": {"type": "kg"}, "ie": {"type": "interval_estimation", "tune": {"z": [1, 3]}}}
    for folder in ("local", "cluster"):
        write_study(tmp_path / folder, policies=policies, blocks=2, figures=["bars"], precision=0.02, replications=5000)
    snakemake(tmp_path / "local")
    jobs, printed = submit(tmp_path / "cluster", profile)
    assert_same_results(tmp_path / "local", tmp_path / "cluster")
    assert {state for state, _ in jobs} == {"COMPLETED"}
    assert len(jobs) <= 5, "one tuning, a pilot, four simulations and a summary, with the short ones grouped"
    assert re.search(r"localrule page", printed)


@pytest.mark.parametrize("profile", QUICK_POLLING)
def test_a_job_killed_for_its_memory_is_retried_with_more(tmp_path, profile):
    write_study(tmp_path, policies={"hungry": {"type": "custom", "file": "hungry.py", "function": "choose"}})
    (tmp_path / "hungry.py").write_text(HUNGRY)
    (first, second, *_), _ = submit(tmp_path, profile)
    assert (first[0] != "COMPLETED", first[1], second) == (True, "1000M", ["COMPLETED", "2000M"])
    assert (tmp_path / "reports" / "index.html").exists()
