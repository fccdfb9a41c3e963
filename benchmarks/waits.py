"""What a user waits for, by the clock. With AGAINST=<commit>, this tree and that commit take turns."""

import compileall
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.measuring import REPEATS
from benchmarks.rows import Row

_ROOT = Path(__file__).parent.parent
_PARTS = ("src", "config", "examples", "profiles", "workflow", "Snakefile")
_COMMAND = ("-c", "from optlearn.cli.main import main; main()")
_STARTER = ("run", "examples/study.yaml", "--cores=2")
_SUGGEST = ("suggest", "runs.csv", "--value=y", "--coordinates=heat,hours", "--candidates=candidates.csv")


@dataclass(frozen=True)
class _Checkout:
    folder: Path

    def python(self, *arguments: str) -> str:
        own = {"PYTHONPATH": str(self.folder / "src"), "OPTLEARN_CACHE": str(self.folder / "cache")}
        usual = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
        done = subprocess.run([sys.executable, *arguments], cwd=self.folder, env=usual | own, capture_output=True)
        if done.returncode:
            raise RuntimeError(done.stderr.decode())
        return done.stdout.decode()

    def command(self, words: tuple[str, ...], cold: bool) -> float:
        for name in ("results", "reports", *(["cache"] if cold else [])):
            shutil.rmtree(self.folder / name, ignore_errors=True)
        started = time.perf_counter()
        self.python(*_COMMAND, *words)
        return time.perf_counter() - started

    def probe(self, name: str) -> float:
        return float(self.python("-P", str(_ROOT / "benchmarks" / "probes.py"), name))


def _checkout(folder: Path, commit: str | None) -> _Checkout:
    """With bytecode, as after an installation."""
    folder.mkdir()
    pack = ["git", "archive", commit, *_PARTS] if commit else ["tar", "-c", *_PARTS]
    archive = subprocess.run(pack, cwd=_ROOT, check=True, stdout=subprocess.PIPE)
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    compileall.compile_dir(folder / "src", quiet=1)
    generator = np.random.default_rng(0)
    candidates = pd.DataFrame(product(range(20, 100, 10), range(1, 6)), columns=["heat", "hours"])
    runs = candidates.iloc[generator.integers(len(candidates), size=16)]
    truth = 70 - (runs.heat - 65) ** 2 / 50 - 3 * (runs.hours - 3) ** 2
    runs.assign(y=(truth + generator.normal(size=len(runs))).round(1)).to_csv(folder / "runs.csv", index=False)
    candidates.to_csv(folder / "candidates.csv", index=False)
    return _Checkout(folder)


_WAITS: dict[str, Callable[[_Checkout], float]] = {
    "the starter study, the first time": lambda one: one.command(_STARTER, cold=True),
    "the starter study, later": lambda one: one.command(_STARTER, cold=False),
    "`suggest` on 16 rows with coordinates, the first time": lambda one: one.command(_SUGGEST, cold=True),
    "the same, later": lambda one: one.command(_SUGGEST, cold=False),
    "`next_measurement` and `update` on 100 alternatives": lambda one: one.probe("decision"),
    "`suggest` on a million rows": lambda one: one.probe("long_table"),
    "a batch of 4 from 100,000 candidates, after 1,000 measurements": lambda one: one.probe("many_candidates"),
}


def waits() -> Iterator[Row]:
    commits = [None, *os.environ.get("AGAINST", "").split()]
    with TemporaryDirectory() as folder:
        checkouts = [_checkout(Path(folder, str(place)), commit) for place, commit in enumerate(commits)]
        for what, measure in _WAITS.items():
            seconds = np.transpose([[measure(one) for one in checkouts] for _ in range(REPEATS)])
            times = [f"{np.median(own):.3g} ({own.min():.3g} to {own.max():.3g})" for own in seconds]
            yield Row({"wait": what} | dict(zip(["seconds (range)", *commits[1:]], times, strict=True)))
