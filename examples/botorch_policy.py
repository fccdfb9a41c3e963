"""BoTorch as a policy, so that it faces the same truths and observations as any other.

It needs `pip install botorch`. Use it on a problem with coordinates or features, and a first stage:

    botorch: {type: custom, file: botorch_policy.py, function: choose, recommend: best_mean, seconds: 1}

These are the settings that BoTorch's documentation starts from: `SingleTaskGP` with its default priors, fitted by
maximising the marginal likelihood, and noisy expected improvement. Categories are one-hot.
"""

import numpy as np
import torch
from botorch.acquisition.logei import qLogNoisyExpectedImprovement
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.optim import optimize_acqf_discrete
from gpytorch.mlls import ExactMarginalLogLikelihood


def _inputs(coordinates, features):
    """A row per alternative, in the unit cube."""
    extent = np.ptp(coordinates, axis=0)
    scaled = (coordinates - coordinates.min(axis=0)) / np.where(extent > 0, extent, 1)
    one_hot = [np.eye(column.max() + 1)[column] for column in features.T]
    return torch.tensor(np.hstack([scaled, *one_hot]))


def _model(inputs, measured, observed):
    torch.manual_seed(len(measured))  # a fit that fails starts again from a random point
    model = SingleTaskGP(inputs[measured.tolist()], torch.tensor(observed)[:, None])
    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    return model


def choose(coordinates, features, measured, observed, pending, batch, rng):
    """A batch of alternatives not yet tried, while there are enough of those."""
    inputs = _inputs(coordinates, features)
    model = _model(inputs, measured, observed)
    untried = np.setdiff1d(np.arange(len(inputs)), np.r_[measured, pending])
    allowed = untried if len(untried) >= batch else np.arange(len(inputs))
    torch.manual_seed(int(rng.integers(2**31)))
    acquisition = qLogNoisyExpectedImprovement(
        model, X_baseline=inputs[np.unique(measured)], X_pending=inputs[pending.tolist()] if len(pending) else None
    )
    points, _ = optimize_acqf_discrete(acquisition, q=min(batch, len(allowed)), choices=inputs[allowed])
    return allowed[torch.cdist(points, inputs[allowed]).argmin(dim=1).numpy()].tolist()


def best_mean(coordinates, features, measured, observed):
    """The measured alternative with the highest posterior mean."""
    inputs = _inputs(coordinates, features)
    tried = np.unique(measured)
    means = _model(inputs, measured, observed).posterior(inputs[tried]).mean
    return int(tried[int(means.argmax())])


def best_observed(sample_mean):
    """Where results have little noise, this is the better final choice."""
    return int(np.argmax(sample_mean))
