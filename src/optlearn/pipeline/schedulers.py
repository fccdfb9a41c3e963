"""The commands behind the generic cluster profile: submit a job, and say whether it is still there.

A job that has left the queue is reported as a success, since accounting differs at every site. If it was
killed, its outputs are missing, and Snakemake retries it for that reason.
"""

import getpass
import math
import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Scheduler:
    submit: str
    listing: str
    """Prints one line per job, which starts with its number."""
    cancel: str
    """Snakemake runs this one itself."""
    finished: str = "$^"
    """Matches the lines of jobs that are listed although they have ended."""


SCHEDULERS = {
    "pbs": Scheduler(
        "qsub -V -j oe -o {logs} -l select=1:ncpus=1:mem={mb}mb -l walltime={clock}", "qstat -u {user}", "qdel"
    ),
    "torque": Scheduler(
        "qsub -V -j oe -o {logs} -l nodes=1:ppn=1,mem={mb}mb,walltime={clock}",
        "qstat -u {user}",
        "qdel",
        r"\sC\s+\S+\s*$",
    ),
    # SGE's h_vmem counts address space, of which Python libraries reserve several times what they use.
    "sge": Scheduler(
        "qsub -V -cwd -terse -S /bin/sh -j y -o {logs} -l h_vmem={virtual}M,h_rt={clock}", "qstat -u {user}", "qdel"
    ),
    "lsf": Scheduler("bsub -n 1 -o {logs}/%J.log -M {mb}MB -R rusage[mem={mb}MB] -W {minutes}", "bjobs -w", "bkill"),
    "slurm": Scheduler(
        "sbatch --parsable -o {logs}/%j.log --mem={mb} --time={minutes}", "squeue --me -h -o %i", "scancel"
    ),
}
_LOGS = Path("logs", "cluster")


def _run(template: str, *more: str, **values: object) -> subprocess.CompletedProcess[str]:
    command = [word.format(**values) for word in template.split()]
    try:
        return subprocess.run([*command, *more], capture_output=True, text=True, check=False)
    except FileNotFoundError:
        sys.exit(f"Error: {command[0]} is not installed here; is OPTLEARN_SCHEDULER right?")


def submit(scheduler: Scheduler, megabytes: str, runtime: str, script: str) -> str:
    _LOGS.mkdir(parents=True, exist_ok=True)
    mb = math.ceil(float(megabytes))
    minutes = math.ceil(float(runtime))
    options = shlex.split(os.environ.get("OPTLEARN_SUBMIT_OPTIONS", ""))
    sizes = {"mb": mb, "virtual": mb + 5000, "minutes": minutes, "clock": f"{minutes // 60:02}:{minutes % 60:02}:00"}
    answer = _run(scheduler.submit, *options, script, logs=_LOGS, **sizes)
    number = re.search(r"^(?:Job <)?(\d+)", answer.stdout, re.MULTILINE)
    if answer.returncode or not number:
        sys.exit(f"Error: the job was refused: {(answer.stderr or answer.stdout).strip()}")
    return number[1]


def status(scheduler: Scheduler, job: str) -> str:
    answer = _run(scheduler.listing, user=getpass.getuser())
    if answer.returncode and "No unfinished job" not in answer.stderr:
        return "running"  # the scheduler is busy or down: ask again later
    lines = [line for line in answer.stdout.splitlines() if re.match(rf"\s*{re.escape(job)}\b", line)]
    return "running" if any(not re.search(scheduler.finished, line) for line in lines) else "success"


def main(action: str, *arguments: str) -> None:
    name = os.environ.get("OPTLEARN_SCHEDULER", "").lower()
    if name not in SCHEDULERS:
        sys.exit(f"Error: set OPTLEARN_SCHEDULER to one of {', '.join(SCHEDULERS)}")
    if action == "submit":
        print(submit(SCHEDULERS[name], *arguments))
    else:
        print(status(SCHEDULERS[name], *arguments))


if __name__ == "__main__":
    main(*sys.argv[1:])
