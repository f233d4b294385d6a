"""Does any baseline get a right fit? SciPy's distributions and the literature's, against a search of their own.

python -m benchmarks.baseline_study [--names t,chen] [--sizes 30,300,3000] [--seed 0] [--workers 2] [--keep FILE]

The other search does not depend on mo_stats, so its results may be kept in a file for the next run.
"""

import argparse
import collections
import itertools
import multiprocessing
import pickle
import time as clock
import warnings
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats
from scipy.stats._distr_params import distcont

import mo_stats
from benchmarks.literature import LITERATURE, as_a_user_would, true_loglik

MISS = 1e-3
REAL_SAMPLES = ("items", "transceiver", "pumps", "chemotherapy", "components")
SLOW_CDF = {
    *("gausshyper", "genhyperbolic", "geninvgauss", "irwinhall", "ksone", "kstwo", "levy_stable"),
    *("norminvgauss", "studentized_range"),
}
NOT_ON_THE_LINE = {"vonmises"}
TYPICAL = {name: shapes for name, shapes in distcont[::-1] if name not in SLOW_CDF | NOT_ON_THE_LINE}


class Case(NamedTuple):
    name: str
    tilted: bool
    size: int | str  # or the name of a bundled sample
    censored: bool
    seed: int


class Outcome(NamedTuple):
    case: Case
    status: str
    shortfall: float  # how far the other search got above us
    overclaim: float  # how far our log-likelihood is from that of our parameters
    below_simpler: float  # how far we are below SciPy's own fit, or below the fit with alpha = 1
    seconds: float


class Trial:
    """A sample, and its likelihood through the baseline's public methods. Parameters are alpha, shapes, loc, scale."""

    def __init__(self, case: Case) -> None:
        self.case, rng = case, np.random.default_rng(zlib.crc32(repr(tuple(case)).encode()))
        if case.name in LITERATURE:
            self.baseline, shapes, self.fixed = (
                as_a_user_would(case.name),
                LITERATURE[case.name].typical,
                {"floc": 0, "fscale": 1},
            )
        else:
            self.baseline, shapes = getattr(stats, case.name), TYPICAL[case.name]
            self.fixed = {"floc": 0} if np.isfinite(self.baseline.a) else {}
        if case.name == "erlang":
            self.fixed["f" + self.baseline.shapes] = shapes[0]
        alpha = np.exp(rng.uniform(-2, 2)) if case.tilted else 1.0
        self.truth = np.array([alpha, *shapes, self.fixed.get("floc", 10.0), self.fixed.get("fscale", 3.0)])
        names = ["alpha ", *(self.baseline.shapes or "").replace(",", " ").split(), "loc", "scale"]
        self.free = np.array([case.tilted, *("f" + name not in self.fixed for name in names[1:])])
        self.positive = np.array([True, *self._positive_shapes(), False, True])

        if isinstance(case.size, str):
            times = np.asarray(mo_stats.datasets.load(case.size))
        else:
            times = self.baseline.ppf(special.expit(rng.logistic(np.log(alpha), size=case.size)), *self.truth[1:])
        end = np.quantile(times, 0.7) if case.censored else np.inf
        self.time, self.event = np.minimum(times, end), times <= end
        self.failures, self.survivors, self.end = np.sort(times[self.event]), np.sum(~self.event), end

    def _positive_shapes(self) -> list[bool]:
        if self.case.name in LITERATURE:
            return [True] * self.baseline.numargs
        return [
            info.endpoints[0] >= 0 and value > 0
            for info, value in zip(self.baseline._shape_info(), TYPICAL[self.case.name])
        ]

    def _log_density(self, x: np.ndarray, alpha: Any, *params: Any) -> np.ndarray:
        log_pdf = self.baseline.logpdf(x, *params)
        return log_pdf + np.log(alpha) - 2 * self._log_total(x, alpha, *params) if self.case.tilted else log_pdf

    def _log_total(self, x: Any, alpha: Any, *params: Any) -> np.ndarray:
        cdf, sf = self.baseline.cdf(x, *params), self.baseline.sf(x, *params)
        return np.log(np.where(cdf < 0.5, cdf + alpha * (1 - cdf), 1 - sf + alpha * sf))

    def loglik(self, params: np.ndarray) -> np.ndarray:
        """For each column of `params`."""
        try:
            total = self._log_density(self.failures[:, None] + 0 * params[0], *params).sum(axis=0)
            if self.survivors:
                log_sf = np.log(params[0]) + np.log(self.baseline.sf(self.end, *params[1:]))
                total = total + self.survivors * (log_sf - self._log_total(self.end, *params))
        except (ArithmeticError, RuntimeError, SystemError, ValueError):
            return np.full(params[0].size, -np.inf)
        return np.where(np.isfinite(total), total, -np.inf)

    def checked_loglik(self, params: np.ndarray) -> float:
        if self.case.name in LITERATURE:
            return true_loglik(self.case.name, params[0], list(params[1:-2]), self.time, self.event)
        return float(self.loglik(params)[0])

    def on_spike(self, params: np.ndarray) -> bool:
        """Whether the density at some failure towers over that just beside it."""
        x = np.unique(self.failures)
        beside = 1e-3 * np.minimum(np.diff(x, prepend=-np.inf), np.diff(x, append=np.inf))
        below, at, above = (self._log_density(x + side * beside, *params) for side in (-1, 0, 1))
        return bool(np.any(at > np.fmax(below, above) + 0.05))

    def is_sound(self, params: np.ndarray) -> bool:
        """No spike, and a density that is still the slope of the cdf at most failures."""
        x = np.quantile(self.failures, [0.2, 0.35, 0.5, 0.65, 0.8])
        step = 1e-5 * np.minimum(x - self.failures[0], self.failures[-1] - x)
        below, above = (
            self.baseline.cdf(x + side * step, *params[1:]) / np.exp(self._log_total(x + side * step, *params))
            for side in (-1, 1)
        )
        error = np.abs(np.log((above - below) / (2 * step)) - self._log_density(x, *params))
        # A cdf that overflows to 0 would make the survivors certain.
        if self.survivors and not self.baseline.cdf(self.end, *params[1:]) >= self.baseline.cdf(x[0], *params[1:]):
            return False
        return bool(np.isfinite(self.loglik(params)[0]) and np.median(error) < 1e-4 and not self.on_spike(params))

    def _moved(self, moves: np.ndarray) -> np.ndarray:
        change = np.zeros((self.truth.size, moves.size // len(moves)))
        change[self.free] = moves.reshape(len(moves), -1)
        truth = self.truth[:, None]
        return np.where(self.positive[:, None], truth * np.exp(change), truth + np.sinh(change))

    def wide_search(self) -> float:
        """The best of a simplex from the truth and of differential evolution, leaving out spikes."""

        def loss(moves: np.ndarray) -> np.ndarray:
            return np.where(np.abs(moves).max(axis=0) < 14, np.minimum(-self.loglik(self._moved(moves)), 1e100), 1e100)

        count = self.free.sum()
        starts, reach = [np.zeros(count)], 12.0 if self.case.name in LITERATURE else 4.0
        if self.time.size <= 300:
            options = {"popsize": 12, "maxiter": 120, "tol": 1e-7, "vectorized": True, "updating": "deferred"}
            starts.append(
                optimize.differential_evolution(loss, [(-reach, reach)] * count, rng=0, polish=False, **options).x
            )
        best = -np.inf
        for moves in starts:
            options = {
                "initial_simplex": moves + 0.05 * np.eye(count + 1, count, -1),
                "maxfev": 150 * count,
                "fatol": 1e-6,
            }
            moves = optimize.minimize(lambda moves: loss(moves)[0], moves, method="Nelder-Mead", options=options).x
            params = self._moved(moves)[:, 0]
            if self.is_sound(params):
                best = max(best, self.checked_loglik(params))
        return best

    def scipy_fit(self) -> float:
        data = stats.CensoredData.right_censored(self.time, ~self.event) if self.survivors else self.time
        try:
            params = np.array([1.0, *self.baseline.fit(data, **self.fixed)])
        except (ArithmeticError, RuntimeError, ValueError):
            return -np.inf
        return self.checked_loglik(params) if self.is_sound(params) else -np.inf

    def our_fit(self, **more: float) -> mo_stats.results.FitResult:
        dist, fixed = self.baseline, {"floc": None, **self.fixed, **more}
        with warnings.catch_warnings(action="error"), np.errstate(all="warn", under="ignore"):
            warnings.simplefilter("ignore", mo_stats.FitWarning)
            data = mo_stats.LifeData.from_events(self.time, event=self.event)
            return mo_stats.fit(mo_stats.marshall_olkin(dist) if self.case.tilted else dist, data, **fixed)


@np.errstate(all="ignore")
def reference(case: Case) -> tuple[float, float]:
    """The log-likelihoods of the wide search, and of SciPy's own fit."""
    with warnings.catch_warnings(action="ignore"):
        trial = Trial(case)
        return trial.wide_search(), -np.inf if case.tilted else trial.scipy_fit()


@np.errstate(all="ignore")
def judge(case: Case, best: float, simpler: float) -> Outcome:
    with warnings.catch_warnings(action="ignore"):
        trial, start = Trial(case), clock.process_time()
        try:
            result = trial.our_fit()
        except stats.FitError:
            return Outcome(case, "FitError", 0.0, 0.0, 0.0, clock.process_time() - start)
        status = "unbounded" if "unbounded" in result.message else result.status
        seconds = clock.process_time() - start  # with the message, which is worked out when it is read
        if case.tilted and len(result.free) > 1:
            untilted = trial.our_fit(falpha=1)
            simpler = -np.inf if "unbounded" in untilted.message else untilted.loglik
        again = trial.checked_loglik(np.array(result if case.tilted else (1.0, *result)))
        if not np.isfinite(again):  # the formulas above underflow at an extreme tilt
            again = result.dist.logpdf(trial.failures).sum() + result.dist.logsf(trial.time[~trial.event]).sum()
    return Outcome(case, status, best - result.loglik, abs(result.loglik - again), simpler - result.loglik, seconds)


def cases(names: list[str], sizes: list[int], seed: int) -> list[Case]:
    return [
        Case(name, tilted, size, censored, seed)
        for name in names
        for size in (*sizes, *(REAL_SAMPLES if name in LITERATURE else ()))
        for tilted, censored in itertools.product((False, True), repeat=2)
    ]


def report(outcomes: list[Outcome]) -> None:
    print(len(outcomes), "fits:", dict(collections.Counter(outcome.status for outcome in outcomes).most_common()))
    bounded = [one for one in outcomes if one.status != "unbounded"]
    faults = {
        "a false log-likelihood": [one for one in bounded if not one.overclaim < MISS],
        "regular, and a miss": [one for one in outcomes if one.status == "regular" and one.shortfall > MISS],
        "another status, and a miss": [one for one in bounded if one.status != "regular" and one.shortfall > MISS],
        "below SciPy's fit, or that with alpha = 1": [one for one in outcomes if one.below_simpler > MISS],
        "over 5 s at n = 300": [one for one in outcomes if one.case.size == 300 and one.seconds > 5],
        "refused": [one for one in outcomes if one.status == "FitError"],
    }
    for fault, found in faults.items():
        print(f"{fault}: {len(found)}")
        for case, status, *figures in found:
            print("   ", *case, status, *(f"{figure:.3g}" for figure in figures))
    for size in sorted({one.case.size for one in outcomes} - set(REAL_SAMPLES)):
        seconds = [one.seconds for one in outcomes if one.case.size == size]
        median, high, most = np.percentile(seconds, [50, 95, 100])
        print(f"seconds at n = {size}: median {median:.2f}, 95th percentile {high:.1f}, most {most:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--names", default=",".join([*sorted(TYPICAL), *LITERATURE]))
    parser.add_argument("--sizes", default="30,300,3000")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    chosen = cases(arguments.names.split(","), list(map(int, arguments.sizes.split(","))), arguments.seed)
    with multiprocessing.Pool(arguments.workers) as pool:
        known = pickle.loads(arguments.keep.read_bytes()) if arguments.keep and arguments.keep.exists() else {}
        if new := [case for case in chosen if case not in known]:
            known.update(zip(map(tuple, new), pool.map(reference, new, chunksize=1)))
            if arguments.keep:
                arguments.keep.write_bytes(pickle.dumps(known))
        report(pool.starmap(judge, [(case, *known[case]) for case in chosen], chunksize=1))


if __name__ == "__main__":
    main()
