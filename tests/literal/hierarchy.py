"""Algorithms 1 and 2 of Mes, Powell and Frazier (2011), group by group."""

from collections import defaultdict

import numpy as np
from scipy import stats


def expected_maximum(intercepts, slopes):
    """By integrating between all crossings."""
    with np.errstate(all="ignore"):
        crossings = (intercepts[:, None] - intercepts) / (slopes - slopes[:, None])
    edges = np.unique(np.r_[-40, crossings[np.abs(crossings) < 40], 40])
    top = np.argmax(intercepts + slopes * (edges[:-1, None] + edges[1:, None]) / 2, axis=1)
    return intercepts[top] @ np.diff(stats.norm.cdf(edges)) - slopes[top] @ np.diff(stats.norm.pdf(edges))


class Hierarchy:
    def __init__(self, groups, noise, floor):
        self.noise, self.floor = np.asarray(noise, dtype=float), floor
        self.everyone = range(len(noise))
        rows = [list(self.everyone), *groups]
        self.keys = [[(level, row[x]) for level, row in enumerate(rows)] for x in self.everyone]
        self.m, self.p = defaultdict(float), defaultdict(float)

    def base(self, x):
        return next(key for key in self.keys[x] if self.p[key] > 0)

    def q(self, key):
        members = [x for x in self.everyone if key in self.keys[x]]
        deviations = [self.m[self.base(x)] - self.m[key] if self.p[key] else 0 for x in members]
        return 1 / np.mean(self.noise[members] + np.square(deviations))

    def bias(self, x, key):
        base = self.base(x)
        return 0 if key[0] == 0 or key[0] < base[0] else max(abs(self.m[base] - self.m[key]), self.least_bias())

    def least_bias(self):
        if self.floor != "auto":
            return self.floor
        sample_means = [self.m[0, x] for x in self.everyone if self.p[0, x]]
        return 2 * np.std(sample_means, ddof=1) if len(sample_means) > 1 else 0

    def observe(self, x, y):
        for key, q in [(key, self.q(key)) for key in self.keys[x]]:
            self.m[key] = (self.p[key] * self.m[key] + q * y) / (self.p[key] + q)
            self.p[key] += q

    def posterior(self, x):
        known = [key for key in self.keys[x] if self.p[key]]
        weights = np.array([1 / (1 / self.p[key] + self.bias(x, key) ** 2) for key in known])
        return weights @ [self.m[key] for key in known] / weights.sum(), 1 / weights.sum()

    def gradient(self, x):
        mean, variance = self.posterior(x)
        intercepts, slopes = np.zeros((2, len(self.noise)))
        for i in self.everyone:
            total = 0
            for key in self.keys[i]:
                q = self.q(key) if key in self.keys[x] else 0
                if self.p[key] + q:
                    weight, gain = 1 / (1 / (self.p[key] + q) + self.bias(i, key) ** 2), q / (self.p[key] + q)
                    intercepts[i] += weight * (self.m[key] + gain * (mean - self.m[key]))
                    slopes[i] += weight * gain * np.sqrt(variance + self.noise[x])
                    total += weight
            intercepts[i], slopes[i] = intercepts[i] / total, slopes[i] / total
        return expected_maximum(intercepts - intercepts.max(), slopes)
