"""How long do a bootstrap and bounds take, in fits of the same model? And a typed-in baseline, over the built-in?

python -m benchmarks.resampling_speed
"""

import functools
import time
import timeit
import warnings
from collections.abc import Callable

import numpy as np
from scipy import stats

import mo_stats
from benchmarks.literature import as_a_user_would
from mo_stats import LifeData, bootstrap, confint, fit, marshall_olkin

UNITS, REPLICATES = 228, 999
MODELS = {
    "mo_weibull": mo_stats.mo_weibull,
    "mo_gamma": mo_stats.mo_gamma,
    "mo_burr12": mo_stats.mo_burr12,
    "tilted lognorm": marshall_olkin(stats.lognorm),
    "tilted fatiguelife": marshall_olkin(stats.fatiguelife),
    "tilted invgauss": marshall_olkin(stats.invgauss),
    "tilted exponweib": marshall_olkin(stats.exponweib),
}


def sample() -> LifeData:
    """Like the lung cancer trial of R's survival package: Weibull lives in days, 28% randomly censored."""
    rng = np.random.default_rng(3)
    lives, ends = 418 * rng.weibull(1.3, UNITS), 90 + 700 * rng.weibull(1.4, UNITS)
    return LifeData.from_events(np.minimum(lives, ends), event=lives <= ends)


def seconds(task: Callable[[], object], repeats: int = 3) -> float:
    return min(timeit.repeat(task, timer=time.process_time, number=1, repeat=repeats))


def in_fits() -> None:
    print(f"{'In fits':20}{'bootstrap':>10}{'profiles':>10}{'B10':>6}")
    for name, dist in MODELS.items():
        result, one = fit(dist, sample()), seconds(functools.partial(fit, dist, sample()))
        costs = (
            seconds(functools.partial(bootstrap, result, REPLICATES, rng=1), 1),
            seconds(functools.partial(confint, result, method="profile")),
            seconds(functools.partial(mo_stats.estimate, result, "ppf", 0.1)),
        )
        print("{:20}{:10.0f}{:10.1f}{:6.1f}".format(name, *np.divide(costs, one)), result.status, flush=True)


def typed_in() -> None:
    for name in ("chen", "lindley"):
        dists = marshall_olkin(as_a_user_would(name)), getattr(mo_stats, f"mo_{name}")
        fits = [functools.partial(fit, dist, sample(), fscale=1) for dist in dists]
        profiles = [functools.partial(confint, one(), method="profile") for one in fits]
        ratios = (seconds(own) / seconds(built_in) for own, built_in in (fits, profiles))
        print("typed-in {}, over the built-in: the fit {:.1f}, its profiles {:.1f}".format(name, *ratios))


def counts() -> None:
    tallies = [2000, 1500, 900, 600, 400, 300, 200, 100, 60, 30, 15, 7, 3]
    result = fit(marshall_olkin(stats.geom), LifeData.from_events(np.arange(1, 14), counts=tallies))
    drawn, resampled = (
        seconds(functools.partial(bootstrap, result, 199, kind, rng=1), 1) for kind in ("parametric", "nonparametric")
    )
    print(f"a parametric bootstrap of 6,115 counts, over the nonparametric: {drawn / resampled:.1f}")


def main() -> None:
    warnings.simplefilter("ignore", mo_stats.FitWarning)
    print(sample())
    in_fits()
    typed_in()
    counts()


if __name__ == "__main__":
    main()
