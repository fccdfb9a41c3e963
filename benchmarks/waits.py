"""What a user waits for, side by side with release 1.0. The two take turns, each in processes of its own."""

import compileall
import os
import resource
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.measuring import REPEATS, Ratio

RELEASE = "bb0576f"
_ROOT = Path(__file__).parent.parent
_PARTS = ("src", "config", "examples", "profiles", "workflow", "Snakefile")
_COMMAND = ("-c", "from optlearn.cli.main import main; main()")


@dataclass(frozen=True)
class _Checkout:
    folder: Path

    def run(self, *arguments: str) -> tuple[float, str]:
        """Python's CPU seconds, with those of its workers, and what it printed."""
        own = {"PYTHONPATH": str(self.folder / "src"), "OPTLEARN_CACHE": str(self.folder / "cache")}
        usual = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        done = subprocess.run([sys.executable, *arguments], cwd=self.folder, env=usual | own, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        if done.returncode:
            raise RuntimeError(done.stderr.decode())
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout.decode()

    def seconds(self, *arguments: str, cold: bool) -> float:
        for name in ("results", "reports", *(["cache"] if cold else [])):
            shutil.rmtree(self.folder / name, ignore_errors=True)
        return self.run(*arguments)[0]


@contextmanager
def _checkouts() -> Iterator[tuple[_Checkout, _Checkout]]:
    """This tree and the release, with bytecode as after an installation."""
    with TemporaryDirectory() as folder:
        ours, theirs = Path(folder, "ours"), Path(folder, "theirs")
        archive = subprocess.run(["git", "archive", RELEASE, *_PARTS], cwd=_ROOT, check=True, stdout=subprocess.PIPE)
        for copy in (ours, theirs):
            copy.mkdir()
        subprocess.run(["cp", "-R", *_PARTS, ours], cwd=_ROOT, check=True)
        subprocess.run(["tar", "-x"], cwd=theirs, input=archive.stdout, check=True)
        for copy in (ours, theirs):
            compileall.compile_dir(copy / "src", quiet=1)
            _write_tables(copy)
        yield _Checkout(ours), _Checkout(theirs)


def _write_tables(folder: Path) -> None:
    """Sixteen results among forty candidates."""
    generator = np.random.default_rng(0)
    candidates = pd.DataFrame(product(range(20, 100, 10), range(1, 6)), columns=["heat", "hours"])
    runs = candidates.iloc[generator.integers(len(candidates), size=16)]
    truth = 70 - (runs.heat - 65) ** 2 / 50 - 3 * (runs.hours - 3) ** 2
    runs.assign(y=(truth + generator.normal(size=len(runs))).round(1)).to_csv(folder / "runs.csv", index=False)
    candidates.to_csv(folder / "candidates.csv", index=False)


def _in_turns(
    what: str, pair: tuple[_Checkout, _Checkout], measure: Callable[[_Checkout], float], repeats: int = REPEATS
) -> Ratio:
    ours, theirs = np.transpose([[measure(checkout) for checkout in pair] for _ in range(repeats)])
    return Ratio(what, ours, "release 1.0", theirs)


def _probed(what: str, pair: tuple[_Checkout, _Checkout], name: str) -> Ratio:
    checksums = set()

    def measure(checkout: _Checkout) -> float:
        seconds, checksum = checkout.run("-P", str(_ROOT / "benchmarks" / "probes.py"), name)[1].split()
        checksums.add(checksum)
        return float(seconds)

    ratio = _in_turns(what, pair, measure)
    if len(checksums) > 1:
        raise AssertionError(f"{what}: the decisions differ from the release's")
    return ratio


def starter() -> Iterator[Ratio]:
    """Today's has two more figures."""
    with _checkouts() as pair:
        files = {"the starter study of 1.0": pair[1].folder / "examples", "each release's own": Path("examples")}
        for name, folder in files.items():
            command = (*_COMMAND, "run", str(folder / "study.yaml"), "--cores", "2")
            yield _in_turns(f"{name}, first run", pair, lambda one, words=command: one.seconds(*words, cold=True))


def waits() -> Iterator[Ratio]:
    suggest = (*_COMMAND, "suggest", "runs.csv", "--value=y", "--coordinates=heat,hours", "--candidates=candidates.csv")
    with _checkouts() as pair:
        yield _in_turns("the first `suggest` with coordinates", pair, lambda one: one.seconds(*suggest, cold=True))
        yield _in_turns("a later `suggest`", pair, lambda one: one.seconds(*suggest, cold=False), 3 * REPEATS)
        yield _probed("correlated KG on a 30 × 30 grid, per decision", pair, "correlated")
        yield _probed("the same through `next_measurement`", pair, "library")
        yield _probed("one exact linear KG decision on 87,000 compounds", pair, "linear")
        yield _probed("Thompson sampling on 100 Bernoulli arms, per step", pair, "thompson")
