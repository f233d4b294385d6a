"""How `estimate` covers with clusters, weights and cutoffs, and what weights cost.

python -m benchmarks.sampling_study [samples a cell]
"""

import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from mo_stats import LifeData, estimate, fit, mo_weibull, regress

Sample = tuple[LifeData, np.ndarray]  # with a covariate of 0 or 1
WEIBULL, TILTED = stats.weibull_min(1.5), mo_weibull(0.5, 1.5)
SHARES, EFFECT, END = np.array([0.1, 0.5]), 0.5, 2.0


def stopped(life: np.ndarray, **columns: Any) -> LifeData:
    return LifeData.from_events(np.minimum(life, END), event=life < END, **columns)


def clustered(truth: Any, effect: float, rng: np.random.Generator) -> Sample:
    """30 clusters of 2 to 10, whose normal scores have a correlation of 0.5. Half of the clusters are treated."""
    cluster = np.repeat(np.arange(30), rng.integers(2, 11, 30))
    scores, x = (rng.normal(size=30)[cluster] + rng.normal(size=cluster.size)) / np.sqrt(2), cluster % 2
    return stopped(truth.ppf(special.ndtr(scores)) * np.exp(effect * x), cluster=cluster), x


def weighted(truth: Any, effect: float, rng: np.random.Generator) -> Sample:
    """200 units, sampled with a chance from 0.1 to 0.9 that grows with their life's rank."""
    rank, x = rng.random(2000), rng.integers(0, 2, 2000)
    chance = 0.1 + 0.8 * rank
    kept = np.flatnonzero(rng.random(2000) < chance)[:200]
    return stopped(truth.ppf(rank[kept]) * np.exp(effect * x[kept]), weights=1 / chance[kept]), x[kept]


def cut_off(truth: Any, effect: float, rng: np.random.Generator) -> Sample:
    """200 units, of which about a third fail too late to be seen."""
    x = rng.integers(0, 2, 200)
    life, cutoff = truth.ppf(rng.random(200)) * np.exp(effect * x), truth.ppf(2 / 3) * np.exp(effect / 2)
    return LifeData.from_events(life[life <= cutoff], cutoff=cutoff), x[life <= cutoff]


def covered(design: Callable[..., Sample], case: str, rng: np.random.Generator) -> np.ndarray:
    if case == "coefficient":
        data, x = design(WEIBULL, EFFECT, rng)
        bounds, truth = estimate(regress(WEIBULL.dist, data, {"x": x}, on="scale"), "x"), np.array([EFFECT])
    else:
        lives = WEIBULL if case == "Weibull" else TILTED
        bounds, truth = estimate(fit(lives.dist, design(lives, 0.0, rng)[0]), "ppf", SHARES), lives.ppf(SHARES)
    return (bounds.low <= truth) & (truth <= bounds.high)


def cost(life: np.ndarray, **columns: Any) -> np.ndarray:
    """The least CPU time of three, and the peak memory, of building the sample and fitting it."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        fit(mo_weibull, stopped(life, **columns))
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    fit(mo_weibull, stopped(life, **columns))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([min(seconds), peak / 1e6])


def main(samples: int = 500) -> None:
    warnings.simplefilter("ignore")
    for design in (clustered, weighted, cut_off) if samples else ():
        for case in ("Weibull", "mo_weibull", "coefficient"):
            rng = np.random.default_rng(1)
            shares = np.mean([covered(design, case, rng) for _ in range(samples)], axis=0)
            print(f"{design.__name__:10} {case:12} covers", *(f"{share:.1%}" for share in shares), flush=True)
    rng = np.random.default_rng(1)
    life = TILTED.ppf(rng.random(10**6))
    plain, with_weights = cost(life), cost(life, weights=rng.uniform(1, 5, life.size))
    print("a million rows, in seconds and MB:", plain.round(2), "and weighted", with_weights.round(2))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
