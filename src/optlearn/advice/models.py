"""Choosing a belief that the data can support, and saying which it is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from optlearn.advice.evidence import Evidence
from optlearn.advice.process import averaged_process
from optlearn.beliefs.base import Belief
from optlearn.beliefs.independent import IndependentNormal
from optlearn.beliefs.linear import LinearNormal, as_features
from optlearn.beliefs.normal_gamma import NormalGamma
from optlearn.errors import InputError
from optlearn.problems.linear import indicators

_MEAN_VARIANCE = 100  # of the overall level, in units of the spread: as good as unknown


@dataclass(frozen=True)
class Model:
    name: str
    description: str
    belief: Belief


def choose_model(data: Evidence, noise_sd: float | None) -> Model:
    measured = int(data.measured.sum())
    varied = measured > 0 and np.ptp(data.mean[data.measured]) > 0
    for columns, needed, fit in (
        (data.coordinates.shape[1], data.coordinates.shape[1] + 4, _gaussian_process),
        (data.features.shape[1], 4, _additive),
    ):
        if columns and varied and measured >= needed:
            return fit(data, noise_sd)
        if columns:
            data.notes.append(
                f"Relating the alternatives takes {needed} measured ones that differ, so for now they count as "
                "unrelated."
            )
    if data.prior is not None:
        return _with_prior(data, noise_sd)
    return _unrelated(data, noise_sd)


def _on_freedom(data: Evidence) -> str:
    return f"on {data.replicates:,.0f} degrees of freedom"


def _flat_means(data: Evidence) -> np.ndarray:
    """An alternative about which nothing is known must not pass for a rival."""
    return np.where(data.measured, data.mean, data.mean[data.measured].min() if data.measured.any() else 0)


def _unrelated(data: Evidence, noise_sd: float | None) -> Model:
    count = data.count
    mean = _flat_means(data)
    pooled = data.squares.sum()

    def with_noise(variance: float) -> Belief:
        return IndependentNormal(mean, np.where(data.measured, variance / np.maximum(count, 1), np.inf), variance)

    if noise_sd is not None:
        return Model(
            "known_noise",
            f"Independent normal beliefs with the given noise SD of {noise_sd:g}.",
            with_noise(noise_sd**2),
        )
    if data.replicates >= 2 and pooled > 0:  # replicates that all agree may be luck or rounding
        knows_own_noise = (count >= 3) & (data.squares > 0)
        separate_noise = knows_own_noise[data.measured].all()
        uses_own = data.measured & separate_noise
        freedom = np.where(uses_own, count - 1, data.replicates)
        squares = np.where(uses_own, data.squares, pooled)
        belief = NormalGamma(mean, count, freedom / 2, squares / 2)
        if separate_noise:
            return Model(
                "separate_noise",
                "Independent normal-gamma beliefs: each alternative's noise is learnt from its own replicates.",
                belief,
            )
        sd = np.sqrt(data.pooled_noise)
        return Model(
            "pooled_noise", f"Independent beliefs with one noise SD, estimated at {sd:.3g} {_on_freedom(data)}.", belief
        )
    guess = (np.var(mean[data.measured], ddof=1) / 2 if data.measured.sum() > 1 else 0) or pooled or 1.0
    description = (
        f"Independent normal beliefs with a guessed noise SD of {np.sqrt(guess):.3g}, as if half the spread of "
        "the values were noise. "
        "Too few replicates differ to tell, so treat the certainty and any advice to stop as rough; or give "
        "the noise."
    )
    return Model("guessed_noise", description, with_noise(guess))


def _with_prior(data: Evidence, noise_sd: float | None) -> Model:
    assert data.prior is not None
    if noise_sd is None and (data.replicates < 2 or not data.squares.any()):
        raise InputError(
            "weighing measurements against a prior takes the noise: give its SD, or replicate some measurements"
        )
    noise = data.pooled_noise if noise_sd is None else noise_sd**2
    mean, variance = data.prior
    with np.errstate(all="ignore"):
        gain = (
            np.where(np.isinf(variance), 1.0, np.nan_to_num(variance / (variance + noise / data.count))) * data.measured
        )
        variance = np.where(data.measured, gain * noise / data.count, variance)
    mean = mean + gain * (data.mean - mean)
    mean = np.where(np.isinf(variance), mean[np.isfinite(variance)].min(initial=np.inf).clip(max=mean.max()), mean)
    description = f"Your independent normal prior, with a noise SD of {np.sqrt(noise):.3g}"
    if noise_sd is not None:
        return Model("prior", f"{description}, as given.", IndependentNormal(mean, variance, noise))
    with np.errstate(divide="ignore"):
        weight = np.minimum(noise / variance, 1e100)
    belief = NormalGamma(mean, weight, data.replicates / 2, data.squares.sum() / 2)  # the doubt in the noise counts
    return Model("prior", f"{description}, estimated {_on_freedom(data)}.", belief)


def _gaussian_process(data: Evidence, noise_sd: float | None) -> Model:
    process = averaged_process(data, noise_sd)
    description = (
        f"A Gaussian process (Matérn 5/2), averaged over {process.draws} plausible sets of hyperparameters, around "
        f"SD {process.sd:.3g}, noise SD {np.sqrt(process.belief.noise_variance[0]):.3g} and length scales "
        f"{', '.join(f'{length:.3g}' for length in process.lengths)}."
    )
    return Model("gaussian_process", description, process.belief)


def _additive(data: Evidence, noise_sd: float | None) -> Model:
    """Each category adds an effect, N(0, s²). Replicates and any lack of fit both count as noise."""
    codes = np.array([pd.factorize(column)[0] for column in data.features.T]).T
    sizes = np.r_[1, codes.max(axis=0) + 1]
    features = as_features(indicators(np.c_[np.zeros(len(codes), dtype=int), codes + sizes.cumsum()[:-1]], sizes.sum()))
    total = data.count.sum()
    level = np.average(data.mean, weights=data.count)
    shape = np.r_[np.sqrt(_MEAN_VARIANCE), np.ones(sizes.sum() - 1)]
    gram = shape[:, None] * (features.T @ features.multiply(data.count[:, None])).toarray() * shape
    eigenvalues, axes = np.linalg.eigh(gram)
    eigenvalues = eigenvalues.clip(0)
    loadings = axes.T @ (shape * (features.T @ (data.count * (data.mean - level))))
    spread = data.count @ (data.mean - level) ** 2 + data.squares.sum()

    def noise_at(ratio: float) -> tuple[float, float]:
        """For s² = ratio × noise: the noise, and minus twice the log likelihood."""
        residual = max(spread - (loadings**2 / (eigenvalues + 1 / ratio)).sum(), 1e-12 * spread)
        noise = max(residual / total, (noise_sd or 0) ** 2)
        return noise, total * np.log(noise) + residual / noise + np.log1p(ratio * eigenvalues).sum()

    ratio = np.exp(
        minimize_scalar(
            lambda x: noise_at(np.exp(x))[1], bounds=(-4, 6 if noise_sd is None else 20), method="bounded"
        ).x
    )
    noise = noise_at(ratio)[0]
    shrink = 1 / (eigenvalues + 1 / ratio)
    weights = shape * (axes @ (shrink * loadings))
    weights[0] += level
    root = np.sqrt(noise * shrink)[:, None] * axes.T * shape
    description = (
        f"A linear model in which each category adds an effect, with SD {np.sqrt(ratio * noise):.3g} and noise "
        f"SD {np.sqrt(noise):.3g} "
        "by maximum likelihood. Interactions count as noise, and the certainty takes the model as exact."
    )
    misses = data.count * (data.mean - features @ weights) ** 2
    own_noise = noise_sd**2 if noise_sd is not None else data.pooled_noise if data.replicates >= 2 else noise
    if misses.max() > 25 * own_noise + 1e-6 * spread:
        data.notes.append(
            f"The effects do not add up: the model misses {data.names[misses.argmax()]} by far more than the "
            "noise. Compare the advice without features."
        )
    return Model("additive", description, LinearNormal(features, weights, root.T @ root, noise))
