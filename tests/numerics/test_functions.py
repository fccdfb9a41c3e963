import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from optlearn.compiler.arrays import Matrix, Vector
from optlearn.compiler.kernels import kernel
from optlearn.compiler.simd import load, store
from optlearn.numerics import elementary, normal, scans, streams, student
from tests.literal import draws


@kernel
def _functions(z: Vector, out: Matrix) -> None:
    for start in scans.groups(len(z)):
        lanes = load(z, start, 1.0)
        store(out[0], start, normal.loss_ratio(lanes))
        store(out[1], start, normal.rough_loss_ratio(lanes))
        store(out[2], start, elementary.exp(0.0 - lanes))
        store(out[3], start, elementary.log(lanes))
        store(out[4], start, elementary.rough_log(lanes))


@kernel
def _rough_improvement(gap: float, variance: float, log_scale: float) -> float:
    return normal.rough_improvement(gap, variance, log_scale)


@kernel
def _log_loss(z: float) -> float:
    return normal.log_loss(z)


@kernel
def _quantile(p: float) -> float:
    return normal.quantile(p)


@kernel
def _student(s: float, freedom: float) -> float:
    return student.log_student_improvement(s, 1.0, freedom)


@kernel
def _scan(values: Vector, skipped: int, out: Vector) -> None:
    out[0], out[1] = scans.argmax(values), scans.max_except(values, skipped)
    out[2], out[3] = scans.top_two(values)


@kernel
def _sample(stream: streams.Stream, shape: float, out: Vector) -> None:
    if shape == 0:
        streams.fill_normals(stream, out)
    for place in range(len(out) if shape else 0):
        out[place] = streams.gamma(stream, shape)


def test_vector_functions_are_as_accurate_as_they_say():
    z = np.r_[np.geomspace(1e-6, 700, 600), np.linspace(0.01, 12, 603)]
    out = np.zeros((5, len(z)))
    _functions(z, out)
    with mp.workdps(50):
        ratio = [float(1 - mp.mpf(x) * mp.ncdf(-x) / mp.npdf(x)) for x in z]
    np.testing.assert_allclose(out[0], ratio, rtol=1e-13)
    np.testing.assert_allclose(out[1], ratio, rtol=3e-5)
    np.testing.assert_allclose(out[2], np.exp(-z), rtol=1e-15)
    np.testing.assert_allclose(out[3], np.log(z), rtol=2e-15)
    np.testing.assert_allclose(out[4], np.log(z), atol=1e-4, rtol=0)


@pytest.mark.parametrize("kept", [0.01, 0.5, 0.99, 1 - 1e-7])
def test_differences_of_rough_improvements_do_not_cancel(kept):
    def exact(gap, variance):
        z = gap / mp.sqrt(variance)
        return mp.sqrt(variance) * (mp.npdf(z) - z * mp.ncdf(-z))

    for gap in np.r_[np.linspace(0, 8, 300), np.geomspace(8, 300, 100)]:
        scale = gap**2 / 2.1 if gap < 50 else gap**2 / 2
        with mp.workdps(50):
            fall = float((exact(gap, 1) - exact(gap, kept)) * mp.exp(scale))
        assert _rough_improvement(gap, 1, scale) - _rough_improvement(gap, kept, scale) == pytest.approx(
            fall, rel=4e-4, abs=0
        )


@pytest.mark.parametrize("z", [-30, -2, 0, 0.5, 10, 40, 1e3, 1e8])
def test_log_loss_against_mpmath(z):
    with mp.workdps(80):
        assert _log_loss(z) == pytest.approx(float(mp.log(mp.npdf(z) - z * mp.ncdf(-z))), rel=1e-13)


def test_log_loss_reference_values():
    assert _log_loss(10) == pytest.approx(-55.5531220361, abs=1e-10)
    assert _log_loss(40) == pytest.approx(-808.298568357, abs=1e-9)


@pytest.mark.parametrize("freedom", [1.2, 2, 4, 9.5, 60, 3000])
@pytest.mark.parametrize("s", [0, 0.3, 1.3, 2.9, 3.1, 8, 300])
def test_student_loss_against_mpmath(s, freedom):
    with mp.workdps(50):
        d = mp.mpf(freedom)
        density = (1 + s * s / d) ** (-(d + 1) / 2) / (mp.sqrt(d) * mp.beta(d / 2, 0.5))
        tail = mp.betainc(d / 2, 0.5, 0, d / (d + s * s), regularized=True) / 2
        expected = float(mp.log((d + s * s) / (d - 1) * density - s * tail))
    assert _student(s, freedom) == pytest.approx(expected, rel=1e-10, abs=1e-10)


def test_quantile_against_scipy():
    p = np.r_[np.geomspace(1e-16, 0.5, 200), 1 - np.geomspace(1e-15, 0.49, 200)]
    np.testing.assert_allclose([_quantile(value) for value in p], special.ndtri(p), rtol=1e-14, atol=1e-16)


@given(st.lists(st.sampled_from([-np.inf, -1.0, 0.0, 2.5, 3.0, np.inf]), min_size=1, max_size=40), st.data())
def test_scans_agree_with_numpy_on_ties_and_infinities(values, data):
    values, out = np.array(values), np.zeros(4)
    skipped = data.draw(st.integers(0, len(values) - 1))
    _scan(values, skipped, out)
    others = [np.delete(values, x).max(initial=-np.inf) for x in (skipped, values.argmax())]
    assert list(out) == [values.argmax(), others[0], values.argmax(), others[1]]


def test_streams_are_numpys_philox():
    stream, out = streams.new_stream(streams.POLICY, seed=2**62 + 5, instance=9), np.zeros(1001)
    stream.replication = 12345
    _sample(stream, 0, out)
    expected = special.ndtri(draws.uniforms(2**62 + 5, 12345, draws.POLICY, len(out), instance=9))
    np.testing.assert_allclose(out, expected, rtol=1e-14)


@pytest.mark.parametrize("shape", [0.2, 1, 7.5])
def test_gamma_variates_have_the_gamma_distribution(shape):
    out = np.zeros(40_000)
    _sample(streams.new_stream(streams.TRUTH), shape, out)
    assert stats.kstest(out, stats.gamma(shape).cdf).pvalue > 1e-3


@kernel
def _uniforms(stream: streams.Stream, together: Vector, apart: Vector) -> None:
    """Each gets one more at the end, drawn alone."""
    first = stream.position
    streams.fill_uniforms(stream, together[:-1])
    together[-1] = streams.uniform(stream)
    streams.restart(stream, 0)
    for _ in range(first):
        streams.uniform(stream)
    for place in range(len(apart)):
        apart[place] = streams.uniform(stream)


def test_uniforms_in_lanes_are_those_drawn_one_by_one():
    stream = streams.new_stream(streams.POLICY, seed=2**62 + 5, instance=3)
    for size in range(1, 100):  # each starts where the last ended
        together, apart = np.zeros((2, size))
        _uniforms(stream, together, apart)
        assert together.tolist() == apart.tolist()
