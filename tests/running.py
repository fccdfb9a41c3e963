"""Running the workflow and the command as a user would."""

import subprocess
import sysconfig
from pathlib import Path

import pandas as pd
import yaml

import optlearn as ol
from optlearn.compiler.notice import NOTICE

BIN = Path(sysconfig.get_path("scripts"))
SMALL = {"type": "normal", "mean": [0, 0.2, -0.1], "sd": [1, 1, 2], "noise_sd": 1.5, "budget": 12}


def write_study(folder, name="demo", **settings):
    folder.mkdir(exist_ok=True)
    study = {
        "seed": 1,
        "replications": 200,
        "figures": [],
        "problems": {"small": SMALL},
        "policies": {"kg": {"type": "kg"}},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump({"studies": {name: study | settings}}, sort_keys=False))


def snakemake_command(folder, *flags, snakefile=None):
    files = ["--snakefile", snakefile or ol.snakefile(), "--directory", folder, "--configfile", folder / "study.yaml"]
    return [
        BIN / "snakemake",
        *files,
        *(flags if "--profile" in flags or "--cores" in flags else ("--cores", "2", *flags)),
    ]


def run(command, succeeds=True, **options):
    """Returns what it printed."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600, **options)
    printed = done.stdout + done.stderr.replace(f"{NOTICE}\n", "")  # which depends on earlier tests
    assert (done.returncode == 0) == succeeds, printed
    assert succeeds or ("Traceback" not in printed and 'File "' not in printed), printed
    return printed


def snakemake(folder, *flags, succeeds=True, snakefile=None, **options):
    return run(snakemake_command(folder, *flags, snakefile=snakefile), succeeds, **options)


def outcomes(folder, study="demo"):
    table = pd.read_parquet(folder / "results" / study / "outcomes")
    return table.sort_values(["problem", "policy", "replication", "instance"], ignore_index=True)


def assert_same_results(first, second):
    pd.testing.assert_frame_equal(outcomes(first), outcomes(second), check_exact=True)
    for table in ("summary", "differences"):
        pair = (pd.read_parquet(folder / f"results/demo/{table}.parquet") for folder in (first, second))
        pd.testing.assert_frame_equal(*pair, check_exact=True)


def stamps(folder, pattern="results/demo/outcomes/**/*.parquet"):
    return {"/".join(path.parts[-2:]): path.stat().st_mtime_ns for path in folder.glob(pattern)}


def changed(folder, before, pattern="results/demo/outcomes/**/*.parquet"):
    return sorted(name for name, stamp in stamps(folder, pattern).items() if before.get(name) != stamp)
