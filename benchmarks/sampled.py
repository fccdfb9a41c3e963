"""BoTorch's sampled knowledge gradient on our 30 × 30 grid, against our exact values."""

import math
import time
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

import optlearn as ol
from benchmarks.measuring import Errors, installed
from benchmarks.probes import GRID, grid_prior

_FANTASIES = 64  # the default of qKnowledgeGradient
_AT_ONCE = 30  # candidates
_RUNS = 10


def _model(points: Any, observed: Any) -> Any:
    """With the true hyperparameters, so that its posterior is ours."""
    import gpytorch
    import torch
    from botorch.models import SingleTaskGP

    covariance = gpytorch.kernels.RBFKernel().double()
    covariance.lengthscale = torch.tensor(0.25 / math.sqrt(2), dtype=torch.double)
    noise = torch.full_like(observed, 0.1**2)
    parts = {"covar_module": covariance, "mean_module": gpytorch.means.ZeroMean(), "outcome_transform": None}
    return SingleTaskGP(points, observed, noise, **parts).eval()


def _sampled_gradients(measured: np.ndarray, observed: np.ndarray, mean: np.ndarray, seed: int) -> np.ndarray:
    """The fantasies of qKnowledgeGradient, each with the best mean on the grid in place of a search by gradients."""
    import gpytorch
    import torch
    from botorch.sampling import SobolQMCNormalSampler

    grid = torch.tensor(list(product(np.linspace(0, 1, 30), repeat=2)))
    model = _model(grid[measured.tolist()], torch.tensor(observed)[:, None])
    sampler = SobolQMCNormalSampler(torch.Size([_FANTASIES]), seed=seed)
    gains = []
    with torch.no_grad():
        np.testing.assert_allclose(model.posterior(grid).mean[:, 0], mean, atol=1e-6)
        for candidates in grid[:, None].split(_AT_ONCE):
            fantasies = model.fantasize(candidates, sampler)
            with gpytorch.settings.skip_posterior_variances():
                means = fantasies(grid).mean
            gains.append((means.amax(dim=-1) - means[..., mean.argmax()]).mean(dim=0))  # the leader's noise cancels
    return torch.cat(gains).numpy()


def sampled() -> Iterator[Errors]:
    if not installed("botorch"):
        return
    runs = ol.simulate(GRID, "kg", _RUNS, traces=True)
    ol.knowledge_gradient(grid_prior())  # compiles
    for steps in (5, 15, 45):
        rows = []
        for seed, run in enumerate(runs.itertuples()):
            belief = grid_prior()
            for x, observation in zip(run.measured[:steps], run.observed[:steps], strict=True):
                belief = belief.update(x, observation)
            start = time.process_time()
            exact = ol.knowledge_gradient(belief)
            middle = time.process_time()
            theirs = _sampled_gradients(run.measured[:steps], run.observed[:steps], belief.mean, seed)
            errors = np.array([np.abs(theirs - exact).max(), exact.max() - exact[theirs.argmax()]]) / exact.max()
            rows.append([middle - start, time.process_time() - middle, *errors])
        yield Errors(f"after {steps} measurements", *np.transpose(rows))
