"""The Gaussian process for one draw of the hyperparameters, in the units of the standardised values."""

import math

import numpy as np

from optlearn.beliefs.gp.axes import Axes
from optlearn.beliefs.gp.chain import CHANCES, JITTER, LEVEL, NOISE, OWN, SCALES, SIGNAL, Draw
from optlearn.beliefs.gp.regression import Regression
from optlearn.beliefs.gp.sites import Sites
from optlearn.compiler.arrays import Indices, Matrix, Vector
from optlearn.numerics.covariance import covariances

_KEPT = 2**21  # if those between sites and alternatives are no more than this, they are kept
_GLITCH = 16  # a larger scale of the noise at one site does not raise what is expected elsewhere
_PRIOR_SITES = 10  # the weight of the prior chances of the scales, beside those seen at the sites


class Component(Regression):
    def __init__(self, axes: Axes, sites: Sites, draw: Draw) -> None:
        super().__init__(axes, math.exp(draw.parameters[SIGNAL]), np.exp(draw.parameters[:SIGNAL]), LEVEL)
        self.draw = draw
        self.own = math.exp(draw.parameters[OWN])
        self.noise = math.exp(draw.parameters[NOISE])
        self.own_scale = draw.own_scale
        self.noise_scale = draw.noise_scale
        self.new_noise = self.noise * float(np.minimum(self.noise_scale, _GLITCH).mean())

        self._sites = sites
        jitter = JITTER * (self.signal + LEVEL)
        own_at_sites = self.own * self.own_scale + jitter
        errors = np.diag(self.noise * self.noise_scale * sites.gain) + sites.shared_errors @ sites.shared_errors.T
        self.condition_on(sites.alternatives, sites.value, errors + np.diag(own_at_sites))
        self._precisions = np.einsum("ij,ij->j", self.whitener, self.whitener)

        self.new_variances, self.new_chances = self._own_term_of_a_new_one()
        self.new_own = max(self.new_chances @ self.new_variances, self.own * (CHANCES @ SCALES))
        self._own_variance = np.full(axes.size, self.new_own + jitter)
        self._own_variance[sites.alternatives] = own_at_sites
        self._kept = self._explained(slice(0, axes.size)) if len(sites) * axes.size <= _KEPT else None
        self.mean, self.variance = self._moments(errors)

    def left_out(self) -> Vector:
        """How far each sample mean lies from what the other sites predict."""
        return self.weights / self._precisions

    def add_rows(self, alternatives: Indices, rows: Matrix) -> None:
        """Add those rows of the posterior covariance matrix to `rows`."""
        if self._kept is not None:
            rows += self._prior(alternatives, slice(0, len(self._places)))
            rows -= self._kept[:, alternatives].T @ self._kept
            return
        with_sites = covariances(self._among_sites, self._places[alternatives], LEVEL)
        is_the_site = alternatives[:, None] == self._sites.alternatives
        with_sites += is_the_site * self._own_variance[alternatives, None]
        weights = (with_sites @ self.whitener.T) @ self.whitener

        def add(stretch: slice) -> None:
            rows[:, stretch] += self._prior(alternatives, stretch) - weights @ self._prior(self._measured, stretch)

        self._for_each_stretch(add)

    def _own_term_of_a_new_one(self) -> tuple[Vector, Vector]:
        """Its possible variances, and their chances. Where some sites stand far out, others may do so too."""
        counts = (self.own_scale[:, None] == SCALES).sum(axis=0)
        variances = self.own * SCALES
        if counts[-1]:  # they may stand further out than the largest scale can say
            terms = variances[-1] * self.weights[self.own_scale == SCALES[-1]]
            variances[-1] = max(variances[-1], np.mean(terms**2))
        return variances, (counts + _PRIOR_SITES * CHANCES) / (counts.sum() + _PRIOR_SITES)

    def _moments(self, errors: Matrix) -> tuple[Vector, Vector]:
        mean = np.empty(len(self._places))
        variance = self.signal + LEVEL + self._own_variance
        surprises = self.whitener @ self._sites.value

        def explain(stretch: slice) -> None:
            explained = self._explained(stretch) if self._kept is None else self._kept[:, stretch]
            mean[stretch] = surprises @ explained
            variance[stretch] -= np.einsum("ij,ij->j", explained, explained)

        self._for_each_stretch(explain)
        # The same at the sites, in a form that stays exact as the noise goes to 0.
        mean[self._sites.alternatives] = self._sites.value - errors @ self.weights
        variance[self._sites.alternatives] = errors.diagonal() - (self.whitened(errors) ** 2).sum(axis=0)
        return mean, np.maximum(variance, 0)

    def _explained(self, stretch: slice) -> Matrix:
        """The products of its columns are what the data take away from the prior covariances."""
        return self.whitened(self._prior(self._measured, stretch))
