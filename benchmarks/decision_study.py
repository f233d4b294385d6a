"""Do tests keep their size, rankings their fairness, and forecasts and stress-strength intervals their level?

python -m benchmarks.decision_study [--samples 600] [--only tests,rankings,forecasts,strength,hard]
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
    mo_gamma,
    mo_gompertz,
    mo_pareto,
    mo_weibull,
    posterior,
    ppf_interval,
    regress,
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


def cut_short(truth: Any, n: int, failures: float) -> LifeData:
    """A type I test in which so many are expected to fail."""
    shares = RNG.uniform(0, failures / n, RNG.binomial(n, failures / n))
    return LifeData.type1(truth.ppf(shares), end=truth.ppf(failures / n), n=n)


def one_shot(truth: Any, n: int, shares: tuple[float, ...] = (0.06, 0.22, 0.43)) -> LifeData:
    ages, dead = truth.ppf(shares), RNG.binomial(n, shares)
    return LifeData.from_intervals([-np.inf] * 3 + [*ages], [*ages] + [np.inf] * 3, counts=[*dead, *n - dead])


def fitted(truth: Any, sample: Callable[..., LifeData], *args: Any) -> tuple[Any, Callable[[], Any], None]:
    return truth, lambda: fit(truth.dist, sample(truth, *args)), None


def accelerated(table: np.ndarray, end: float) -> tuple[Any, Callable[[], Any], np.ndarray]:
    """Each column shortens a lognormal's log life by 1.5. The question is about a row of zeros."""

    def run() -> Any:
        lives = np.exp(0.6 * RNG.standard_normal(len(table)) - 1.5 * table.sum(axis=1))
        return regress(stats.lognorm, LifeData.type1(lives, end=end), table, on="scale")

    return stats.lognorm(0.6), run, np.zeros((1, table.shape[1]))


def hard_cells() -> dict[str, tuple[Any, Callable[[], Any], Any]]:
    """Each has the truth, a way to draw and fit a sample, and the covariates in question."""
    weibull, tilted = stats.weibull_min(2), mo_weibull(0.4, 1.5)
    narrow = {cv: mo_expon(np.exp(np.pi / np.sqrt(3) / cv * 100)) for cv in (2, 5, 20, 35)}
    return {
        **{f"Weibull, {r} of {n:,}": fitted(weibull, cut_short, n, r) for n in (12, 100_000) for r in (1, 2, 5)},
        "mo_weibull, 2 of 12": fitted(tilted, cut_short, 12, 2),
        "one-shot Weibull, 600 units": fitted(weibull, one_shot, 200, (0.01, 0.025, 0.04)),
        **{
            f"one-shot {truth.dist.name}, 30 units": fitted(truth, one_shot, 10)
            for truth in (weibull, stats.lognorm(0.5), tilted, stats.norm(5))
        },
        **{f"mo_expon, CV {cv}%, 20 units": fitted(truth, stopped, 20, 1) for cv, truth in narrow.items()},
        "mo_expon, CV 35%, 10 units": fitted(narrow[35], stopped, 10, 1),
        "mo_weibull, CV 2%, 20 units": fitted(mo_weibull(1, 63), stopped, 20, 1),
        "mo_gamma, CV 2%, 20 units": fitted(mo_gamma(1, 2500), stopped, 20, 1),
        "lognormal over six decades, 14 units": fitted(stats.lognorm(4), stopped, 14, 1),
        "Weibull of shape 0.2, 28 of 4,156": fitted(stats.weibull_min(0.2), cut_short, 4156, 28),
        "mo_pareto, an endpoint, 16 of 20": fitted(mo_pareto(2, 3), stopped, 20),
        "mo_weibull near its limit, 16 of 20": fitted(mo_weibull(0.02, 1.5), stopped, 20),
        "mo_gompertz, 16 of 20": fitted(mo_gompertz(1, 0.1), stopped, 20),
        "normal, 16 of 20": fitted(stats.norm(5), stopped, 20),
        "geometric, 16 of 20": fitted(stats.geom(0.02), stopped, 20),
        "half-logistic, no exact derivatives": fitted(stats.halflogistic(), stopped, 20),
        "a group in which 0.2 of 10 fail": accelerated(np.repeat([[0.0], [1.0]], 10, axis=0), 0.29),
        "an exact fit, 3 coefficients": accelerated(np.eye(3)[:, 1:], 1e9),
    }


def hard(count: int) -> None:
    """Samples that cannot be fitted, as with no failures, are drawn again."""

    def judged(draw: Callable[[], Any]) -> tuple[Any, bool]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                return draw(), bool(caught)
            except ValueError:
                return None, True

    def trial(truth: Any, result: Any, X: Any) -> list[bool]:
        b10, median = truth.ppf([0.1, 0.5])
        answers = [
            judged(lambda: forecast(result, b10, ages=0, counts=1000, X=X, rng=RNG)),
            judged(lambda: X is None and stress_strength(result, median)),
            judged(lambda: ppf_interval(posterior(result, n_draws=2000, rng=RNG), 0.1, X=X)),
        ]
        outcome, truths = [], (RNG.binomial(1000, truth.cdf(b10)), truth.sf(median), b10)
        for (found, warned), real in zip(answers, truths):
            held = bool(found and np.all((found[1] <= real) & (real <= found[2])))
            outcome += [held or warned, warned]
        return outcome

    print("Percent of samples whose 95% intervals hold the truth or come with a warning or a refusal:")
    print("failures of 1,000 by B10, outlasting the median, and the default posterior's B10; each with those flagged")
    for title, (truth, run, X) in hard_cells().items():
        outcomes: list[list[bool]] = []
        while len(outcomes) < (
            count // 3 if X is None and truth.dist.name != "mo_gamma" else count // 12
        ):  # the slow ones
            if (result := judged(run)[0]) is not None:
                outcomes.append(trial(truth, result, X))
        shares = np.where(np.repeat([True, X is None, True], 2), np.mean(outcomes, axis=0), np.nan)
        print(f"{title:42}{len(outcomes):4}", *(f"{100 * share:6.1f}" for share in shares), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=600)
    parser.add_argument("--only", default="tests,rankings,forecasts,strength,hard")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", FitWarning)
    for study in (tests, rankings, forecasts, strength, hard):
        if study.__name__ in arguments.only:
            study(arguments.samples)


if __name__ == "__main__":
    main()
