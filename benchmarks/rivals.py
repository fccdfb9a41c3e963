"""Other packages, where they are installed: `pip install -e '.[benchmark]'`."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Ratio, engine, installed, timed
from benchmarks.problems import ARMS

CHANCES = np.array(ARMS["truth"])
MEANS = (-0.5 * np.arange(10)).tolist()


def _mabwiser(policy: str, steps: int = 1000) -> int:
    from mabwiser.mab import MAB, LearningPolicy

    generator = np.random.default_rng(0)
    arms = list(range(len(CHANCES)))
    bandit = MAB(arms, LearningPolicy.UCB1(1) if policy == "ucb1" else LearningPolicy.ThompsonSampling())
    bandit.fit(arms, generator.binomial(1, CHANCES))
    for _ in range(steps):
        arm = bandit.predict()
        bandit.partial_fit([arm], [int(generator.random() < CHANCES[arm])])
    return steps


def _sim_tools(policy: str, replications: int = 10) -> int:
    from sim_tools.ovs.fixed_budget import OCBA
    from sim_tools.ovs.indifference_zone import KN
    from sim_tools.ovs.toy_models import custom_gaussian_model

    samples = 0
    for _ in range(replications):
        model = custom_gaussian_model(MEANS, [1.0] * len(MEANS))
        if policy == "kn":
            solver = KN(model, len(MEANS), delta=0.5, alpha=0.05, n_0=10, obj="max")
        else:
            solver = OCBA(model, len(MEANS), budget=500, delta=1, n_0=6, obj="max")
        solver.solve()
        samples += solver._allocations.sum()
    return samples


def rivals() -> Iterator[Ratio]:
    if installed("mabwiser"):
        for policy in ("ucb1", "thompson"):
            _mabwiser(policy, 1)
            theirs = timed(lambda policy=policy: _mabwiser(policy))
            yield Ratio(f"{policy}, 100 Bernoulli arms", engine(ARMS, policy, 300), "mabwiser", theirs)
    if installed("sim_tools"):
        for policy, budget in (({"type": "ocba_pcs"}, 500), ({"type": "kn", "delta": 0.5}, 5000)):
            _sim_tools(policy["type"], 1)
            ours = engine({"type": "monotone_means", "budget": budget}, policy, 2000)
            theirs = timed(lambda policy=policy: _sim_tools(policy["type"]))
            yield Ratio(f"{policy['type']}, M = 10", ours, "sim-tools", theirs)
