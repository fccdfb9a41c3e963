"""The model of `suggest` for fixed hyperparameters, with whole matrices."""

import numpy as np


def prior_covariance(places, numbers, lengths, signal):
    """Of the level and the smooth part. The last two arguments may have leading axes."""
    differences = places[:, None] - places[None]
    differences[..., numbers:] = differences[..., numbers:] != 0
    r = np.sqrt(5 * np.einsum("ijk,...k->...ij", differences**2, lengths**-2.0))
    return 4 + np.asarray(signal)[..., None, None] * (1 + r + r**2 / 3) * np.exp(-r)


def posterior(mixture, component):
    """The mean and covariance matrix of the standardised true values."""
    sites = mixture.sites
    own = np.full(mixture.axes.size, component.new_own)
    own[sites.alternatives] = component.own * component.own_scale
    prior = prior_covariance(mixture.axes.places, sites.numbers, component.lengths, component.signal) + np.diag(own)
    with_sites = prior[sites.alternatives]
    errors = np.diag(component.noise * component.noise_scale * sites.gain)
    gain = np.linalg.solve(with_sites[:, sites.alternatives] + errors, with_sites)
    return sites.value @ gain, prior - with_sites.T @ gain
