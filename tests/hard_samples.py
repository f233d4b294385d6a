"""The kinds of sample that have broken the package before, and other ways to write each one down."""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import mo_stats
from mo_stats import LifeData, datasets


class Sample(NamedTuple):
    """A model, and rows with one covariate. `age` is a time within the test."""

    dist: Any
    low: np.ndarray
    high: np.ndarray
    counts: np.ndarray
    x: np.ndarray
    age: float
    unit: float = 1.0

    @property
    def data(self):
        return LifeData.from_intervals(self.low, self.high, counts=self.counts)

    @property
    def discrete(self):
        return isinstance(self.dist, stats.rv_discrete)

    @property
    def inspected(self):
        return self.data.scheme == "interval-censored"

    def take(self, rows):
        return self._replace(low=self.low[rows], high=self.high[rows], counts=self.counts[rows], x=self.x[rows])


def in_another_unit(sample):
    return sample._replace(low=3600 * sample.low, high=3600 * sample.high, age=3600 * sample.age, unit=3600)


def in_another_order(sample):
    return sample.take(np.random.default_rng(0).permutation(sample.low.size))


def in_repeated_rows(sample):
    """A row for each unit; but a count above 10 is shared among 10 rows."""
    shares = [[*[1] * (min(count, 10) - 1), max(count - 9, 1)] for count in sample.counts]
    rows = np.repeat(np.arange(len(shares)), [len(share) for share in shares])
    return sample.take(rows)._replace(counts=np.concatenate(shares))


def stopped(dist, failures, end=None, n=None, x=None):
    """Tied failures share a row. Unless it is given, the covariate runs through 0, 1 and -1, and has no effect."""
    low, first, counts = np.unique(np.asarray(failures, dtype=float), return_index=True, return_counts=True)
    high, age = low, float(np.median(failures))
    if end is not None:
        left = n - counts.sum()
        low, high = np.append(low, [end] * 3), np.append(high, [np.inf] * 3)
        counts = np.append(counts, [left - 2 * (left // 3), left // 3, left // 3])
    x = np.resize([0.0, 1.0, -1.0], low.size) if x is None else np.asarray(x, dtype=float)[first]
    return Sample(dist, low, high, counts, x, age)


def one_shot(dist, ages, dead, n):
    """At each age `n` units are opened, half of them from each of two lots."""
    ages, dead = np.repeat(ages, 2).astype(float), np.ravel([[count // 2, count - count // 2] for count in dead])
    low, high, counts = np.append(0 * ages, ages), np.append(ages, np.inf * ages), np.append(dead, n // 2 - dead)
    return Sample(dist, low, high, counts, np.resize([0.0, 1.0], 12), ages[2]).take(counts > 0)


def motors(dist):
    """None failed at the coolest level, which the covariate marks."""
    table = datasets.table("motors")
    rows = np.column_stack((table["hours"], table["failed"], np.equal(table["temperature"], 150))).astype(float)
    rows, counts = np.unique(rows, axis=0, return_counts=True)
    return Sample(dist, rows[:, 0], np.where(rows[:, 1], rows[:, 0], np.inf), counts, rows[:, 2], 2000.0)


class typed_in_gen(stats.rv_continuous):
    """The half-logistic, as a paper would print it."""

    def _pdf(self, x):
        return 2 * np.exp(-x) / (1 + np.exp(-x)) ** 2

    def _cdf(self, x):
        return (1 - np.exp(-x)) / (1 + np.exp(-x))

    def _ppf(self, q):
        return np.log((1 + q) / (1 - q))


PUMPS = np.sort(datasets.load("pumps"))
TIED = np.append(PUMPS, PUMPS[[5, 11, 11]])
NARROW = [*range(480, 521, 2), 500]
CIRCUITS = [0.1, 0.1, 0.15, 0.6, 0.8, 0.8, 1.2, 2.5, 3, 4, 4, 6, 10, 10, 12.5, 20, 20, 43, 43, 48, 48, 54, 74, 84, 94]
CIRCUITS += [168, 263, 593]  # Meeker (1987)

SAMPLES = {
    "ordinary": stopped(mo_stats.mo_expon, datasets.load("transceiver")),
    "1 of 100,000": stopped(stats.weibull_min, [120], 1000, 100_000),
    "2 of 12": stopped(stats.weibull_min, [312, 810], 1000, 12),
    "5 of 12": stopped(mo_stats.mo_weibull, [312, 540, 688, 810, 955], 1000, 12),
    "one-shot": one_shot(stats.weibull_min, [100, 200, 300], [1, 2, 4], 10),
    "one-shot of 600": one_shot(stats.weibull_min, [5, 10, 15], [2, 5, 8], 200),
    "narrow": stopped(mo_stats.mo_expon, NARROW),
    "six decades": stopped(stats.lognorm, [*np.geomspace(1e-3, 1e3, 13), 1]),
    "plateau": stopped(stats.weibull_min, CIRCUITS, 1370, 4156),
    "endpoint": stopped(mo_stats.mo_pareto, TIED),
    "limit on an observation": stopped(mo_stats.mo_pareto, CIRCUITS, 1370, 4156),
    "group without failures": motors(stats.lognorm),
    "exact fit": stopped(stats.weibull_min, [1, 2, 4, 4], x=[0, 1, 2, 2]),
    "light tails": stopped(mo_stats.mo_gompertz, np.round(stats.gompertz.ppf(np.arange(1, 31) / 31, 0.1), 1)),
    "whole line": stopped(stats.norm, np.log(TIED)),
    "discrete": stopped(stats.geom, np.ceil(30 * PUMPS)),
    "typed in": stopped(typed_in_gen(a=0, name="typed_in"), TIED),
}
# These are slow, and only their messages are read.
LIMITS = {
    "Burr's on a plateau": stopped(mo_stats.mo_burr12, CIRCUITS, 1370, 4156),
    "Lomax's with a light tail": stopped(mo_stats.mo_lomax, NARROW),
    "Weibull's with a heavy tail": stopped(mo_stats.mo_weibull, PUMPS[:17], 2, 23),
}
