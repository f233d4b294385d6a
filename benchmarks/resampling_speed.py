"""How long do a bootstrap and profile intervals take, in passes of `weibull_min.logpdf` over all 999 samples?

python -m benchmarks.resampling_speed
"""

import functools
import timeit
import warnings
from collections.abc import Callable

import numpy as np
from scipy import stats

import mo_stats
from mo_stats import LifeData, bootstrap, confint, fit, marshall_olkin

UNITS, REPLICATES = 228, 999
BOOTSTRAPPED = {
    "mo_weibull": mo_stats.mo_weibull,
    "mo_gamma": mo_stats.mo_gamma,
    "mo_burr12": mo_stats.mo_burr12,
    "tilted lognorm": marshall_olkin(stats.lognorm),
    "tilted gompertz": marshall_olkin(stats.gompertz),
    "tilted fatiguelife": marshall_olkin(stats.fatiguelife),
}


def sample(unit: float = 1.0) -> LifeData:
    """Like the lung cancer trial of R's survival package: Weibull lives in days, 28% randomly censored."""
    rng = np.random.default_rng(3)
    lives, ends = 418 * rng.weibull(1.3, UNITS), 90 + 700 * rng.weibull(1.4, UNITS)
    return LifeData.from_events(np.minimum(lives, ends) / unit, event=lives <= ends)


def seconds(task: Callable[[], object], repeats: int) -> float:
    return min(timeit.repeat(task, number=1, repeat=repeats))


def passes(task: Callable[[], object], repeats: int = 3) -> float:
    times = 418 * np.random.default_rng(0).weibull(1.3, (REPLICATES, UNITS))
    return seconds(task, repeats) / seconds(lambda: stats.weibull_min.logpdf(times, 1.3, scale=418), 15)


def main() -> None:
    warnings.simplefilter("ignore", mo_stats.FitWarning)
    print(sample(), "\n\nA bootstrap of 999")
    for name, dist in BOOTSTRAPPED.items():
        print(f"{name:20}{passes(functools.partial(bootstrap, fit(dist, sample()), REPLICATES, rng=1)):7.1f}")
    print("\nProfile intervals for all parameters")
    for name in (name for name in mo_stats.__all__ if name.startswith("mo_") and not name.endswith("_gen")):
        result = fit(getattr(mo_stats, name), sample(2000.0 if name in ("mo_kumaraswamy", "mo_toppleone") else 1.0))
        if "unbounded" in result.message:
            print(f"{name:20}   none: the likelihood is unbounded")
        else:
            print(f"{name:20}{passes(functools.partial(confint, result, method='profile')):7.1f}  {result.status}")


if __name__ == "__main__":
    main()
