import numpy as np
import pytest
from scipy import stats

import optlearn as ol
from optlearn.policies.indifference import rinott_constant
from tests.helpers import standard_errors_apart


def test_rinotts_constant_against_its_definition():
    rng, h = np.random.default_rng(0), rinott_constant(5, 10, 0.05)
    x, y = rng.chisquare(9, (400_000, 4)), rng.chisquare(9, (400_000, 1))
    assert standard_errors_apart(stats.norm.cdf(h / np.sqrt(9 * (1 / x + 1 / y))).prod(axis=1), 0.95) < 4


@pytest.mark.parametrize("noise_sd", [1, [2, 0.5, 1, 3, 1.5]])
@pytest.mark.parametrize("kind", ["rinott", "kn"])
def test_the_guarantee_holds_on_the_slippage_configuration(kind, noise_sd):
    problem = {"type": "slippage", "noise_sd": noise_sd, "budget": 100_000}
    runs = ol.simulate(problem, {"type": kind, "delta": 0.5, "alpha": 0.1}, 5000)
    assert 0.9 < (runs.opportunity_cost == 0).mean() < 0.98
    assert not runs.capped.any()
    assert ol.simulate(problem | {"budget": 55}, {"type": kind, "delta": 0.5}, 100).capped.mean() > 0.9


def test_rinott_and_kn_follow_their_literal_procedures():
    problem = {"type": "monotone_means", "alternatives": 4, "gap": 0.3, "budget": 5000}
    for run in ol.simulate(problem, {"type": "rinott", "delta": 0.4}, 5, traces=True).itertuples():
        samples = [run.observed[run.measured == x] for x in range(4)]
        wanted = [max(10, np.ceil((rinott_constant(4, 10, 0.05) * np.std(s[:10], ddof=1) / 0.4) ** 2)) for s in samples]
        assert (list(map(len, samples)), run.choice) == (wanted, np.argmax([s.mean() for s in samples]))
    h_squared = 9 * ((2 * 0.05 / 3) ** (-2 / 9) - 1)
    for run in ol.simulate(problem, {"type": "kn", "delta": 0.4}, 5, traces=True).itertuples():
        samples, alive, r = [run.observed[run.measured == x] for x in range(4)], [0, 1, 2, 3], 9
        while len(alive) > 1:
            r += 1
            mean = {x: samples[x][:r].mean() for x in alive}
            variance = {(i, j): np.var(samples[i][:10] - samples[j][:10], ddof=1) for i in alive for j in alive}
            width = {pair: max(0, 0.4 / (2 * r) * (h_squared * s2 / 0.16 - r)) for pair, s2 in variance.items()}
            kept = [i for i in alive if all(mean[i] >= mean[j] - width[i, j] for j in alive)]
            assert all(len(samples[x]) == r for x in set(alive) - set(kept))
            alive = kept
        assert (run.choice, len(samples[run.choice])) == (alive[0], r)
