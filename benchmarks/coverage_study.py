"""How often do 95% intervals hold the truth, by the fit's status, the test's scheme and the interval's method?

python -m benchmarks.coverage_study [--samples 1000] [--statuses regular,limit,endpoint] [--sizes 30,100] [--workers 2]
"""

import argparse
import functools
import itertools
import multiprocessing
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from mo_stats import (
    FitWarning,
    LifeData,
    bootstrap,
    confint,
    fit,
    fit_many,
    mo_expon,
    mo_lomax,
    mo_pareto,
    mo_weibull,
    ppf_interval,
)

# Each status is studied on the samples that have it, from a truth that often gives it.
TRUTHS = {"regular": mo_expon(2), "limit": mo_weibull(0.05, 1.5), "endpoint": mo_pareto(2, 3)}
COMPLETE_LIMIT = mo_lomax(2, 8)  # a complete sample never takes mo_weibull to its limit
SCHEMES, FAILED = ("complete", "type I", "type II"), 0.8
METHODS = ("profile", "wald", "percentile", "bca")
SHARES = np.array([0.01, 0.1, 0.5, 0.99])
QUANTITIES = ("alpha", "shape", "scale", "B1", "B10", "B50", "B99")
REPLICATES = 199


def truth_of(status: str, scheme: str) -> Any:
    return COMPLETE_LIMIT if (status, scheme) == ("limit", "complete") else TRUTHS[status]


@np.errstate(all="ignore")
def quantiles(name: str, alpha: float, *others: float) -> np.ndarray:
    """Much quicker than `ppf` for one set of parameters."""
    shape, loc, scale = (1.0, *others)[-3:]
    hazard = np.log1p(alpha * SHARES / (1 - SHARES))
    z = (
        hazard ** (1 / shape)
        if name in ("mo_expon", "mo_weibull")
        else np.expm1(hazard / shape) + (name == "mo_pareto")
    )
    return loc + scale * z


def samples(status: str, scheme: str, n: int, count: int) -> list[LifeData]:
    """A censored test stops when 80% have failed, or are expected to have."""
    truth, found = truth_of(status, scheme), []
    rng = np.random.default_rng([list(TRUTHS).index(status), SCHEMES.index(scheme), n])
    describe = {
        "complete": LifeData,
        "type I": functools.partial(LifeData.type1, end=truth.ppf(FAILED)),
        "type II": functools.partial(LifeData.type2, r=round(FAILED * n)),
    }[scheme]
    while len(found) < count:
        drawn = list(map(describe, truth.rvs((count, n), random_state=rng)))
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            found += itertools.compress(drawn, fit_many(truth.dist, drawn).status == status)
    return found[:count]


def watched(call: Callable[[], Any]) -> np.ndarray:
    """Rows of low, high, and whether the call warned."""
    with warnings.catch_warnings(record=True, action="always", category=FitWarning) as caught:
        ends = np.array(call())
    return np.column_stack((ends, np.full(len(ends), bool(caught))))


def trial(status: str, scheme: str, numbered: tuple[int, LifeData]) -> np.ndarray:
    """For each method and quantity: whether it covers, and whether it warned or refused."""
    truth, (seed, data) = truth_of(status, scheme), numbered
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        result = fit(truth.dist, data)
        replicates = bootstrap(result, REPLICATES, rng=seed)

    true = np.array([*truth.args, 1.0, *truth.ppf(SHARES)])

    def by_bootstrap(method: str) -> np.ndarray:
        life = functools.partial(quantiles, truth.dist.name)
        params = watched(lambda: [*replicates.confint(method=method).values()])
        return np.vstack((params, watched(lambda: np.transpose(replicates.confint(method=method, func=life)))))

    profile = [
        watched(lambda: [*confint(result, method="profile").values()]),
        watched(lambda: np.transpose(ppf_interval(result, SHARES, method="profile")[1:])),
    ]
    wald = [
        watched(lambda: [*confint(result, method="wald").values()]),
        watched(lambda: np.transpose(ppf_interval(result, SHARES, method="wald")[1:])),
    ]
    low, high, warned = np.moveaxis([np.vstack(profile), np.vstack(wald), *map(by_bootstrap, METHODS[2:])], -1, 0)
    return np.array([(low <= true) & (true <= high), (warned > 0) | np.isnan(low)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--statuses", default=",".join(TRUTHS))
    parser.add_argument("--schemes", default=",".join(SCHEMES))
    parser.add_argument("--sizes", default="30,100")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    print(f"Percentages of {arguments.samples:,} samples. * Nearly all of these intervals warn or are refused.")
    print(f"{'status':10}{'scheme':10}{'n':>4} {'method':11}", *(f"{name:>7}" for name in QUANTITIES))
    with multiprocessing.Pool(arguments.workers) as pool:
        for status, n, scheme in itertools.product(
            arguments.statuses.split(","), map(int, arguments.sizes.split(",")), arguments.schemes.split(",")
        ):
            numbered = enumerate(samples(status, scheme, n, arguments.samples))
            covered, flagged = np.mean(pool.map(functools.partial(trial, status, scheme), numbered), axis=0)
            for method, shares, flags in zip(METHODS, covered, flagged):
                cells = [f"{100 * share:6.1f}{'*' if flag > 0.95 else ' '}" for share, flag in zip(shares, flags)]
                cells[1:1] = ["      -"] * (len(QUANTITIES) - len(cells))
                print(f"{status:10}{scheme:10}{n:4} {method:11}", *cells, flush=True)


if __name__ == "__main__":
    main()
