"""What a caller waits for, by the clock. Each is measured in a process of its own, which may use every core."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import optlearn as ol
from benchmarks.measuring import REPEATS
from benchmarks.rows import Row
from optlearn.common import bundle


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _command(*words: str, is_first: bool) -> float:
    for name in ("results", "reports", *["cache"] * is_first):
        shutil.rmtree(name, ignore_errors=True)
    command = [Path(sys.executable).with_name("optlearn"), *words]
    environment = os.environ | {"OPTLEARN_CACHE": str(Path("cache").absolute())}
    return _seconds(lambda: subprocess.run(command, env=environment, check=True, capture_output=True))


def starter(is_first: bool) -> float:
    return _command("run", str(bundle.ROOT / "examples/study.yaml"), "--cores=2", is_first=is_first)


def small_table(is_first: bool) -> float:
    generator = np.random.default_rng(0)
    candidates = pd.DataFrame(product(range(20, 100, 10), range(1, 6)), columns=["heat", "hours"])
    runs = candidates.iloc[generator.integers(len(candidates), size=16)]
    truth = 70 - (runs.heat - 65) ** 2 / 50 - 3 * (runs.hours - 3) ** 2
    runs.assign(y=(truth + generator.normal(size=len(runs))).round(1)).to_csv("runs.csv", index=False)
    candidates.to_csv("candidates.csv", index=False)
    options = ("--value=y", "--coordinates=heat,hours", "--candidates=candidates.csv")
    return _command("suggest", "runs.csv", *options, is_first=is_first)


def decision() -> float:
    results = np.random.default_rng(0).normal(size=2000).tolist()

    def run() -> None:
        belief = ol.IndependentNormal(np.zeros(100), 1, 1)
        for result in results:
            belief = belief.update(ol.next_measurement(belief), result)

    run()
    return _seconds(run) / len(results)


def long_table() -> float:
    generator = np.random.default_rng(0)
    table = pd.DataFrame({"name": generator.integers(100, size=10**6), "y": generator.normal(size=10**6)})
    table.to_csv("long.csv")
    ol.suggest(table[:1000], "name", "y")
    return _seconds(lambda: ol.suggest("long.csv", "name", "y"))


def many_candidates() -> float:
    generator = np.random.default_rng(0)
    columns = list("abcde")
    points = pd.DataFrame(generator.random((100_000, len(columns))).round(4), columns=columns)
    runs = points.assign(y=np.sin(3 * points).sum(axis=1) + generator.normal(0, 0.1, len(points)))
    options = {"value": "y", "coordinates": columns, "batch": 4}
    ol.suggest(runs[:10], candidates=points[:1000], **options)
    return _seconds(lambda: ol.suggest(runs[:1000], candidates=points, **options))


_CALLS = {
    "the starter study, the first time": "starter(True)",
    "the starter study, later": "starter(False)",
    "`optlearn suggest` on 16 rows with coordinates, the first time": "small_table(True)",
    "the same, later": "small_table(False)",
    "`next_measurement` and `update`, on 100 unrelated alternatives": "decision()",
    "`suggest` on a million rows": "long_table()",
    "a batch of 4 from 100,000 candidates, after 1,000 measurements": "many_candidates()",
}


def calls() -> Iterator[Row]:
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    environment["PYTHONPATH"] = str(bundle.ROOT)
    with TemporaryDirectory() as folder:
        for what, call in _CALLS.items():
            command = [sys.executable, "-c", f"from benchmarks import calls; print(calls.{call})"]
            seconds = [float(subprocess.check_output(command, cwd=folder, env=environment)) for _ in range(REPEATS)]
            yield Row({"call": what, "seconds": f"{np.median(seconds):.2g} ({min(seconds):.2g} to {max(seconds):.2g})"})
