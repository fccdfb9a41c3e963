import numpy as np
import pytest

import optlearn as ol
from tests.cases import UNKNOWN_NOISE
from tests.helpers import standard_errors_apart


def test_the_reference_value_has_n_minus_1_degrees_of_freedom():
    samples = np.array([-2, -1, 0, 1, 2]) / np.sqrt(2.5)
    assert ol.knowledge_gradient(ol.NormalGamma.from_samples([samples, samples + 0.3])) == pytest.approx(
        [0.015756] * 2, abs=5e-7
    )


def test_updates_give_the_sample_statistics():
    samples = [[1.0, 4, 2, 8], [1e9 + 1, 1e9 + 2, 1e9 + 4]]
    belief = ol.NormalGamma.from_samples([[], []])
    for x, values in enumerate(samples):
        for y in values:
            belief = belief.update(x, y)
    for one in (belief, ol.NormalGamma.from_samples(samples)):
        np.testing.assert_allclose(one.mean, [np.mean(values) for values in samples], rtol=1e-15)
        np.testing.assert_allclose(one.noise_variance, [np.var(values, ddof=1) for values in samples], rtol=1e-6)


def test_ll1_against_monte_carlo_from_the_posterior():
    belief, rng = ol.NormalGamma([0, 0.3, -0.5], [2, 5, 1], [3, 4, 2.5], [2, 6, 1]), np.random.default_rng(0)
    for x, value in enumerate(ol.knowledge_gradient(belief)):
        sd = rng.gamma(belief.shape[x], 1 / belief.rate[x], 1_000_000) ** -0.5
        seen = rng.normal(rng.normal(belief.mean[x], sd / np.sqrt(belief.weight[x])), sd)
        after = (belief.weight[x] * belief.mean[x] + seen) / (belief.weight[x] + 1)
        assert standard_errors_apart(np.maximum(after, np.delete(belief.mean, x).max()) - 0.3, value) < 4


def test_an_informative_prior_is_calibrated():
    runs = ol.simulate(UNKNOWN_NOISE | {"belief": "prior", "budget": 15}, "thompson", 30_000)
    assert standard_errors_apart(runs.best_value - runs.opportunity_cost - runs.estimate, 0) < 4


def test_too_few_or_identical_samples_have_a_defined_result():
    few = ol.NormalGamma.from_samples([[1, 2, 3], [5, 6], [0]])
    assert ol.knowledge_gradient(few)[1:].tolist() == [np.inf, np.inf]
    assert ol.next_measurement(few) == 1
    same = ol.NormalGamma.from_samples([[0.1] * 3, [0.1] * 7, [0, 0.1, 0.3]])
    assert ol.knowledge_gradient(same)[:2].tolist() == [0, 0]
    assert [ol.next_measurement(same, kind) for kind in ("kg", "ocba", "lls", "ocba_pcs")] == [2] * 4
    with pytest.raises(ol.InputError, match="first_stage: should be at least 3"):
        ol.simulate(UNKNOWN_NOISE | {"belief": {"type": "normal_gamma", "first_stage": 2}}, "kg")
    with pytest.raises(ol.InputError, match="it needs 30"):
        ol.simulate(UNKNOWN_NOISE | {"budget": 29}, "kg")
