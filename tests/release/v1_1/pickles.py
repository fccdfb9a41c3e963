"""Objects that a user may have pickled. Run under release 1.1, this wrote pickles.bin."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd

import optlearn as ol


def beliefs():
    priors = [
        ol.IndependentNormal([0, 1], 1, 1),
        ol.BetaBernoulli([1, 2], [1, 1]),
        ol.NormalGamma([0, 1], 1, 2, 1),
        ol.CorrelatedNormal([0, 1], [[1, 0.5], [0.5, 1]], 1),
        ol.LinearNormal(np.eye(2), [0, 0], np.eye(2), 1),
        ol.GraphNormal([["a", "b"], ["a", "b"]], [1, 2], 1, 1, source="a", target="b"),
        ol.HierarchicalNormal([[0, 0]], 1),
        ol.GaussianProcess(coordinates=[1, 2]),
    ]
    return [prior.update(0, 1).update(1, 0) for prior in priors]


def others():
    learner = ol.Learner(beliefs()[0], {"type": "interval_estimation", "z": 0.1})
    table = pd.DataFrame({"name": list("aabb"), "y": [1, 2, 4, 6]})
    return learner, ol.suggest(table, "name", "y"), ol.InputError("wrong", "key")


if __name__ == "__main__":
    used = beliefs()
    for belief in used:
        ol.knowledge_gradient(belief)
    Path(__file__).with_suffix(".bin").write_bytes(pickle.dumps((used, others())))
