"""The posterior: an equal mixture of Gaussian processes, one for each draw of the hyperparameters."""

import numpy as np
from scipy.special import stdtrit

from optlearn.beliefs.history import Summary
from optlearn.beliefs.process.axes import Axes
from optlearn.beliefs.process.chain import advance, new_chain
from optlearn.beliefs.process.component import Component
from optlearn.beliefs.process.sites import Sites
from optlearn.compiler.arrays import Indices, Matrix, Vector
from optlearn.numerics.normal import log_improvement_of_each

_CHAIN_SITES = 200  # more would pin the hyperparameters down further, at a cubic cost
_SCALED_SITES = 2_000  # with more than these, no site gets a scale of its own
_WARM_UP = 6


class Mixture:
    """Means, variances and covariances are on the scale of `sites.warp`."""

    def __init__(self, axes: Axes, results: Summary, noise_variance: Vector | None) -> None:
        self.axes = axes
        self.sites = sites = Sites.of(axes, results, noise_variance)
        chains, draws = _effort(axes.size, len(sites))
        self.chains = [_components(axes, sites, number, chains, draws) for number in range(chains)]
        self.components = [component for chain in self.chains for component in chain]

        means = np.array([component.mean for component in self.components])
        within = np.mean([component.variance for component in self.components], axis=0)
        self._deviations = means - means.mean(axis=0)
        self.mean = sites.centre + sites.unit * means.mean(axis=0)
        self.variance = sites.unit**2 * (within + np.mean(self._deviations**2, axis=0))
        self.noise_variance = self._learnt_noise() if noise_variance is None else noise_variance

    def interval(self) -> tuple[Vector, Vector]:
        """The 95% credible interval of each true value, in the user's own units.

        The priors are scaled to the spread of the sites, which is itself an estimate. Student's t allows for that.
        """
        half_width = stdtrit(len(self.sites), 0.975) * np.sqrt(self.variance)
        return self.sites.warp.undo(self.mean - half_width), self.sites.warp.undo(self.mean + half_width)

    def covariance_with(self, alternatives: Indices) -> Matrix:
        """Those rows of the covariance matrix."""
        rows = self._deviations[:, alternatives].T @ self._deviations
        for component in self.components:
            component.add_covariances(alternatives, rows)
        rows *= self.sites.unit**2 / len(self.components)
        return rows

    def worth_of_a_find(self) -> float:
        """What one new alternative is worth for the chance that its own term is large, which moments alone miss."""
        is_new = np.ones(self.axes.size, dtype=bool)
        is_new[self.sites.alternatives] = False
        if not is_new.any():
            return 0.0
        x = np.where(is_new, self.mean, -np.inf).argmax()
        shortfall = (self.mean.max() - self.mean[x]) / self.sites.unit
        noise = self.noise_variance[x] / self.sites.unit**2
        worths = []
        for component in self.components:
            variances = component.new_variances
            changes = variances / np.sqrt(variances + noise)
            worths.append(component.new_chances @ np.exp(log_improvement_of_each(shortfall, changes)))
        return self.sites.unit * float(np.mean(worths))

    def _learnt_noise(self) -> Vector:
        noise = np.full(self.axes.size, np.mean([component.new_noise for component in self.components]))
        at_sites = [component.noise * component.noise_scale for component in self.components]
        noise[self.sites.alternatives] = np.mean(at_sites, axis=0)
        return self.sites.unit**2 * noise


def _effort(alternatives: int, sites: int) -> tuple[int, int]:
    """The number of chains, and of draws from each. Large tables cost more a draw, and leave less in doubt."""
    work = alternatives * sites * (1 + sites / 100)
    if work > 5e6 or sites > _CHAIN_SITES:
        return 4, 1
    if work > 1e5:
        return 6, 2
    return (8, 2) if work > 3e3 else (8, 4)


def _components(axes: Axes, sites: Sites, number: int, chains: int, draws: int) -> list[Component]:
    few = len(sites) <= _CHAIN_SITES
    chain = new_chain(sites if few else sites.thinned(_CHAIN_SITES, number / chains), number)
    whole = chain if few else new_chain(sites, number)
    advance(chain, _WARM_UP, False)
    components = []
    for _ in range(draws):
        advance(chain, 1, False)
        if not few:
            whole.parameters[:] = chain.parameters
            advance(whole, 2 if len(sites) <= _SCALED_SITES else 0, True)
        components.append(Component(axes, sites, whole))
    return components
