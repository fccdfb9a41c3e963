import copy
import pickle
import re

import numpy as np
import pytest

import optlearn as ol
from optlearn.policies import POLICIES
from tests.helpers import random_normal_problem


@pytest.mark.parametrize("kind", ["kg", "ocba", "lls", "interval_estimation", "kriging", "ucb_e", "round_robin"])
def test_next_measurement_retraces_a_simulation(kind):
    problem = random_normal_problem(21, 50, seed=1)
    run = ol.simulate(problem, kind, 1, traces=True).iloc[0]
    belief = ol.IndependentNormal(problem["mean"], problem["sd"] ** 2, problem["noise_sd"] ** 2)
    for x, y in zip(run.measured, run.observed, strict=True):
        assert ol.next_measurement(belief, {"type": kind}) == x
        belief = belief.update(x, y)
    assert belief.mean.max() == run.estimate


def test_next_measurement_refuses_what_needs_a_whole_run():
    belief = ol.IndependentNormal([0, 1], 1, 1)
    for policy in ("successive_rejects", {"type": "interval_estimation", "tune": {"z": [1, 2]}}, "gk"):
        with pytest.raises(ol.InputError, match="policy"):
            ol.next_measurement(belief, policy)


def test_next_measurement_flips_fresh_coins_unless_seeded():
    belief = ol.IndependentNormal(np.zeros(1000), 1, 1)
    assert len({ol.next_measurement(belief, "thompson") for _ in range(5)}) > 1
    assert len({ol.next_measurement(belief, "thompson", seed=3) for _ in range(5)}) == 1


BELIEFS = {
    "normal": lambda: ol.IndependentNormal(np.linspace(0, 0.5, 9), [np.inf, *[1] * 8], 1),
    "student": lambda: ol.NormalGamma(np.linspace(0, 0.5, 9), 1, 2, 2),
    "beta": lambda: ol.BetaBernoulli(np.ones(9), np.ones(9)),
}


@pytest.mark.parametrize("belief", BELIEFS)
@pytest.mark.parametrize(("kind", "pending"), [(kind, []) for kind in POLICIES.classes] + [("kg", [1, 2])])
def test_a_belief_that_is_used_step_by_step_decides_as_a_fresh_copy_does(belief, kind, pending):
    belief = BELIEFS[belief]()
    for step, result in enumerate(np.random.default_rng(0).integers(2, size=25).tolist()):
        options = {"pending": pending, "remaining": 40 - step, "discount": 0.9, "seed": step // 3}
        try:
            expected = ol.next_measurement(copy.deepcopy(belief), kind, **options)
        except ol.InputError as error:
            with pytest.raises(ol.InputError, match=re.escape(error.cause)):
                ol.next_measurement(belief, kind, **options)
            return
        assert ol.next_measurement(belief, kind, **options) == expected
        fresh = copy.deepcopy(belief).update(expected, result)
        belief = belief.update(expected, result)
        np.testing.assert_array_equal([belief.mean, belief.variance], [fresh.mean, fresh.variance])


@pytest.mark.parametrize("belief", BELIEFS)
def test_earlier_beliefs_stay_as_they_were_however_many_follow(belief):
    beliefs = [BELIEFS[belief]()]
    pickles = []
    for step in range(600):
        ol.next_measurement(beliefs[-1])
        pickles.append(pickle.dumps(beliefs[-1]))
        beliefs.append(beliefs[-1].update(step % 9, step % 2))
    assert [pickle.dumps(one) for one in beliefs[:-1]] == pickles
    for step in (20, 300):
        assert (beliefs[step].update(3, 1).mean == pickle.loads(pickles[step]).update(3, 1).mean).all()


def test_a_remembered_policy_does_not_excuse_a_value_that_only_equals_its_own():
    belief = ol.IndependentNormal([0, 1], 1, 1)
    ol.next_measurement(belief, {"type": "interval_estimation", "z": 1}, remaining=1)
    for z, remaining in ((True, 1), (1, True)):
        with pytest.raises(ol.InputError, match="true or false"):
            ol.next_measurement(belief, {"type": "interval_estimation", "z": z}, remaining=remaining)
