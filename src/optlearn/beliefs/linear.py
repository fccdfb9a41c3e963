"""Values that are linear in known features, with a normal belief about the weights.

The update is recursive least squares in Potter's square-root form, which keeps the covariance valid.
A row of the alternatives' covariance matrix is computed when it is needed; the matrix is never stored.
"""

from typing import Self, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from optlearn import limits
from optlearn.beliefs.arguments import as_floats, as_vector, frozen
from optlearn.beliefs.base import NormalBelief
from optlearn.beliefs.correlated import CorrelatedNormal
from optlearn.beliefs.history import History
from optlearn.beliefs.joint import JointPosterior, floor_for, joint_offers, predictive_sd
from optlearn.beliefs.live import LiveBelief, Timing
from optlearn.beliefs.posterior import Posterior, all_moved
from optlearn.compiler.arrays import Indices, Matrix, Vector, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.lanes import WIDTH, load, multiply_add, repeated, store
from optlearn.compiler.layout import ReadOnly
from optlearn.compiler.structs import bind
from optlearn.errors import InputError
from optlearn.numerics.dense import add_multiple, draw_jointly, rank_one_root_update
from optlearn.numerics.scans import copy_into, fill
from optlearn.numerics.sparse import SparseRows, multiply, row_dot, sparse_rows
from optlearn.numerics.streams import Stream

Features: TypeAlias = ArrayLike | sparse.sparray | sparse.spmatrix
_BLOCK = 4096  # rows of features at a time
_NO_BLOCK = -WIDTH
_NO_ROW = -2  # not −1, or row 0 would seem to follow it


class LinearNormal(NormalBelief):
    """Many alternatives with few parameters: the true values are ``features @ weights``, with normal weights.

    No covariance matrix of the alternatives is ever formed, so there may be a million of them.

    Parameters
    ----------
    features : array_like or sparse matrix
        A row per alternative, with up to 5,000 columns.
    mean : array_like
        The prior mean of the weights.
    covariance : array_like
        The prior covariance matrix of the weights. It may be singular.
    noise_variance : float or array_like
        Of one observation: one number, or one per alternative. It may be 0.

    Attributes
    ----------
    mean, variance, noise_variance : ndarray
        Of the alternatives.
    weight_mean, weight_covariance : ndarray
        Of the weights.
    features : scipy.sparse.csr_array

    Examples
    --------
    A straight line through three points, with an unknown intercept and slope:

    >>> belief = ol.LinearNormal([[1, 0], [1, 1], [1, 2]], mean=[0, 0], covariance=np.eye(2), noise_variance=1e-6)
    >>> belief.update(0, 1.0).update(1, 3.0).mean.round(2)
    array([1., 3., 5.])
    """

    def __init__(self, features: Features, mean: ArrayLike, covariance: ArrayLike, noise_variance: ArrayLike) -> None:
        matrix = as_features(features)
        if as_vector("mean", mean).shape != matrix.shape[1:]:
            raise InputError(f"has {np.size(mean)} values for {matrix.shape[1]} features", "mean")
        weights = CorrelatedNormal(mean, covariance, 0)
        self._start(matrix, weights.mean, weights._root().copy(), noise_variance)

    @classmethod
    def _with_independent_weights(
        cls, features: Features, mean: ArrayLike, sd: ArrayLike, noise_variance: ArrayLike
    ) -> Self:
        matrix = as_features(features)
        size = matrix.shape[1]
        root = np.diag(as_vector("sd", sd, size, low=0))
        belief = cls.__new__(cls)
        belief._start(matrix, as_vector("mean", mean, size), root, noise_variance)
        return belief

    def _start(self, features: sparse.csr_array, mean: Vector, root: Matrix, noise_variance: ArrayLike) -> None:
        self.features = features
        self.weight_mean = mean
        self._root = root
        self.noise_variance = as_vector("noise_variance", noise_variance, features.shape[0], low=0)
        blocks = (features[start : start + _BLOCK] for start in range(0, features.shape[0], _BLOCK))
        variance = [np.square(block @ root.T).sum(axis=1) for block in blocks]
        self.mean = frozen(features @ mean)
        self.variance = frozen(np.concatenate(variance))
        self._floor = floor_for(self.variance, self.noise_variance)

    @property
    def weight_covariance(self) -> Matrix:
        return self._root.T @ self._root

    def _covariance_with(self, alternatives: Indices) -> Matrix:
        return (self.features @ (self.features[alternatives] @ self.weight_covariance).T).T

    def _live(self) -> LiveBelief:
        size, count = self.features.shape
        rank = len(self._root)
        posterior = _LinearPosterior(
            self.noise_variance,
            floor=self._floor,
            features=sparse_rows(self.features),
            prior_weights=self.weight_mean,
            prior_root=self._root,
            prior_variance=self.variance,
            weights=zeros(count),
            root=zeros(rank, count),
            loadings=zeros(rank),
            product=zeros(count),
            products=zeros(count * WIDTH),
            single=zeros(size),
            block=zeros(WIDTH, size),
            reset=_reset,
            update=_update,
        )
        offers = joint_offers(posterior, row=bind(_row, posterior), draw=bind(_draw, posterior))
        entries = self.features.nnz
        timing = Timing(
            update=2e-9 * entries + 1e-9 * rank * count, gradient=size * (5e-10 * entries + 2e-10 * rank * count)
        )
        return LiveBelief(posterior, offers, timing=timing)

    def _adopt(self, posterior: Posterior) -> None:
        assert isinstance(posterior, _LinearPosterior)
        super()._adopt(posterior)
        self.weight_mean = frozen(posterior.weights)
        self._root = posterior.root


def as_features(given: Features) -> sparse.csr_array:
    matrix = cast(sparse.sparray, given) if sparse.issparse(given) else as_floats("features", given)
    if (
        matrix.ndim != 2
        or 0 in matrix.shape
        or matrix.shape[0] > limits.ALTERNATIVES
        or matrix.shape[1] > limits.FEATURES
    ):
        raise InputError(
            f"should be a matrix of up to {limits.ALTERNATIVES:,} rows and {limits.FEATURES:,} columns", "features"
        )
    matrix = sparse.csr_array(matrix, dtype=float, copy=True)
    unusable = ~(np.abs(matrix.data) < 1e70)
    if unusable.any():
        entry = unusable.argmax()
        row = int(np.searchsorted(matrix.indptr, entry, side="right")) - 1
        column = int(matrix.indices[entry])
        raise InputError(f"should be a finite number; got {matrix.data[entry]:g}", "features", row, column)
    return matrix


class _LinearPosterior(JointPosterior):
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
    block_start: int = _NO_BLOCK
    last_row: int = _NO_ROW


@inlined
def _load(self: _LinearPosterior, x: int) -> None:
    """loadings = root @ the features of x."""
    for k in range(len(self.root)):
        self.loadings[k] = row_dot(self.features, x, self.root[k])


@compiled
def _covariance_with_weights(self: _LinearPosterior, x: int) -> None:
    _load(self, x)
    fill(self.product, 0.0)
    for k in range(len(self.root)):
        if self.loadings[k] != 0:
            add_multiple(self.product, self.loadings[k], self.root[k])


@compiled
def _fill_block(self: _LinearPosterior, first: int) -> None:
    """Eight rows cost little more than one, since the features are read once for all."""
    features = self.features
    products = self.products
    size = len(self.mean)
    for lane in range(WIDTH):
        _covariance_with_weights(self, first + lane)
        for feature in range(len(self.product)):
            products[feature * WIDTH + lane] = self.product[feature]
    column = self.single[:WIDTH]
    for x in range(size):
        sums = repeated(0.0)
        for entry in range(features.start[x], features.start[x + 1]):
            sums = multiply_add(load(products, features.column[entry] * WIDTH, 0.0), features.value[entry], sums)
        store(column, 0, sums)
        for lane in range(WIDTH):
            self.block[lane, x] = column[lane]
    self.block_start = first


@kernel
def _row(self: _LinearPosterior, x: int) -> Vector:
    in_order = x == self.last_row + 1
    self.last_row = x
    if not 0 <= x - self.block_start < WIDTH:
        if not (in_order and x + WIDTH <= len(self.mean)):
            _covariance_with_weights(self, x)
            multiply(self.features, self.product, self.single)
            return self.single
        _fill_block(self, x)
    return self.block[x - self.block_start]


@inlined
def _weights_moved(self: _LinearPosterior) -> None:
    multiply(self.features, self.weights, self.mean)
    self.block_start = _NO_BLOCK
    self.last_row = _NO_ROW
    all_moved(self)


@kernel
def _reset(self: _LinearPosterior) -> None:
    copy_into(self.weights, self.prior_weights)
    copy_into(self.variance, self.prior_variance)
    for k in range(len(self.root)):
        copy_into(self.root[k], self.prior_root[k])
    _weights_moved(self)


@kernel
def _update(self: _LinearPosterior, history: ReadOnly[History], x: int, observation: float) -> None:
    scale = predictive_sd(self, self.floor, x)
    if scale > 0:
        _load(self, x)
        rank_one_root_update(self.root, self.loadings, max(self.noise_variance[x], self.floor[x]), self.product)
        add_multiple(self.weights, (observation - self.mean[x]) / scale**2, self.product)
        multiply(self.features, self.product, self.single)
        for other in range(len(self.mean)):
            self.variance[other] = max(self.variance[other] - (self.single[other] / scale) ** 2, 0.0)
    _weights_moved(self)


@kernel
def _draw(self: _LinearPosterior, stream: Stream, sample: Vector) -> None:
    draw_jointly(stream, self.weights, self.root, self.product)
    multiply(self.features, self.product, sample)
