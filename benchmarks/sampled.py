"""BoTorch's sampled knowledge gradient on our 30 × 30 grid, against our exact values."""

import math
import time
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

import optlearn as ol
from benchmarks.measuring import Errors, installed
from benchmarks.problems import GRID, grid_prior

_FANTASIES = 64  # the default of qKnowledgeGradient
_COMPARED = 20  # candidates, those with the largest exact gradients
_RUNS = 8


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


def _choice(model: Any, grid: Any) -> int:
    """As in BoTorch's tutorial. It searches the whole square, and the nearest point of the grid is taken."""
    import torch
    from botorch.acquisition import qKnowledgeGradient
    from botorch.optim import optimize_acqf

    acquisition = qKnowledgeGradient(model, num_fantasies=_FANTASIES)
    point, _ = optimize_acqf(acquisition, grid[[0, -1]], q=1, num_restarts=10, raw_samples=512)
    return int(torch.cdist(point, grid).argmin())


def _sampled_gradients(model: Any, grid: Any, candidates: list[int], mean: np.ndarray) -> np.ndarray:
    """From as many fantasies, each with the best mean on the grid itself."""
    import gpytorch
    import torch
    from botorch.sampling import SobolQMCNormalSampler

    with torch.no_grad():
        np.testing.assert_allclose(model.posterior(grid).mean[:, 0], mean, atol=1e-6)
        fantasies = model.fantasize(grid[candidates, None], SobolQMCNormalSampler(torch.Size([_FANTASIES])))
        with gpytorch.settings.skip_posterior_variances():
            means = fantasies(grid).mean
    return (means.amax(dim=-1) - means[..., mean.argmax()]).mean(dim=0).numpy()  # the leader's noise cancels


def _compare(measured: np.ndarray, observed: np.ndarray) -> list[float]:
    """The fields of `Errors`, for one belief."""
    import torch

    belief = grid_prior()
    for x, observation in zip(measured, observed, strict=True):
        belief = belief.update(x, observation)
    torch.manual_seed(int(measured.sum()))
    grid = torch.tensor(list(product(np.linspace(0, 1, 30), repeat=2)))
    model = _model(grid[measured.tolist()], torch.tensor(observed)[:, None])
    start = time.process_time()
    ol.next_measurement(belief)
    middle = time.process_time()
    choice = _choice(model, grid)
    times = [middle - start, time.process_time() - middle]
    exact = ol.knowledge_gradient(belief)
    best = np.argsort(-exact)[:_COMPARED].tolist()
    error = np.abs(_sampled_gradients(model, grid, best, belief.mean) - exact[best]).mean()
    return [*times, error / exact.max(), 1 - exact[choice] / exact.max()]


def sampled() -> Iterator[Errors]:
    if not installed("botorch"):
        return
    runs = ol.simulate(GRID, "kg", _RUNS, traces=True)
    for steps in (5, 15):
        rows = [_compare(run.measured[:steps], run.observed[:steps]) for run in runs.itertuples()]
        yield Errors(f"after {steps} measurements", *np.transpose(rows))
