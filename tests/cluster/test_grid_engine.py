"""The generic profile on a real Grid Engine. `make test-cluster` starts one and runs this file."""

import os
import subprocess
import time

import pytest

import optlearn as ol
from optlearn.common import bundle
from optlearn.pipeline import schedulers
from optlearn.pipeline.scheduler_commands import SCHEDULERS
from tests.running import SMALL, outcomes, snakemake, write_study


def test_a_group_gives_the_outcomes_of_the_library(tmp_path):
    write_study(tmp_path, blocks=2)
    flags = ["--seconds-between-status-checks", "2", "--profile", bundle.profiles()["generic"]]
    blocks = [f"results/demo/sums/small/kg/00000{number}.parquet" for number in (0, 1)]
    snakemake(tmp_path, *flags, *blocks, env=os.environ | {"OPTLEARN_SCHEDULER": "sge"})
    assert outcomes(tmp_path).opportunity_cost.tolist() == ol.simulate(SMALL, "kg", 200, 1).opportunity_cost.tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-wd /no/such/folder", "is in state Eqw, and cannot start"),
        ("-h", "is in state hqw. It counts as failed"),
        ("-l h_rt=00:00:01", "left the queue without finishing"),
    ],
)
def test_a_job_that_cannot_start_or_is_killed_fails(tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPTLEARN_SUBMIT_OPTIONS", options)
    monkeypatch.setenv("OPTLEARN_PATIENCE", "2")
    monkeypatch.setattr(schedulers, "MARKER_SECONDS", 1)
    (tmp_path / "job.sh").write_text("sleep 100")
    job = schedulers.submit(SCHEDULERS["sge"], "100", "5", "job.sh")
    while (status := schedulers.status(SCHEDULERS["sge"], job)) == "running":
        time.sleep(0.5)
    assert status == "failed"
    assert message in capsys.readouterr().err
    assert job not in SCHEDULERS["sge"].states(subprocess.check_output(["qstat"], text=True))
