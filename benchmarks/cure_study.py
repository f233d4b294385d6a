"""Fits with a cured share: against the slow search, and the coverage of the share's interval and the size of its test.

python -m benchmarks.cure_study [search] [coverage] [--samples 500] [--workers 2]
"""

import argparse
import collections
import functools
import itertools
import multiprocessing
import time
import warnings
from typing import Any

import numpy as np
from scipy import special, stats

import mo_stats
from benchmarks.search_study import MISS, MODELS, lifetimes
from benchmarks.wide_search import ENDS_AT_SCALE, STARTS_AT_SCALE, Sample, wide_search
from mo_stats import FitWarning, LifeData, estimate, fit, lr_test, with_cure

TRUTHS = {"weibull_min": stats.weibull_min(1.5), "mo_weibull": mo_stats.mo_weibull(0.3, 1.5)}
UNITS = {0.0: 60, 0.3: 80, 0.99: 3000}  # for each true share
FOLLOW_UP = {"long": 0.995, "short": 0.6}  # the share of those that can fail which have done so by the end


class CuredSample(Sample):
    """The search's point gains the log-odds of the share, before the others."""

    def __init__(self, name: str, time: np.ndarray, event: np.ndarray) -> None:
        super().__init__(name, time, event)
        self.size, self.reach = self.size + 1, self.log_time[self.failed].max()

    def loss(self, point: np.ndarray) -> np.ndarray:
        self.log_odds = np.atleast_2d(point)[..., :1]
        return super().loss(np.atleast_2d(point)[..., 1:])

    def terms(self, log_alpha: np.ndarray, shapes: list[np.ndarray], log_scale: np.ndarray) -> np.ndarray:
        terms = super().terms(log_alpha, shapes, log_scale)
        outlasted = (self.name in ENDS_AT_SCALE) & (self.log_time >= log_scale)
        survived = np.logaddexp(self.log_odds, np.where(outlasted, -np.inf, terms))
        return np.where(self.failed, terms, survived) + special.log_expit(-self.log_odds)

    def on_spike(self, point: np.ndarray) -> bool:
        if self.name == "mo_exponpareto" and point[2] < 1e-2:
            return True
        near_end = self.name in STARTS_AT_SCALE + ENDS_AT_SCALE and point[-1] < -20
        return bool(near_end and self.loss(np.append(point[:-1], -18.0))[0] > self.loss(point)[0] + 0.5)


def draw(seed: int) -> tuple[str, np.ndarray, np.ndarray]:
    """The search study's lives, with up to 97% cured, stopped together or at random; six or more distinct failures."""
    name, rng = MODELS[seed % len(MODELS)], np.random.default_rng([seed, 1])
    while True:
        times = lifetimes(name, round(10 ** rng.uniform(1.3, 2.6)), rng)
        cured, last = rng.random(times.size) < rng.choice([0.0, 0.1, 0.5, 0.9, 0.97]), rng.choice([0.5, 0.9, 1.0])
        ends = np.quantile(times, last * rng.random(times.size) ** rng.choice([0.0, 0.3]))
        event = (times <= ends) & ~cured
        if np.unique(times[event]).size >= 6:
            return name, np.where(event, times, ends), event


def search_trial(seed: int) -> tuple[str, float, float]:
    """The status, how far the slow search got above us, and our time over that without the share."""
    name, times, event = draw(seed)
    data, dist = LifeData.from_events(times, event=event), getattr(mo_stats, name)
    sample, cured, seconds = CuredSample(name, times, event), with_cure(dist), []
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        for model in (dist, cured):
            begun, result = time.process_time(), fit(model, data)
            seconds.append(time.process_time() - begun)
    best, point = wide_search(sample, 120)
    return result.status, -np.inf if sample.on_spike(point) else best - result.loglik, seconds[1] / seconds[0]


def coverage_trial(name: str, share: float, follow_up: str, seed: int) -> tuple[bool, bool, bool]:
    """Whether the interval covers, the test rejects, and the message says that follow-up is short."""
    truth, rng = TRUTHS[name], np.random.default_rng([seed, UNITS[share]])
    lives = np.where(rng.random(UNITS[share]) < share, np.inf, truth.rvs(UNITS[share], random_state=rng))
    end = truth.ppf(FOLLOW_UP[follow_up])
    data = LifeData.type1(lives[lives <= end], end=end, n=lives.size)
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        result = fit(with_cure(truth.dist), data)
        _, low, high = estimate(result, "cure")
        rejects = not share and lr_test(result, fit(truth.dist, data)).pvalue < 0.05
    return low <= share <= high, rejects, "too short" in result.message


def search(pool: Any, samples: int) -> None:
    statuses, shortfalls, ratios = map(np.array, zip(*pool.map(search_trial, range(samples), chunksize=5)))
    print(dict(collections.Counter(statuses.tolist())), f"; {np.isinf(shortfalls).sum()} unbounded and not compared")
    print("misses:", [(seed, draw(seed)[0], round(gap, 4)) for seed, gap in enumerate(shortfalls) if gap > MISS])
    print("time over that without the share, median and 90th percentile:", np.quantile(ratios, [0.5, 0.9]).round(1))


def coverage(pool: Any, samples: int) -> None:
    print("model        share follow-up  covers rejects 'too short'")
    for cell in itertools.product(TRUTHS, UNITS, FOLLOW_UP):
        found = 100 * np.mean(pool.map(functools.partial(coverage_trial, *cell), range(samples)), axis=0)
        print("{:12}{:6g} {:9}{:8.1f}{:8.1f}{:12.1f}".format(*cell, *found), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=["search", "coverage"])
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    with multiprocessing.Pool(arguments.workers) as pool:
        for section in arguments.sections:
            {"search": search, "coverage": coverage}[section](pool, arguments.samples)


if __name__ == "__main__":
    main()
