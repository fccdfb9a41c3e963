import numpy as np
import pytest
from scipy import stats

import optlearn as ol

COUNTS = [*range(1, 11), *range(20, 101, 10)]
TABLE = {  # Tutorial table 1, known variance, in units of 0.0001
    0.95: [9956, 6343, 4781, 3878, 3281, 2853, 2528, 2274, 2069, 1899, 1058, 739, 570, 464, 392, 339, 299, 267, 242],
    0.99: [
        15758,
        10415,
        8061,
        6677,
        5747,
        5072,
        4554,
        4144,
        3808,
        3528,
        2094,
        1520,
        1202,
        998,
        855,
        749,
        667,
        602,
        549,
    ],
}


@pytest.mark.parametrize("discount", TABLE)
def test_known_variance_indices_match_the_table(discount):
    ours, printed = ol.gittins_index(COUNTS, discount), np.array(TABLE[discount]) / 1e4
    assert np.abs(ours - printed).max() < 1e-4
    assert (ours.round(4) == printed).sum() >= 17


def brute_force_index(n, discount, unknown):
    """Plain backward induction on a fixed grid, in the reward itself, with linear interpolation."""
    z = 0.05 * np.sinh(np.linspace(-7, 7, 1201))
    t = np.sinh(np.linspace(-11, 11, 701) if unknown else np.linspace(-3, 3, 301))
    worth = np.maximum(z, 0) / (1 - discount)
    for count in n + np.arange(45)[::-1]:
        weights = (stats.t.pdf(t, count - 1) if unknown else stats.norm.pdf(t)) * np.hypot(1, t)
        sd = np.sqrt((count - 1 + t * t) / count) if unknown else 1
        after = (z[:, None] + t / np.sqrt(count * (count + 1))) / sd
        playing = z + discount * (sd * np.interp(after, z, worth)) @ weights / weights.sum()
        worth = np.maximum(playing, 0)
    return -np.interp(0, playing, z)


@pytest.mark.parametrize(("n", "unknown"), [(0.3, False), (7.5, False), (3, True), (4.5, True), (6, True)])
def test_indices_against_brute_force(n, unknown):
    assert ol.gittins_index(n, 0.8, unknown_variance=unknown) == pytest.approx(
        brute_force_index(n, 0.8, unknown), rel=3e-4
    )


def test_indices_at_their_edges():
    assert ol.gittins_index(10, 0.9) == pytest.approx(0.1313, abs=5e-5)
    assert ol.gittins_index(10, 0.9, method="brezzi_lai") == pytest.approx(0.11296, abs=5e-6)
    assert (ol.gittins_index(3, 0), ol.gittins_index(2, 0.9, unknown_variance=True)) == (0, np.inf)
    join = -1 / (100 * np.log(0.999))
    below, above = ol.gittins_index([join * 0.999, join * 1.001], 0.999, method="chick_gans")
    assert below == pytest.approx(above, rel=0.1)
    for arguments in ((0, 0.9), (-1, 0.9), (np.nan, 0.9), (1, 1), (1, -0.1)):
        with pytest.raises(ol.InputError):
            ol.gittins_index(*arguments)
