"""Time mo_stats beside its peers, in one run. Ratios above 1 are in our favour.

python -m benchmarks.speed [section ...]
"""

import compileall
import functools
import platform
import subprocess
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import Any

import lifelines
import numpy as np
import pandas as pd
import scipy
import surpyval
from scipy import stats

import mo_stats
from benchmarks import peers
from mo_stats import LifeData, fit, fit_many, mo_expon, mo_weibull

TRUTHS = {
    "mo_weibull": (0.4, 1.5),
    "mo_expon": (0.4,),
    "mo_frechet": (0.4, 1.5),
    "mo_exponexpon": (0.4, 1.5),
    "mo_flexweibull": (0.4, 0.5),
}
PEERS = {"SciPy": peers.fit_scipy, "lifelines": peers.fit_lifelines, "SurPyval": peers.fit_surpyval}


def clock(function: Callable[[], Any], budget: float = 0.1) -> tuple[float, Any]:
    """The best time of as many calls as fit in `budget` seconds, and the result."""
    times: list[float] = []
    while sum(times) < budget:
        begun = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - begun)
    return min(times), result


def sample(name: str, n: int, scheme: str, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Type II stops when 70% have failed."""
    times = getattr(mo_stats, name).rvs(*TRUTHS[name], size=n, random_state=np.random.default_rng(seed))
    stop = np.sort(times)[round(0.7 * n) - 1] if scheme == "type II" else np.inf
    return np.minimum(times, stop), times <= stop


def ours(name: str, times: np.ndarray, event: np.ndarray) -> mo_stats.FitResult:
    return fit(getattr(mo_stats, name), times if event.all() else LifeData.type2(times, r=event.sum()))


def race(own: Callable[[], Any], peer: Callable[[], Any], budget: float) -> tuple[float, Any, Any]:
    """The ratio of the best times, taken in turns so that a drift in the machine's speed hits both; and the results."""
    own_times, peer_times, deadline = [], [], time.perf_counter() + budget
    while not own_times or time.perf_counter() < deadline:
        (own_took, own_result), (peer_took, peer_result) = clock(own, 0.01), clock(peer, 0.01)
        own_times.append(own_took)
        peer_times.append(peer_took)
    return min(peer_times) / min(own_times), own_result, peer_result


def against(fitter: Callable[..., peers.Loglik], name: str, samples: list[tuple[np.ndarray, np.ndarray]]) -> str:
    ratios, gaps = [], []
    for data in samples:
        own, peer = (functools.partial(function, name, *data) for function in (ours, fitter))
        try:
            ratio, result, loglik = race(own, peer, 0.3)
        except Exception:  # each peer has its own errors for not converging
            continue
        if np.isfinite(gap := loglik() - result.loglik):
            ratios.append(ratio)
            gaps.append(gap)
    failures = f", {len(samples) - len(ratios)} failed" * (len(ratios) < len(samples))
    return f"{np.median(ratios):.1f}x ({min(gaps):.0e}{failures})" if ratios else "failed"


def fits() -> None:
    print("Single fits: medians over the samples. In brackets, the peer's log-likelihood less ours, at its worst.")
    print(f"{'model':15}{'scheme':9}{'n':>10}{'ours, ms':>10}{'loglik':>13}", *(f"{peer:>24}" for peer in PEERS))
    for name in TRUTHS:
        for scheme in ("complete", "type II"):
            for n, repeats in ((100, 9), (10_000, 3), (1_000_000, 1))[: 3 if name == "mo_weibull" else 2]:
                samples = [sample(name, n, scheme, seed) for seed in range(repeats)]
                seconds, results = zip(*(clock(functools.partial(ours, name, *data)) for data in samples))
                cells = []
                for peer, fitter in PEERS.items():
                    if n > 10_000 and peer != "SciPy":
                        continue
                    cells.append(against(fitter, name, samples))
                row = f"{name:15}{scheme:9}{n:10,}{1e3 * np.median(seconds):10.2f}{results[0].loglik:13.3f}"
                print(row, *(f"{cell:>24}" for cell in cells), flush=True)


def batches() -> None:
    samples = mo_expon.rvs(0.4, size=(20_000, 50), random_state=np.random.default_rng(0))
    seconds, many = clock(lambda: fit_many(mo_expon, samples), 2.0)
    event = np.ones(50, dtype=bool)
    loop, logliks = clock(lambda: [peers.fit_scipy("mo_expon", row, event) for row in samples[:400]])
    gaps = np.array([loglik() for loglik in logliks]) - many.loglik[:400]
    print(f"fit_many, 20,000 mo_expon samples of 50: {seconds:.2f} s, {loop * 50 / seconds:.0f}x a loop of SciPy fits")
    print(f"  (timed on 400 samples; its log-likelihoods less ours: {gaps.min():.0e} to {gaps.max():.0e})")


def functions() -> None:
    q = np.random.default_rng(0).random(1_000_000)
    x = mo_weibull.ppf(q, 0.4, 1.5)
    for method, points in (("pdf", x), ("cdf", x), ("ppf", q)):
        tilted = functools.partial(getattr(mo_weibull, method), points, 0.4, 1.5)
        ratio, *_ = race(tilted, functools.partial(getattr(stats.weibull_min, method), points, 1.5), 2.0)
        print(f"{method} on a million points: {1e3 * clock(tilted)[0]:.1f} ms, {ratio:.2f}x weibull_min")
    seconds, moments = clock(lambda: mo_weibull.stats(0.4, 1.5, moments="mvsk"))
    generic, theirs = clock(lambda: peers.subclass("mo_weibull").stats(0.4, 1.5, moments="mvsk"))
    gap = np.abs(np.divide(theirs, moments) - 1).max()
    print(
        f"stats('mvsk'): {1e3 * seconds:.2f} ms, {generic / seconds:.0f}x the SciPy subclass (they differ by {gap:.0e})"
    )


def scaling() -> None:
    for scheme in ("complete", "type II"):
        for n in (10**5, 10**6, 10**7):
            data = sample("mo_weibull", n, scheme, 0)
            seconds, _ = clock(functools.partial(ours, "mo_weibull", *data), 0.5)
            tracemalloc.start()
            ours("mo_weibull", *data)
            peak = tracemalloc.get_traced_memory()[1] / data[0].nbytes
            tracemalloc.stop()
            print(f"{scheme}, n = {n:>10,}: {1e9 * seconds / n:4.0f} ns a unit, peak extra memory {peak:.1f}x the data")
    tracemalloc.start()
    seconds, _ = clock(lambda: mo_stats.simulate(mo_expon(2.0), 50, 1_000_000, rng=0))
    print(f"simulate, a million replicates of n = 50: peak memory {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()


def regression() -> None:
    rng = np.random.default_rng(0)
    table = rng.normal(size=(100_000, 10))
    times = mo_weibull.rvs(np.exp(table @ np.linspace(-0.5, 0.5, 10)), 1.5, scale=10, random_state=rng)
    ends = rng.uniform(0, 40, times.size)
    event, times = times <= ends, np.minimum(times, ends)
    seconds, result = clock(
        lambda: mo_stats.regress(mo_weibull, LifeData.from_events(times, event=event), table, falpha=1), 1.0
    )
    peer, model = clock(lambda: surpyval.WeibullPO.fit(times, table, c=(~event).astype(int)))
    gap = -model.neg_ll() - result.loglik
    print(f"regress, 100,000 rows by 10: {seconds:.2f} s, {peer / seconds:.1f}x SurPyval's WeibullPO ({gap:.0e})")
    times = 10 * rng.weibull(1.5, times.size) * np.exp(table @ np.linspace(-0.3, 0.3, 10))
    event, times = times <= ends, np.minimum(times, ends)
    data, frame = LifeData.from_events(times, event=event), pd.DataFrame(table).add_prefix("x").assign(t=times, e=event)
    seconds, result = clock(lambda: mo_stats.regress(stats.weibull_min, data, table, on="scale"), 1.0)
    fitters = {
        "lifelines": lambda: lifelines.WeibullAFTFitter().fit(frame, "t", "e").log_likelihood_,
        "SurPyval": lambda: -surpyval.WeibullAFT.fit(times, table, c=(~event).astype(int)).neg_ll(),
    }
    for name, fitter in fitters.items():
        peer, loglik = clock(fitter)
        print(f"Weibull accelerated life: {seconds:.2f} s, {peer / seconds:.1f}x {name} ({loglik - result.loglik:.0e})")
    print(f"the same with mo_weibull: {clock(lambda: mo_stats.regress(mo_weibull, data, table, on='scale'))[0]:.2f} s")


def bounds() -> None:
    for dist in (mo_weibull, mo_expon, mo_stats.mo_gamma, stats.weibull_min):
        ratios = []
        for seed in range(5):
            times, event = sample("mo_weibull", 100, "type II", seed)
            seconds, result = clock(functools.partial(fit, dist, LifeData.from_events(times, event=event)))
            ages = np.linspace(0, 1.5 * times.max(), 5000)
            b10, single, band = (
                clock(functools.partial(mo_stats.estimate, result, *asked))[0]
                for asked in (("ppf", 0.1), ("sf", ages[2000]), ("sf", ages))
            )
            ratios.append((b10 / seconds, band / single))
        fits, singles = np.median(ratios, axis=0)
        print(f"{dist.name}: a B10 bound costs {fits:.1f} fits, and a band of 5,000 ages {singles:.1f} bounds")


def others() -> None:
    code = "import time; a = time.perf_counter(); import scipy.stats; b = time.perf_counter(); import mo_stats; "
    code += "print((time.perf_counter() - b) / (b - a))"
    compileall.compile_dir(mo_stats.__path__[0], quiet=1)  # as installing does
    shares = [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(7)]
    print(f"import mo_stats adds {np.median(shares):.0%} to import scipy.stats")
    samples = [sample("mo_weibull", 100, scheme, seed) for scheme in ("complete", "type II") for seed in range(5)]
    seconds = [
        clock(lambda data=data: mo_stats.compare(LifeData.from_events(data[0], event=data[1])))[0] for data in samples
    ]
    print(f"compare at n = 100: {np.median(seconds):.2f} s, at most {max(seconds):.2f} s")


SECTIONS = {section.__name__: section for section in (fits, batches, functions, scaling, regression, bounds, others)}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(
        f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}, {platform.machine()}"
    )
    for section in sys.argv[1:] or SECTIONS:
        print()
        SECTIONS[section]()
