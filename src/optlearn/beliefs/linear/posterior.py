"""The posterior of a linear belief.

The update is recursive least squares in Potter's square-root form, which keeps the covariance valid.
A row of the alternatives' covariance matrix is computed when it is needed; the matrix is never stored.
"""

from typing import Any

from scipy import sparse

from optlearn.beliefs.capabilities import Capabilities
from optlearn.beliefs.correlated.joint import JointPosterior, joint_capabilities, predictive_sd
from optlearn.beliefs.history import History
from optlearn.beliefs.posterior import all_moved
from optlearn.compiler.arrays import Matrix, ReadOnly, Vector, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.simd import WIDTH, load, multiply_add, repeated, store
from optlearn.compiler.structs import bind
from optlearn.numerics.dense import add_multiple, draw_jointly, rank_one_root_update
from optlearn.numerics.scans import copy_into, fill
from optlearn.numerics.sparse import SparseRows, multiply, row_dot, sparse_rows
from optlearn.numerics.streams import Stream

_NO_BLOCK = -WIDTH
_NO_ROW = -2  # not −1, or row 0 would seem to follow it


class LinearPosterior(JointPosterior):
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

    def __init__(self, noise_variance: Vector, features: sparse.csr_array, prior_root: Matrix, **fields: Any) -> None:
        size, count = features.shape
        usual: dict[str, Any] = {
            "weights": zeros(count),
            "root": zeros(*prior_root.shape),
            "loadings": zeros(len(prior_root)),
            "product": zeros(count),
            "products": zeros(count * WIDTH),
            "single": zeros(size),
            "block": zeros(WIDTH, size),
            "reset": _reset,
            "update": _update,
        }
        super().__init__(noise_variance, features=sparse_rows(features), prior_root=prior_root, **(usual | fields))


def linear_capabilities(posterior: LinearPosterior) -> Capabilities:
    return joint_capabilities(posterior, row=bind(_row, posterior), draw=bind(draw_values, posterior))


@inlined
def _load(self: LinearPosterior, x: int) -> None:
    """loadings = root @ the features of x."""
    for k in range(len(self.root)):
        self.loadings[k] = row_dot(self.features, x, self.root[k])


@compiled
def _covariance_with_weights(self: LinearPosterior, x: int) -> None:
    _load(self, x)
    fill(self.product, 0.0)
    for k in range(len(self.root)):
        if self.loadings[k] != 0:
            add_multiple(self.product, self.loadings[k], self.root[k])


@compiled
def _fill_block(self: LinearPosterior, first: int) -> None:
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
def _row(self: LinearPosterior, x: int) -> Vector:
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
def _weights_moved(self: LinearPosterior) -> None:
    multiply(self.features, self.weights, self.mean)
    self.block_start = _NO_BLOCK
    self.last_row = _NO_ROW
    all_moved(self)


@inlined
def forget(self: LinearPosterior) -> None:
    copy_into(self.weights, self.prior_weights)
    copy_into(self.variance, self.prior_variance)
    for k in range(len(self.root)):
        copy_into(self.root[k], self.prior_root[k])
    _weights_moved(self)


@inlined
def learn(self: LinearPosterior, x: int, observation: float) -> float:
    """Returns the observation's SD. Unless that is 0, `product` is left with its covariance with the weights."""
    scale = predictive_sd(self, self.floor, x)
    if scale > 0:
        _load(self, x)
        rank_one_root_update(self.root, self.loadings, max(self.noise_variance[x], self.floor[x]), self.product)
        add_multiple(self.weights, (observation - self.mean[x]) / scale**2, self.product)
        multiply(self.features, self.product, self.single)
        for other in range(len(self.mean)):
            self.variance[other] = max(self.variance[other] - (self.single[other] / scale) ** 2, 0.0)
    _weights_moved(self)
    return scale


@kernel
def _reset(self: LinearPosterior) -> None:
    forget(self)


@kernel
def _update(self: LinearPosterior, history: ReadOnly[History], x: int, observation: float) -> None:
    learn(self, x, observation)


@kernel
def draw_values(self: LinearPosterior, stream: Stream, sample: Vector) -> None:
    draw_jointly(stream, self.weights, self.root, self.product)
    multiply(self.features, self.product, sample)
