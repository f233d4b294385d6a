"""How often do 95% intervals for alpha and the B10 life hold the truth, at n = 100?

python -m benchmarks.coverage_study [--samples 2000] [--workers 2]
"""

import argparse
import functools
import multiprocessing
import warnings

import numpy as np

from mo_stats import FitWarning, LifeData, confint, fit, mo_expon, mo_flexweibull, mo_weibull, ppf_interval

TRUTHS = {"mo_expon": mo_expon(2.0), "mo_flexweibull": mo_flexweibull(1.4, 0.25), "mo_weibull": mo_weibull(0.4, 1.5)}
SCHEMES = ("complete", "type I", "type II")
UNITS, FAILURES = 100, 80


def draw(name: str, scheme: str, seed: int) -> LifeData:
    """A censored test stops at the 80th failure, or at the time by which 80% are expected to fail."""
    truth = TRUTHS[name]
    times = truth.rvs(
        UNITS, random_state=np.random.default_rng([list(TRUTHS).index(name), SCHEMES.index(scheme), seed])
    )
    if scheme == "type I":
        return LifeData.type1(times, end=truth.ppf(FAILURES / UNITS))
    return LifeData.type2(times, r=FAILURES) if scheme == "type II" else LifeData(times)


def trial(name: str, scheme: str, seed: int) -> list[bool]:
    """Whether each interval holds the truth (a missing one does not), and whether the fit is a limit."""
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", FitWarning)
        result, truth, hits = fit(TRUTHS[name].dist, draw(name, scheme, seed)), TRUTHS[name], []
        for method in ("profile", "wald"):
            low, high = confint(result, method=method, params=["alpha"])["alpha"]
            _, early, late = ppf_interval(result, 0.1, method=method)
            hits += [low <= truth.args[0] <= high, early <= truth.ppf(0.1) <= late]
    return [*hits, result.status == "limit"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    print(f"Percentages of {arguments.samples:,} samples; standard error {(95 * 5 / arguments.samples) ** 0.5:.1f}")
    header = ("profile alpha", "profile B10", "Wald alpha", "Wald B10", "limit fits")
    print(f"{'model':16}{'scheme':10}", *(f"{title:>14}" for title in header))
    with multiprocessing.Pool(arguments.workers) as pool:
        for name in TRUTHS:
            for scheme in SCHEMES:
                shares = np.mean(pool.map(functools.partial(trial, name, scheme), range(arguments.samples)), axis=0)
                print(f"{name:16}{scheme:10}", *(f"{100 * share:14.1f}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
