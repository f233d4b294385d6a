"""Do tests keep their size, rankings their fairness, and forecasts and stress-strength intervals their level?

python -m benchmarks.decision_study [--samples 600] [--only tests,rankings,forecasts,strength]
"""

import argparse
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from mo_stats import (
    FitWarning,
    LifeData,
    compare,
    fit,
    forecast,
    gof,
    lr_test,
    mo_expon,
    mo_pareto,
    mo_weibull,
    stress_strength,
)

RNG = np.random.default_rng(0)


def share(title: str, trial: Callable[..., Any], count: int, *args: Any) -> None:
    """A trial that is refused counts as false."""
    outcomes = []
    for _ in range(count):
        try:
            outcomes.append(trial(*args))
        except ValueError:
            outcomes.append(np.nan)
    refused = f"; {100 * np.mean(np.isnan(outcomes)):.0f}% refused" if np.isnan(outcomes).any() else ""
    print(f"{title:74}{100 * np.nansum(outcomes) / count:6.1f}% of {count}{refused}", flush=True)


def stopped(truth: Any, n: int, failed: float = 0.8) -> LifeData:
    return LifeData.type2(truth.rvs(n, random_state=RNG), r=round(failed * n))


def tests(count: int) -> None:
    def tilt(dist: Any, shapes: tuple[float, ...], n: int) -> bool:
        return lr_test(fit(dist, stopped(dist(1, *shapes), n))).pvalue <= 0.05

    def threshold(c: float, n: int) -> bool:
        x = stats.weibull_min.rvs(c, size=n, random_state=RNG)
        return lr_test(fit(stats.weibull_min, x, floc=None), fit(stats.weibull_min, x)).pvalue <= 0.05

    def end(n: int) -> bool:
        data = stopped(mo_pareto(2, 3), n)
        return lr_test(fit(mo_pareto, data), fit(mo_pareto, data, fscale=1)).pvalue <= 0.05

    def goodness(record: Callable[[np.ndarray], Any]) -> bool:
        return gof(fit(stats.weibull_min, record(10 * RNG.weibull(3, 200))), 59, rng=RNG).pvalues["ks"] <= 0.05

    def seen_once(x: np.ndarray) -> LifeData:
        visit = RNG.uniform(2, 16, x.size)
        return LifeData.from_intervals(np.where(x < visit, 0, visit), np.where(x < visit, visit, np.inf))

    print("True nulls rejected at 5%")
    for n in (30, 100):
        for dist, shapes in ((mo_expon, ()), (mo_weibull, (1.5,)), (mo_pareto, (3,))):
            share(f"alpha = 1 in {dist.name}, type II, n = {n}", tilt, count, dist, shapes, n)
        share(f"scale = 1 in mo_pareto, type II, n = {n}", end, count, n)
        for c in (1.2, 2):
            share(f"loc = 0 in a Weibull of shape {c}, n = {n}", threshold, count // 2, c, n)
    share("gof, times rounded to whole units", goodness, count, lambda x: np.maximum(np.rint(x), 1))
    share("gof, grouped", goodness, count, lambda x: LifeData.from_intervals(2 * np.floor(x / 2), 2 * np.ceil(x / 2)))
    share("gof, each unit seen once", goodness, count // 2, seen_once)


def rankings(count: int) -> None:
    def led_by_endpoint(truth: Any, n: int) -> bool:
        leader = compare(truth.rvs(n, random_state=RNG))[0]
        return (leader.limit or leader).status == "endpoint"

    print("Default comparisons that a model with an end on an observation leads")
    for name, truth in (
        ("Weibull 2", stats.weibull_min(2)),
        ("lognormal 0.5", stats.lognorm(0.5)),
        ("Pareto 3", stats.pareto(3)),
    ):
        for n in (30, 100):
            share(f"{name}, n = {n}", led_by_endpoint, count // 10, truth, n)


def forecasts(count: int) -> None:
    def holds(dist: Any, truth: Any, n: int, seen: float) -> bool:
        lives, (now, later) = truth.rvs(n, random_state=RNG), truth.ppf([seen, 2 * seen])
        _, low, high = forecast(fit(dist, LifeData.type1(lives, end=now)), later - now, rng=RNG)
        return low <= np.sum((now < lives) & (lives <= later)) <= high

    print("95% forecasts that hold the real count, when a tenth have failed and as many again are to come")
    for dist, truth in ((stats.weibull_min, stats.weibull_min(1.5)), (mo_weibull, mo_weibull(0.4, 1.5))):
        for failures in (10, 30, 100):
            share(f"{dist.name}, about {failures} failures", holds, count, dist, truth, 10 * failures, 0.1)


def strength(count: int) -> None:
    def holds(dist: Any, one: Any, other: Any) -> bool:
        _, low, high = stress_strength(*(fit(dist, truth.rvs(50, random_state=RNG)) for truth in (one, other)))
        return low <= stress_strength(one, other)[0] <= high

    print("95% stress-strength intervals that hold the truth, at n = 50 each")
    share("mo_weibull", holds, count // 2, mo_weibull, mo_weibull(3, 1.5, scale=2), mo_weibull(0.4, 1.5))
    share("lognorm", holds, count // 2, stats.lognorm, stats.lognorm(0.3, scale=3), stats.lognorm(0.4))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=600)
    parser.add_argument("--only", default="tests,rankings,forecasts,strength")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", FitWarning)
    for study in (tests, rankings, forecasts, strength):
        if study.__name__ in arguments.only:
            study(arguments.samples)


if __name__ == "__main__":
    main()
