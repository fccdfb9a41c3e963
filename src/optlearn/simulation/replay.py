"""Going through recorded runs again."""

import math

import numpy as np

from optlearn.beliefs.state import State, clear_history, record
from optlearn.compiler.arrays import Matrix
from optlearn.compiler.kernels import kernel
from optlearn.simulation.experiment import Experiment


def choices_and_gradients(experiment: Experiment, replications: int, state: State) -> tuple[Matrix, Matrix]:
    """Each run's choices, −1 once it has stopped, and the knowledge gradient of each choice by `state`."""
    chunks = list(experiment.chunks(0, replications))
    lengths = np.concatenate([chunk.columns["measurements"] for chunk in chunks])
    measured = np.concatenate([chunk.measured for chunk in chunks])
    measured[np.arange(measured.shape[1]) >= lengths[:, None]] = -1
    gains = np.zeros_like(measured)
    _replay(state, measured, np.concatenate([chunk.observed for chunk in chunks]), gains)
    return measured, gains


@kernel
def _replay(state: State, measured: Matrix, observed: Matrix, gains: Matrix) -> None:
    log_gradient = np.zeros(len(state.mean))
    for run in range(len(measured)):
        clear_history(state)
        state.reset(state)
        for step in range(measured.shape[1]):
            if measured[run, step] >= 0:
                state.gradients(state, log_gradient)
                gains[run, step] = math.exp(log_gradient[int(measured[run, step])])
                record(state, int(measured[run, step]), observed[run, step])
