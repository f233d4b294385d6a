"""Is the posterior right, do its intervals cover, and how fast is it?

python -m benchmarks.posterior_study [--samples 300] [--only speed,calibration,regressions,coverage,hardest]
"""

import argparse
import itertools
import time
import tracemalloc
import warnings
from typing import Any

import numpy as np
from scipy import special, stats

import mo_stats
from mo_stats import FitWarning, LifeData, mo_expon, mo_weibull, posterior, ppf_interval, regress

MODELS = [getattr(mo_stats, name) for name in mo_stats.__all__ if name.startswith("mo_") and not name.endswith("_gen")]


def calibration(count: int) -> None:
    """Truths drawn from the prior must have uniform ranks among their draws (Talts and others, 2018).

    The default priors are used for alpha and the shapes, and the flat one for the scale: a model's ranks do not depend
    on its true scale. Samples that floats cannot hold are drawn again, which depends on the data alone.
    """
    print(f"Simulation-based calibration on {count} type II samples of 20: each parameter's p-value for uniform ranks")
    for dist in MODELS:
        rng, ranks, warned = np.random.default_rng(0), [], 0
        example = posterior(dist, np.linspace(0.1, 0.9, 9), n_draws=100, rng=0)
        while len(ranks) < count:
            truth = {
                name: 1.0 if name == "scale" else prior.rvs(random_state=rng) for name, prior in example.priors.items()
            }
            with np.errstate(all="ignore"):
                x = np.sort(dist.rvs(**truth, size=20, random_state=rng))[:16]
                gaps = np.diff(x, prepend=0.0, append=1.0 if "scale" not in truth and dist.b == 1 else np.inf)
            if not (x[0] > 1e-30 * x[-1] > 0 and x[-1] < 1e100 and np.all(gaps[:-1] > 1e-7 * x) and gaps[-1] > 1e-7):
                continue
            with warnings.catch_warnings(record=True, action="always") as caught:
                draws = posterior(dist, LifeData.type2(x, n=20), n_draws=1000, rng=rng).draws
            ranks.append([np.mean(draws[name] < value) for name, value in truth.items()])
            warned += sum("may be wrong" in str(one.message) for one in caught)
        pvalues = (
            f"{name} {stats.kstest(column, 'uniform').pvalue:.3f}" for name, column in zip(truth, np.transpose(ranks))
        )
        print(f"{dist.name:16}{warned:3} warned  ", *pvalues, sep="  ", flush=True)


def regressions(count: int) -> None:
    """The same, for 40 units with correlated covariates, of which the last quarter to fail are censored."""
    shape, effect, level = stats.lognorm(0.4, scale=1.5), stats.norm(0, 0.5), stats.norm(0, 1)
    designs: list[tuple[Any, dict[str, int], dict[str, Any], Any]] = [
        (stats.weibull_min, {"scale": 10}, {"c": shape}, effect),
        (mo_weibull, {"alpha": 4, "c": 2, "scale": 4}, {}, effect),
        (stats.norm, {"loc": 3}, {"scale": shape}, stats.uniform(-1, 2)),
    ]
    print(f"Simulation-based calibration of {count // 2} regressions: the least p-value, and the share within 95%")
    for dist, sizes, others, slope in designs:
        rng, ranks, warned = np.random.default_rng(0), [], 0
        table = {f"x{i}": column for i, column in enumerate(rng.normal(0, 0.7, (10, 40)) + rng.normal(0, 0.5, 40))}
        columns = iter(table)
        on = {name: list(itertools.islice(columns, size)) for name, size in sizes.items()}
        intercepts = {name: f"{name}(intercept)" if len(on) > 1 else "intercept" for name in on}
        priors = {**others, **{intercepts[name]: effect if name == "c" else level for name in on}}
        priors |= {f"{name}({column})": slope for name in on for column in on[name]}
        for _ in range(count // 2):
            truth = {name: prior.rvs(random_state=rng) for name, prior in priors.items()}
            params = {name: truth[name] for name in others}
            for name, label in intercepts.items():
                link = truth[label] + sum(truth[f"{name}({column})"] * table[column] for column in on[name])
                params[name] = link if name == "loc" else np.exp(link)
            with warnings.catch_warnings(action="ignore", category=FitWarning):
                result = regress(dist, LifeData.type2(dist.rvs(**params, random_state=rng), r=30), table, on=on)
                post = posterior(result, priors=priors, n_draws=1000, rng=rng)
            ranks.append([np.mean(post.draws[name] < value) for name, value in truth.items()])
            warned += "may be wrong" in post.message
        least = min(stats.kstest(column, "uniform").pvalue for column in np.transpose(ranks))
        within = np.mean(np.abs(np.array(ranks) - 0.5) < 0.475)
        print(f"{dist.name:12}{sizes}: {least:.3f} of {len(truth)}, {within:.1%}, {warned} warned", flush=True)


def coverage(count: int, tilts: tuple[float, ...] = (0.2, 1, 5), extreme: tuple[float, ...] = (0.02, 50)) -> None:
    shares, rng = np.array([0.1, 0.5, 0.95]), np.random.default_rng(1)
    print(
        f"Percent of {count} type II samples whose 95% intervals hold B10, the median and B95, and the number that warn"
    )
    designs = [*itertools.product(tilts, (20, 50), (0.5, 0.7)), *((alpha, 50, 0.5) for alpha in extreme)]
    for (dist, shapes), (alpha, n, failed) in itertools.product(((mo_expon, ()), (mo_weibull, (1.5,))), designs):
        truth, hits = dist(alpha, *shapes), []
        with warnings.catch_warnings(record=True, action="always") as caught:
            for x in truth.rvs((count, n), random_state=rng):
                post = posterior(dist, LifeData.type2(x, r=round(failed * n)), n_draws=2000, rng=rng)
                _, low, high = ppf_interval(post, shares)
                hits.append((low <= truth.ppf(shares)) & (truth.ppf(shares) <= high))
        figures = (f"{100 * hit:6.1f}" for hit in np.mean(hits, axis=0))
        print(f"{dist.name:11} alpha {alpha:<5} n {n} failed {failed}", *figures, f"{len(caught):3}", flush=True)


def hardest(count: int) -> None:
    """The designs that cover least, with enough samples to tell 92% from 91%."""
    coverage(6 * count, tilts=(0.2,), extreme=())


def by_emcee(data: LifeData) -> tuple[float, np.ndarray]:
    """Effective draws a second with the same priors and a vectorised likelihood, and the medians."""
    import emcee

    log_times, stop, survivors = (
        np.log(data.low[data.low == data.high]),
        np.log(data.low.max()),
        data.n - data.n_failures,
    )

    def log_density(logs: np.ndarray) -> Any:
        log_alpha, log_c, log_scale = logs.T[:, :, None]
        power = np.exp(log_c) * (np.append(log_times, stop) - log_scale)
        hazard = np.exp(power)
        log_total = np.log(-np.expm1(-hazard) + np.exp(log_alpha - hazard))
        log_sf = log_alpha - hazard - log_total
        loglik = np.sum((log_sf - log_total + power + log_c)[:, :-1], axis=1) + survivors * log_sf[:, -1]
        prior = special.log_expit(log_alpha) + special.log_expit(-log_alpha) - log_c**2 / 8
        return np.fmax(loglik + prior[:, 0], -np.inf)

    sampler, start = emcee.EnsembleSampler(32, 3, log_density, vectorize=True), time.process_time()
    with np.errstate(all="ignore"):
        sampler.run_mcmc(0.1 * np.random.default_rng(0).standard_normal((32, 3)), 6000)
    seconds, chain = time.process_time() - start, sampler.get_chain(discard=500)
    effective = chain[..., 0].size / emcee.autocorr.integrated_time(chain, tol=0).max()
    return effective / seconds, np.exp(np.median(chain, axis=(0, 1)))


def speed(count: int) -> None:
    for seed in range(5):
        data, runs = LifeData.type2(mo_weibull.rvs(0.4, 1.5, size=100, random_state=seed), r=70), []
        for rng in range(5):
            start, post = time.process_time(), posterior(mo_weibull, data, rng=rng)
            runs.append((post.ess, time.process_time() - start))
        (ess, seconds), (theirs, medians) = np.median(runs, axis=0), by_emcee(data)
        print(
            f"{ess:.0f} effective draws in {1e3 * seconds:.0f} ms: {ess / seconds / theirs:.0f} times emcee;", end=" "
        )
        print("medians", np.round([*post.median.values()], 2), "against", medians.round(2), flush=True)
    data = LifeData.type2(mo_weibull.rvs(0.4, 1.5, size=10**6, random_state=0), r=700_000)
    tracemalloc.start()
    start, post = time.process_time(), posterior(mo_weibull, data, rng=0)
    print(f"a million rows: {time.process_time() - start:.1f} s, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300)
    parser.add_argument("--only", default="speed,calibration,regressions,coverage,hardest")
    arguments = parser.parse_args()
    warnings.simplefilter("always", FitWarning)
    for study in (speed, calibration, regressions, coverage, hardest):
        if study.__name__ in arguments.only:
            study(arguments.samples)


if __name__ == "__main__":
    main()
