"""How often do the default bounds of `estimate` hold the truth after few failures, and Wald's miss it in silence?

python -m benchmarks.small_test_study [--samples 100] [--only mo_weibull] [--workers 2]
"""

import argparse
import functools
import itertools
import multiprocessing
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import mo_stats
from mo_stats import FitWarning, LifeData, estimate, ppf_interval

SHAPES = {"mo_weibull": (1.5,), "mo_gamma": (2.0,), "mo_lognorm": (0.8,), "mo_expon": (), "mo_pareto": (4.0,)}
TILTS, FAILURES = (0.1, 1.0, 10.0), (6, 10, 20, 100)
SCHEMES, FAILED = ("type II", "type I", "one-shot"), (0.2, 0.5, 1.0)
MOST_FAILED = {"type II": 1.0, "type I": 0.9, "one-shot": 0.6}
INSPECTED = np.array([0.5, 1.0, 1.5])  # the shares failed at a one-shot test's three ages, relative to their mean
STRESSES, SLOPE, IN_USE = np.array([1.0, 1.5, 2.0]), -1.5, 0.0  # of the accelerated test
AUDITED = 5  # one sample in so many has all its bounds worked out, and gives the widths
SHARES = np.array([0.01, 0.1, 0.5, 0.9])
QUANTITIES = ("B1", "B10", "B50", "B90", "R", "mean", "hazard")


class Cell(NamedTuple):
    model: str
    tilt: float
    scheme: str
    failures: int
    failed: float

    @property
    def truth(self) -> Any:
        """For the accelerated test, in use."""
        if self.model == "weibull_min":
            return stats.weibull_min(1.5)
        return getattr(mo_stats, self.model)(self.tilt, *SHAPES[self.model])

    @property
    def units(self) -> int:
        return round(self.failures / self.failed)

    def __str__(self) -> str:
        return f"{self.model:12}{self.tilt:4g} {self.scheme:12}{self.failures:4}{self.units:5}"


def cells() -> Iterator[Cell]:
    """Each truth meets each number of failures. Each model meets each scheme, and each share, at each number."""
    truths = [*itertools.product(SHAPES, TILTS), *[("weibull_min", 1.0)] * len(TILTS)]
    for (row, (model, tilt)), (column, failures) in itertools.product(enumerate(truths), enumerate(FAILURES)):
        scheme, failed = SCHEMES[(row + column) % 3], FAILED[(row // 3 + row + 2 * column) % 3]
        yield Cell(model, tilt, scheme, failures, min(failed, MOST_FAILED[scheme]))
    yield from (Cell("weibull_min", 1.0, "accelerated", failures, 0.5) for failures in (10, 20, 100))


def fit_sample(cell: Cell, seed: int) -> tuple[Any, dict[str, Any]]:
    """With the keywords that ask about the truth. Raises ValueError if the sample is refused."""
    truth, n = cell.truth, cell.units
    lives = truth.rvs(n, random_state=np.random.default_rng([seed, *str(cell).encode()]))
    if cell.scheme == "accelerated":
        stress = np.resize(STRESSES, n)
        lives, end = lives * np.exp(SLOPE * (stress - IN_USE)), truth.median() * np.exp(SLOPE * (STRESSES[1] - IN_USE))
        data = LifeData.from_events(np.minimum(lives, end), event=lives <= end)
        return mo_stats.regress(truth.dist, data, {"stress": stress}, on="scale"), {"X": {"stress": IN_USE}}
    if cell.scheme == "one-shot":
        ages = np.resize(truth.ppf(cell.failed * INSPECTED), n)
        data = LifeData.from_intervals(np.where(lives <= ages, 0.0, ages), np.where(lives <= ages, ages, np.inf))
    elif cell.scheme == "type I":
        data = LifeData.type1(lives, end=truth.ppf(cell.failed))
    else:
        data = LifeData.type2(lives, r=cell.failures)
    return mo_stats.fit(truth.dist, data), {}


@functools.cache
def questions(cell: Cell) -> list[tuple[str, Any, np.ndarray]]:
    """`of`, `at` and the true values. The reliability is at the true B25, and the hazard at the true median."""
    truth = cell.truth
    early, median = truth.ppf([0.25, 0.5])
    asked = [("ppf", SHARES, truth.ppf(SHARES)), ("sf", early, 0.75), ("mean", None, truth.mean())]
    return [*asked, ("hazard", median, 2 * truth.pdf(median))]


def warns(call: Callable[[], Any]) -> tuple[Any, bool]:
    with warnings.catch_warnings(record=True, action="always", category=FitWarning) as caught:
        return call(), bool(caught)


def trial(cell: Cell, seed: int) -> np.ndarray:
    """Rows by quantity: it covers, its lower bound errs, Wald's misses in silence, and its width over the profile's.

    All are NaN if there is a refusal.
    """
    found, audited = np.full((4, len(QUANTITIES)), np.nan), seed % AUDITED == 0
    with warnings.catch_warnings(action="ignore", category=FitWarning), np.errstate(all="ignore"):
        try:
            result, kwds = fit_sample(cell, seed)
            if not audited:  # any cheap bound shows whether there is a refusal
                estimate(result, "sf", -1.0, **kwds)
            # Parameters within a cut-off have all their quantities within its bounds, so most samples need no more.
            deviance = np.inf if audited or kwds else 2 * (result.loglik - mo_stats.loglik(cell.truth, result.data))
            true, found[0], found[1, :5] = np.hstack([asked[2] for asked in questions(cell)]), 1.0, 0.0
            if not deviance < stats.chi2.isf(0.05, 1):
                rows = [np.reshape(estimate(result, of, at, **kwds), (3, -1)) for of, at, _ in questions(cell)]
                _, low, high = np.hstack(rows)
                found[0] = (low <= true) & (true <= high)
        except ValueError:
            return np.full_like(found, np.nan)
        for (of, at, truth), part in zip(questions(cell), (slice(4), slice(4, 5))):
            if not deviance < stats.chi2.isf(0.1, 1):
                found[1, part] = estimate(result, of, at, alternative="greater", **kwds).low > truth
        for column, share in enumerate(SHARES):
            wald = ppf_interval(result, share, method="wald", **kwds)
            missed = not (found[0, column] if np.isnan(wald[1]) else wald[1] <= true[column] <= wald[2])
            found[2, column] = missed and not warns(functools.partial(ppf_interval, result, share, **kwds))[1]
        if audited:
            _, plain_low, plain_high = estimate(result, "ppf", SHARES, method="profile", **kwds)
            found[3, :4] = np.where(
                (low[:4] == plain_low) & (high[:4] == plain_high),
                1.0,
                np.log(high / low)[:4] / np.log(plain_high / plain_low),
            )
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--only", default="", help="the cells whose row has this text")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    print(f"Percentages of {arguments.samples:,} samples, less those refused. The last three are the worst quantity's.")
    print("model       tilt scheme         r    n refused", *(f"{name:>6}" for name in QUANTITIES), end=" ")
    print(" lower silent width")
    with multiprocessing.Pool(arguments.workers) as pool:
        for cell in (cell for cell in cells() if arguments.only in str(cell)):
            found = np.array(pool.map(functools.partial(trial, cell), range(arguments.samples)))
            answered = found[~np.isnan(found[:, 0, 0])]
            covered, erred, silent = 100 * answered[:, :3].mean(axis=0)
            with warnings.catch_warnings(action="ignore"):  # both may be open in every sample
                width = np.nanmax(np.nanmedian(answered[:, 3, :4], axis=0))
            figures = (100 * (1 - len(answered) / len(found)), *covered, np.nanmax(erred), np.nanmax(silent))
            print(f"{cell} ", *(f"{figure:6.1f}" for figure in figures), f"{width:5.2f}", flush=True)


if __name__ == "__main__":
    main()
