"""A linear belief in which one list is measured, and the final choice is from another (Frazier 2009, section 1.3)."""

import math
from typing import Any

from scipy import sparse

from optlearn.beliefs.capabilities import Capabilities, Stakes
from optlearn.beliefs.choices import Listed
from optlearn.beliefs.correlated.joint import predictive_sd
from optlearn.beliefs.history import History
from optlearn.beliefs.linear.posterior import LinearPosterior, draw_values, forget, learn
from optlearn.beliefs.posterior import carved
from optlearn.compiler.arrays import Matrix, ReadOnly, Vector, zeros
from optlearn.compiler.kernels import compiled, kernel
from optlearn.compiler.structs import bind
from optlearn.numerics.dense import add_multiple
from optlearn.numerics.envelope import Lines, log_gain, new_lines, set_means
from optlearn.numerics.scans import argmax, copy_into, fill
from optlearn.numerics.sparse import SparseRows, multiply, sparse_rows


class ChoosingPosterior(LinearPosterior):
    choices: SparseRows
    choice_mean: Vector
    choice_variance: Vector
    cross: Matrix
    """The covariance of each weight with each choice."""
    prior_choice_variance: Vector
    prior_cross: Matrix
    once: bool
    """Whether a repeat of a measurement would give the same result. Once made, it then counts as known."""
    with_choices: Vector
    lines: Lines

    def __init__(self, noise_variance: Vector, prior_root: Matrix, choices: sparse.csr_array, **fields: Any) -> None:
        size, count = choices.shape
        loadings = choices @ prior_root.T
        more, arrays = carved(
            weights=(count,), root=prior_root.shape, cross=(count, size), choice_mean=(size,), choice_variance=(size,)
        )
        super().__init__(
            noise_variance,
            prior_root=prior_root,
            more=more,
            choices=sparse_rows(choices),
            prior_choice_variance=(loadings**2).sum(axis=1),
            prior_cross=(loadings @ prior_root).T,
            with_choices=zeros(size),
            lines=new_lines(size),
            reset=_reset,
            update=_update,
            **arrays,
            **fields,
        )


def choosing_capabilities(posterior: ChoosingPosterior) -> Capabilities:
    mean = posterior.choice_mean
    stakes = Stakes(mean=mean, variance=posterior.choice_variance, row=bind(_row, posterior), floor=posterior.floor)
    return Capabilities(
        gradients=bind(_gradients, posterior), draw=bind(draw_values, posterior), choices=Listed(mean), stakes=stakes
    )


@kernel
def _reset(self: ChoosingPosterior) -> None:
    forget(self)
    copy_into(self.choice_variance, self.prior_choice_variance)
    for weight in range(len(self.cross)):
        copy_into(self.cross[weight], self.prior_cross[weight])
    multiply(self.choices, self.weights, self.choice_mean)


@kernel
def _update(self: ChoosingPosterior, history: ReadOnly[History], x: int, observation: float) -> None:
    scale = learn(self, x, observation)
    if scale > 0:
        row = self.with_choices
        multiply(self.choices, self.product, row)
        for weight in range(len(self.cross)):
            add_multiple(self.cross[weight], -self.product[weight] / scale**2, row)
        for choice in range(len(row)):
            self.choice_variance[choice] = max(self.choice_variance[choice] - (row[choice] / scale) ** 2, 0.0)
        multiply(self.choices, self.weights, self.choice_mean)
    if self.once:
        self.variance[x] = 0.0


@compiled
def _covariance_with_choices(self: ChoosingPosterior, x: int) -> Vector:
    features = self.features
    fill(self.with_choices, 0.0)
    for entry in range(features.start[x], features.start[x + 1]):
        add_multiple(self.with_choices, features.value[entry], self.cross[features.column[entry]])
    return self.with_choices


@kernel
def _row(self: ChoosingPosterior, x: int) -> Vector:
    return _covariance_with_choices(self, x)


@kernel
def _gradients(self: ChoosingPosterior, log_gradient: Vector) -> None:
    set_means(self.lines, 0, self.choice_mean, argmax(self.choice_mean))
    for x in range(len(log_gradient)):
        scale = predictive_sd(self, self.floor, x)
        log_gradient[x] = log_gain(self.lines, _covariance_with_choices(self, x), scale) if scale > 0 else -math.inf
