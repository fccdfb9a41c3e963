"""The value of further Bernoulli trials of one alternative with a beta belief, against a rival's mean."""

import math

from optlearn.compiler.kernels import compiled, inlined

_MOST_TRIALS = 100_000


@inlined
def one_step_gain(alpha: float, size: float, rival: float) -> float:
    """The knowledge gradient, which is 0 unless the two possible next means lie on either side of the rival's.

    `size` is alpha + beta.
    """
    chance = alpha / size
    gain_by_success = chance * ((alpha + 1) / (size + 1) - rival)
    gain_by_failure = (1 - chance) * (rival - alpha / (size + 1))
    return max(min(gain_by_success, gain_by_failure), 0.0)


@inlined
def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


@inlined
def _log_chance(alpha: float, beta: float, successes: float, trials: float) -> float:
    """The beta-binomial probability of that many successes."""
    ways = -math.log(trials + 1) - _log_beta(successes + 1, trials - successes + 1)
    return ways + _log_beta(alpha + successes, beta + trials - successes) - _log_beta(alpha, beta)


@compiled
def best_bernoulli_average(alpha: float, beta: float, rival: float, fewest: float, most: float) -> tuple[float, float]:
    """The largest log v(n)/n for n from `fewest` to `most`, and that n.

    v(n + 1) − v(n) is the expected one-step gain after n trials. Only one count of successes leaves the
    next mean able to fall on either side of the rival's, so each step has one term, whose
    beta-binomial probability follows from the last.
    """
    size = alpha + beta
    gap = abs(alpha / size - rival)

    trials = most  # until this many, no outcome can reach the rival
    if 0 < rival < 1:
        reach_of_a_trial = 1 - rival if alpha / size < rival else rival
        trials = max(math.floor(gap * size / reach_of_a_trial) - 1.0, 0.0)

    # A beta variable is sub-Gaussian, which bounds v(n) for every n.
    proxy = 0.25 / (size + 1)
    log_ceiling = math.log(min(math.sqrt(proxy), proxy / gap)) - gap * gap / (2 * proxy)

    log_unit = 0.0  # the next four are multiples of exp(log_unit), so that they cannot underflow
    value = 0.0
    best_average = 0.0
    chance = 0.0
    ceiling = math.inf
    best_trials = 1.0
    successes = 0.0
    while trials < min(most, _MOST_TRIALS) and ceiling > best_average * trials:
        pivotal = float(math.floor(rival * (size + trials + 1) - alpha))
        if chance > 0 and pivotal > successes:
            chance *= trials / pivotal * (alpha + successes) / (size + trials - 1)
        elif chance > 0:
            chance *= trials / (trials - pivotal) * (beta + trials - 1 - pivotal) / (size + trials - 1)
        elif 0 <= pivotal <= trials:
            log_unit = _log_chance(alpha, beta, pivotal, trials)
            chance = 1.0
            ceiling = math.exp(log_ceiling - log_unit)
        if chance > 1e100:
            log_unit += math.log(chance)
            value /= chance
            best_average /= chance
            chance = 1.0
            ceiling = math.exp(log_ceiling - log_unit)
        value += chance * one_step_gain(alpha + pivotal, size + trials, rival)
        successes = pivotal
        trials += 1
        if value > best_average * trials and trials >= fewest:
            best_average = value / trials
            best_trials = trials
    return math.log(best_average) + log_unit, best_trials
