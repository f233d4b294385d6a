"""Does the search find the best fit? Seeded samples of many kinds, against `wide_search`.

python -m benchmarks.search_study [--samples 3000] [--first 0] [--workers 2]
"""

import argparse
import collections
import multiprocessing
import warnings
from typing import NamedTuple

import numpy as np

import mo_stats
from benchmarks.wide_search import BASELINES, PROPORTIONS, Sample, wide_search

MODELS = list(BASELINES)
MISS = 1e-3


class Outcome(NamedTuple):
    seed: int
    model: str
    status: str
    shortfall: float  # how far the wide search got above us
    overclaim: float  # how far our reported log-likelihood is from the wide search's formulas at our parameters


def lifetimes(name: str, n: int, rng: np.random.Generator) -> np.ndarray:
    kind = rng.integers(7)
    if kind < 2:
        shapes = np.exp(rng.uniform(-1.0, 1.8, BASELINES[name][0]))
        times = getattr(mo_stats, name).rvs(np.exp(rng.uniform(-4, 4)), *shapes, size=n, random_state=rng)
        if name in PROPORTIONS:
            return np.clip(times, 1e-12, 1 - 1e-12)
    elif kind == 2:
        times = rng.lognormal(0.0, np.exp(rng.uniform(-2.0, 1.0)), n)
    elif kind == 3:
        times = rng.weibull(np.exp(rng.uniform(-1.0, 2.0)), n)
    elif kind == 4:
        second = rng.random(n) < rng.uniform(0.1, 0.9)
        early, late = (rng.weibull(np.exp(rng.uniform(-0.5, 2.0)), n) for _ in range(2))
        times = np.where(second, late * np.exp(rng.uniform(0.5, 4.0)), early)
    elif kind == 5:
        times = 10 ** rng.uniform(-3, 3, n)
    else:
        times = rng.gamma(np.exp(rng.uniform(-1.0, 3.0)), size=n) + rng.choice([0.0, 1.0, 10.0])
    if rng.random() < 0.25:
        step = np.median(times) * rng.uniform(0.03, 0.3)
        times = np.ceil(times / step) * step
    if name in PROPORTIONS:
        return times / (times + np.median(times) * np.exp(rng.uniform(-1.5, 2.5)))
    return times * 10 ** rng.uniform(-3, 3)


def draw(seed: int) -> tuple[str, np.ndarray, np.ndarray]:
    """A model, and a sample of 10 to 1,000 with up to 90% censored and at least five distinct failures."""
    name, rng = MODELS[seed % len(MODELS)], np.random.default_rng(seed)
    while True:
        n = round(10 ** rng.uniform(1, 3))
        times, share = lifetimes(name, n, rng), rng.uniform(0.0, 0.9)
        scheme = rng.integers(3)
        ends = np.full(n, np.quantile(times, 1 - share) if scheme == 1 else np.inf)
        if scheme == 2:
            ends = np.quantile(times, rng.random(n) ** (share / (1 - share)))
        event = times <= ends
        if np.unique(times[event]).size >= 5 and event.mean() >= 0.1:
            return name, np.minimum(times, ends), event


def reference(seed: int, generations: int = 200) -> float:
    """The wide search's log-likelihood; -inf if it is only on its way up an unbounded spike."""
    name, time, event = draw(seed)
    sample = Sample(name, time, event)
    loglik, point = wide_search(sample, generations)
    return -np.inf if sample.on_spike(point) else loglik


def judge(seed: int, best: float) -> Outcome:
    name, time, event = draw(seed)
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", mo_stats.FitWarning)
        result = mo_stats.fit(getattr(mo_stats, name), mo_stats.LifeData.from_events(time, event=event))
    alpha, *shapes, _, scale = result
    # An end exactly on an observation must not fall outside it by the rounding of a log.
    nudge = {"mo_pareto": -2e-15, "mo_powerlaw": 2e-15, "mo_uniform": 2e-15}.get(name, 0.0)
    again = Sample(name, time, event).loglik(np.log(alpha), shapes, np.log(scale) + nudge)
    overclaim = abs(result.loglik - again) if np.isfinite(again) else 0.0
    return Outcome(seed, name, result.status, best - result.loglik, float(overclaim))


def trial(seed: int) -> Outcome:
    return judge(seed, reference(seed))


def report(outcomes: list[Outcome]) -> None:
    print(f"{'model':16}{'samples':>8}{'misses':>8}{'worst':>10}{'we win':>8}  statuses")
    for name in [*MODELS, "all"]:
        some = [outcome for outcome in outcomes if name in (outcome.model, "all")]
        shortfalls = np.array([outcome.shortfall for outcome in some])
        statuses = dict(collections.Counter(outcome.status for outcome in some).most_common())
        wins = np.sum(np.isfinite(shortfalls) & (shortfalls < -MISS))
        print(f"{name:16}{len(some):8}{np.sum(shortfalls > MISS):8}{shortfalls.max():10.1e}{wins:8}  {statuses}")
    print("unbounded, so not compared:", sum(np.isinf(outcome.shortfall) for outcome in outcomes))
    print(f"largest error in a reported log-likelihood: {max(outcome.overclaim for outcome in outcomes):.1e}")
    for outcome in outcomes:
        if max(outcome.shortfall, outcome.overclaim) > MISS:
            print(outcome)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=3000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    with multiprocessing.Pool(arguments.workers) as pool:
        report(pool.map(trial, range(arguments.first, arguments.first + arguments.samples), chunksize=5))


if __name__ == "__main__":
    main()
