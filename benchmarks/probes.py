"""Work that any release can do: `python probes.py NAME` prints the seconds that it takes, once it is compiled."""

import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

import optlearn as ol


def _second_time(work: Callable[[int], object], small: int, large: int) -> float:
    work(small)
    started = time.perf_counter()
    work(large)
    return time.perf_counter() - started


def decision() -> float:
    results = np.random.default_rng(0).normal(size=2000).tolist()

    def run(steps: int) -> None:
        belief = ol.IndependentNormal(np.zeros(100), 1, 1)
        for result in results[:steps]:
            belief = belief.update(ol.next_measurement(belief), result)

    return _second_time(run, 5, len(results)) / len(results)


def long_table() -> float:
    generator = np.random.default_rng(0)
    for rows in (1000, 10**6):
        table = pd.DataFrame({"name": generator.integers(100, size=rows), "y": generator.normal(size=rows)})
        table.to_csv(f"{rows}.csv")
    return _second_time(lambda rows: ol.suggest(f"{rows}.csv", "name", "y"), 1000, 10**6)


def many_candidates() -> float:
    generator = np.random.default_rng(0)
    columns = list("abcde")
    points = pd.DataFrame(generator.random((100_000, len(columns))).round(4), columns=columns)
    runs = points.assign(y=np.sin(3 * points).sum(axis=1) + generator.normal(0, 0.1, len(points)))

    def run(size: int) -> None:
        ol.suggest(runs[: size // 100], value="y", coordinates=columns, candidates=points[:size], batch=4)

    return _second_time(run, 1000, len(points))


if __name__ == "__main__":
    print(globals()[sys.argv[1]]())
