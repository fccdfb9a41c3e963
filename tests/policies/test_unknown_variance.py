from functools import partial

import numpy as np
import pytest
from scipy import stats

from optlearn.problems import PROBLEMS
from tests.cases import UNKNOWN_NOISE
from tests.helpers import assert_follows, largest_remainders, stages
from tests.literal import policies as literal
from tests.literal.beliefs import Student


def twin(problem):
    return Student(problem["alternatives"])


@pytest.mark.parametrize(
    ("kind", "scores"),
    [
        ("kg", literal.ll1),
        ("lls", partial(literal.lls, log_gamma=literal.log_student_gamma)),
        ("ocba", literal.ocba),
        ("ocba_pcs", literal.ocba_pcs),
    ],
)
def test_decisions_are_those_of_the_literal_formula(kind, scores):
    assert_follows(UNKNOWN_NOISE, kind, scores, twin, skip=30, replications=2)


def test_ll1_on_long_runs_with_close_means():
    assert_follows(
        {"type": "slippage", "alternatives": 3, "gap": 0.02, "budget": 400}, "kg", literal.ll1, twin, 2, skip=18
    )


def test_batches_round_the_allocation():
    for belief, counts in stages(UNKNOWN_NOISE, {"type": "lls", "batch": 5}, 5, twin, skip=30):
        assert (
            counts.tolist()
            == largest_remainders(literal.lls(belief, batch=5, log_gamma=literal.log_student_gamma), 5).tolist()
        )
    for belief, counts in stages(UNKNOWN_NOISE, {"type": "ocba_pcs", "batch": 5}, 5, twin, skip=30):
        behind = literal.ocba_pcs(belief, batch=5) - counts
        assert behind[counts > 0].min() + 1 >= behind.max()


def test_random_instances_have_precisions_near_1():
    family = PROBLEMS.parse({"type": "random_normal_gamma", "count": 400, "budget": 30}).instances
    precision = 1 / np.concatenate([one.noise_variance for one in family])
    truth = np.concatenate([one.world().truth for one in family])
    assert stats.kstest(precision, stats.gamma(99, scale=0.01).cdf).pvalue > 1e-3
    assert stats.kstest(truth * np.sqrt(precision / 2), "norm").pvalue > 1e-3
