"""The generic profile's commands, against stand-ins for each scheduler."""

import os

import pytest

from optlearn.pipeline import schedulers

CASES = {
    "pbs": (
        "qsub",
        "41.head",
        "mem=2000mb -l walltime=01:30:00",
        "qstat",
        "41.head  me  q  job  1 1 1 2gb 01:30 R 00:01",
    ),
    "torque": (
        "qsub",
        "41.head",
        "mem=2000mb,walltime=01:30:00",
        "qstat",
        "41.head me q job 1 1 1 2gb 01:30 Q --\n4.head me q job 1 1 1 2gb 01:30 C 00:01",
    ),
    "sge": ("qsub", "41", "h_vmem=7000M,h_rt=01:30:00", "qstat", "   41 0.5 job me qw 01/01/2026"),
    "lsf": (
        "bsub",
        "Job <41> is submitted to default queue <normal>.",
        "rusage[mem=2000MB] -W 90",
        "bjobs",
        "41 me RUN normal",
    ),
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def install(name, answer, status=0):
        (tmp_path / name).write_text(
            f"#!/bin/sh\nprintf '%s\\n' \"$@\" > arguments\ncat <<'END'\n{answer}\nEND\nexit {status}\n"
        )
        (tmp_path / name).chmod(0o755)

    return install


@pytest.mark.parametrize("name", CASES)
def test_submitting_and_following_a_job(name, install, tmp_path, monkeypatch):
    submitter, answer, request, lister, listing = CASES[name]
    scheduler = schedulers.SCHEDULERS[name]
    monkeypatch.setenv("OPTLEARN_SUBMIT_OPTIONS", "-q 'short one'")
    install(submitter, answer)
    assert schedulers.submit(scheduler, "2000", "90", "a script.sh") == "41"
    arguments = (tmp_path / "arguments").read_text().splitlines()
    assert request in " ".join(arguments)
    assert arguments[-3:] == ["-q", "short one", "a script.sh"]
    install(lister, listing)
    assert [schedulers.status(scheduler, job) for job in ("41", "4")] == ["running", "success"]
    install(lister, "", status=1)
    assert schedulers.status(scheduler, "41") == "running"
    install(submitter, "no such queue", status=1)
    with pytest.raises(SystemExit, match="refused: no such queue"):
        schedulers.submit(scheduler, "1", "1", "script")
