"""The model of `suggest`: one batch beside BoTorch's."""

import runpy
from collections.abc import Iterator

import numpy as np
import pandas as pd

import optlearn as ol
from benchmarks.measuring import Ratio, installed, timed
from optlearn.common import bundle

COLUMNS = list("abcde")
BATCH = 4


def _experiment(candidates: int, measurements: int) -> tuple[np.ndarray, np.ndarray]:
    """Points in five dimensions, and noisy results at the first of them."""
    generator = np.random.default_rng(0)
    points = generator.random((candidates, len(COLUMNS))).round(4)
    return points, np.sin(3 * points[:measurements]).sum(axis=1) + generator.normal(0, 0.1, measurements)


def _suggest(points: np.ndarray, values: np.ndarray) -> int:
    candidates = pd.DataFrame(points, columns=COLUMNS)
    table = candidates.iloc[: len(values)].assign(y=values)
    ol.suggest(table, value="y", coordinates=COLUMNS, candidates=candidates, batch=BATCH)
    return 1


def _ask(points: np.ndarray, values: np.ndarray) -> int:
    learner = ol.Learner(ol.GaussianProcess(points))
    for x, value in enumerate(values):
        learner.tell(x, value)
    learner.ask(BATCH)
    return 1


def advice() -> Iterator[Ratio]:
    if not installed("botorch"):
        return
    choose = runpy.run_path(str(bundle.ROOT / "examples" / "botorch_policy.py"))["choose"]
    points, values = _experiment(2000, 40)
    nothing = np.zeros(0, dtype=int)

    def botorch(points: np.ndarray, values: np.ndarray) -> int:
        no_features = nothing.reshape(len(points), 0)
        choose(points, no_features, np.arange(len(values)), values, nothing, BATCH, np.random.default_rng(0))
        return 1

    works = (botorch, _ask, _suggest)
    turns = [[timed(lambda work=work: work(points, values), 1)[0] for work in works] for _ in range(8)]
    theirs, asking, suggesting = np.transpose(turns[1:])  # the first turn compiles
    yield Ratio("a batch of 4 from 2,000 candidates, by `Learner`", asking, "BoTorch", theirs)
    yield Ratio("the same by `suggest`, with its tables and P(best)", suggesting, "BoTorch", theirs)
