"""Values that are linear in known features, with a normal belief about the weights.

The update is recursive least squares in Potter's square-root form, which keeps the covariance valid.
A row of the alternatives' covariance matrix is computed when it is needed; the matrix is never stored.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from optlearn import limits
from optlearn.beliefs.base import Belief, as_floats, as_vector, frozen
from optlearn.beliefs.correlated import CorrelatedNormal
from optlearn.beliefs.joint import JointState, floor_for, joint_state, predictive_sd
from optlearn.beliefs.state import State, all_moved
from optlearn.compiler.arrays import Indices, Matrix, Vector, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.lanes import WIDTH, load, multiply_add, repeated, store
from optlearn.errors import InputError
from optlearn.numerics.dense import add_multiple, draw_jointly, rank_one_root_update
from optlearn.numerics.scans import copy_into, fill
from optlearn.numerics.sparse import SparseRows, multiply, row_dot, sparse_rows


class LinearNormal(Belief):
    """True values are `features` @ weights, where the weights are normal with `mean` and `covariance`.

    `features` has a row per alternative, and may be a SciPy sparse matrix. The attributes `mean` and
    `variance` are those of the alternatives; `weight_mean` and `weight_covariance` those of the weights.
    """

    def __init__(self, features: Any, mean: ArrayLike, covariance: ArrayLike, noise_variance: ArrayLike) -> None:
        matrix = as_features(features)
        if as_vector("mean", mean).shape != matrix.shape[1:]:
            raise InputError(f"has {np.size(mean)} values for {matrix.shape[1]} features", "mean")
        weights = CorrelatedNormal(mean, covariance, 0)
        self._start(matrix, weights.mean, weights._root().copy(), noise_variance)

    @classmethod
    def _with_independent_weights(
        cls, features: Any, mean: ArrayLike, sd: ArrayLike, noise_variance: ArrayLike
    ) -> Self:
        belief, matrix = cls.__new__(cls), as_features(features)
        size = matrix.shape[1]
        belief._start(matrix, as_vector("mean", mean, size), np.diag(as_vector("sd", sd, size, low=0)), noise_variance)
        return belief

    def _start(self, features: Any, mean: Vector, root: Matrix, noise_variance: ArrayLike) -> None:
        self.features, self.weight_mean, self._root = features, mean, root
        self.noise_variance = as_vector("noise_variance", noise_variance, features.shape[0], low=0)
        variance = [
            np.square(features[start : start + 4096] @ root.T).sum(axis=1)
            for start in range(0, features.shape[0], 4096)
        ]
        self.mean, self.variance = frozen(features @ mean), frozen(np.concatenate(variance))
        self._floor = floor_for(self.variance, self.noise_variance)

    @property
    def weight_covariance(self) -> Matrix:
        return self._root.T @ self._root

    def _covariance_with(self, alternatives: Indices) -> Matrix:
        return (self.features @ (self.features[alternatives] @ self.weight_covariance).T).T

    def _state(self) -> "LinearState":
        (size, count), rank, entries = self.features.shape, len(self._root), self.features.nnz
        prior = {"prior_weights": self.weight_mean, "prior_root": self._root, "prior_variance": self.variance}
        room = {"weights": zeros(count), "root": zeros(rank, count), "loadings": zeros(rank), "product": zeros(count)}
        rows = {"products": zeros(count * WIDTH), "block": zeros(WIDTH, size), "single": zeros(size)}
        methods = {"reset": _reset, "update": _update, "row": _row, "draw": _draw}
        return joint_state(
            LinearState,
            self.noise_variance,
            **prior | room | rows | methods,
            features=sparse_rows(self.features),
            floor=self._floor,
            update_seconds=2e-9 * entries + 1e-9 * rank * count,
            gradient_seconds=size * (5e-10 * entries + 2e-10 * rank * count),
        )

    def _adopt(self, state: State) -> None:
        assert isinstance(state, LinearState)
        super()._adopt(state)
        self.weight_mean, self._root = frozen(state.weights), state.root


def as_features(given: Any) -> Any:
    matrix = given if sparse.issparse(given) else as_floats("features", given)
    if matrix.ndim != 2 or not (
        1 <= matrix.shape[0] <= limits.ALTERNATIVES and 1 <= matrix.shape[1] <= limits.FEATURES
    ):
        raise InputError(
            f"should be a matrix of up to {limits.ALTERNATIVES:,} rows and {limits.FEATURES:,} columns", "features"
        )
    matrix = sparse.csr_array(matrix, dtype=float, copy=True)
    for entry in np.flatnonzero(~(np.abs(matrix.data) < 1e70))[:1]:
        row = int(np.searchsorted(matrix.indptr, entry, side="right")) - 1
        raise InputError(
            f"should be a finite number; got {matrix.data[entry]:g}", "features", row, int(matrix.indices[entry])
        )
    return matrix


class LinearState(JointState):
    features: SparseRows
    prior_weights: Vector
    prior_root: Matrix
    prior_variance: Vector
    weights: Vector
    root: Matrix
    """The weights' covariance is rootᵀ root."""
    loadings: Vector
    product: Vector
    products: Vector
    single: Vector
    block: Matrix
    """Rows `block_start` onward of the covariance matrix."""
    block_start: int
    last_row: int


@inlined
def _load(state: LinearState, x: int) -> None:
    """loadings = root @ the features of x."""
    for k in range(len(state.root)):
        state.loadings[k] = row_dot(state.features, x, state.root[k])


@compiled
def _covariance_with_weights(state: LinearState, x: int) -> None:
    _load(state, x)
    fill(state.product, 0.0)
    for k in range(len(state.root)):
        if state.loadings[k] != 0:
            add_multiple(state.product, state.loadings[k], state.root[k])


@compiled
def _fill_block(state: LinearState, first: int) -> None:
    """Eight rows cost little more than one, since the features are read once for all."""
    features, products, size = state.features, state.products, len(state.mean)
    for lane in range(WIDTH):
        _covariance_with_weights(state, first + lane)
        for feature in range(len(state.product)):
            products[feature * WIDTH + lane] = state.product[feature]
    column = state.single[:WIDTH]
    for x in range(size):
        sums = repeated(0.0)
        for entry in range(features.start[x], features.start[x + 1]):
            sums = multiply_add(load(products, features.column[entry] * WIDTH, 0.0), features.value[entry], sums)
        store(column, 0, sums)
        for lane in range(WIDTH):
            state.block[lane, x] = column[lane]
    state.block_start = first


@kernel
def _row(state: LinearState, x: int) -> Vector:
    in_order, state.last_row = x == state.last_row + 1, x
    if not 0 <= x - state.block_start < WIDTH:
        if not (in_order and x + WIDTH <= len(state.mean)):
            _covariance_with_weights(state, x)
            multiply(state.features, state.product, state.single)
            return state.single
        _fill_block(state, x)
    return state.block[x - state.block_start]


@inlined
def _weights_moved(state: LinearState) -> None:
    multiply(state.features, state.weights, state.mean)
    state.block_start, state.last_row = -WIDTH, -2
    all_moved(state)


@kernel
def _reset(state: LinearState) -> None:
    copy_into(state.weights, state.prior_weights)
    copy_into(state.variance, state.prior_variance)
    for k in range(len(state.root)):
        copy_into(state.root[k], state.prior_root[k])
    _weights_moved(state)


@kernel
def _update(state: LinearState, x: int, observation: float) -> None:
    scale = predictive_sd(state, x)
    if scale > 0:
        _load(state, x)
        rank_one_root_update(state.root, state.loadings, max(state.noise_variance[x], state.floor[x]), state.product)
        add_multiple(state.weights, (observation - state.mean[x]) / scale**2, state.product)
        multiply(state.features, state.product, state.single)
        for other in range(len(state.mean)):
            state.variance[other] = max(state.variance[other] - (state.single[other] / scale) ** 2, 0.0)
    _weights_moved(state)


@kernel
def _draw(state: LinearState, sample: Vector) -> None:
    draw_jointly(state.random, state.weights, state.root, state.product)
    multiply(state.features, state.product, sample)
