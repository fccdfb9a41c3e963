"""What a KG decision takes in a batch, beside one that is made alone."""

from collections.abc import Iterator

from benchmarks.measuring import Ratio, engine

_PROBLEMS = {
    "known noise": {"type": "normal", "mean": 0, "sd": 1, "noise_sd": 1.2},
    "unknown noise": {"type": "normal", "mean": 0, "sd": 1, "noise_sd": 1.2, "belief": "normal_gamma"},
    "successes": {"type": "beta_bernoulli"},
}


def batches() -> Iterator[Ratio]:
    for name, problem in _PROBLEMS.items():
        for size in (30, 1000):
            sized = problem | {"alternatives": size, "budget": 24 * size}
            alone, in_sixes = (engine(sized | {"parallel": q}, "kg", 1 + 6000 // size) for q in (1, 6))
            yield Ratio(f"KG alone, {name}, M = {size:,}", alone, "KG in batches of 6", in_sixes)
