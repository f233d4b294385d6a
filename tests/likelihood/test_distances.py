"""The distance estimators, against their formulas as the literature prints them."""

import numpy as np
import pytest
from scipy import optimize, stats

from mo_stats import LifeData, bootstrap, datasets, fit, fit_many, mo_expon, mo_weibull, simulate

METHODS = ("wls", "cvm", "ad", "percentile")
CHEMOTHERAPY = datasets.load("chemotherapy")


def distance(logs, method, x, n):
    """That of a tilted exponential from the first failures among n."""
    (alpha, scale), i = np.exp(logs), np.arange(1, x.size + 1)
    cdf, p = np.expm1(x / scale) / (np.expm1(x / scale) + alpha), i / (n + 1)
    return {
        "wls": np.sum((cdf - p) ** 2 / (i * (n - i + 1))) * n**2,
        "cvm": np.sum((cdf - (2 * i - 1) / (2 * n)) ** 2),
        "ad": -np.sum((2 * i - 1) * np.log(cdf) + (2 * (n - i) + 1) * np.log1p(-cdf)) / n,
        "percentile": np.sum((x - scale * np.log1p(alpha * p / (1 - p))) ** 2),
    }[method]


@pytest.mark.parametrize(
    ("method", "expected"), [("cvm", (0.628065, 1.84123)), ("ad", (0.757144, 1.62976)), ("wls", (0.789675, 1.57413))]
)
def test_reference_values(method, expected):
    assert fit(mo_expon, CHEMOTHERAPY, method=method)[::2] == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("n", "r", "digits"), [(40, 40, 1), (40, 30, 1), (6000, 6000, 1), (500, 400, 9)])
def test_tied_censored_and_long_samples(method, n, r, digits):
    x = np.sort(mo_expon.rvs(3, size=n, random_state=2).round(digits) + 0.05)[:r]
    options = {"xatol": 1e-8, "fatol": 1e-9}
    best = optimize.minimize(distance, [1, 0], (method, x, n), method="Nelder-Mead", options=options)
    result = fit(mo_expon, LifeData.type2(x * 1e6, n=n), method=method)
    assert result.status == "regular"
    assert result[::2] == pytest.approx(np.exp(best.x) * [1, 1e6], rel=1e-5)


@pytest.mark.parametrize("method", [*METHODS, "ls"])
def test_few_failures_among_many_units(method):
    i, n = np.arange(1, 6), 10**7
    times = stats.weibull_min.ppf((i - 0.5) / n if method in ("cvm", "ad") else i / (n + 1), 2, scale=50)
    result = fit(stats.weibull_min, LifeData.type2(times, n=n), method=method)
    assert result.status == "regular"
    assert result == pytest.approx((2, 0, 50), rel=1e-4)


def test_percentiles_of_a_location_and_scale_are_a_straight_line():
    x = np.sort(CHEMOTHERAPY)
    for dist in (stats.norm, stats.logistic):
        slope, intercept = np.polyfit(dist.ppf(np.arange(1, 46) / 46), x, 1)
        assert fit(dist, x, method="percentile") == pytest.approx((intercept, slope), rel=1e-6)


@pytest.mark.filterwarnings("ignore::mo_stats.FitWarning")
@pytest.mark.parametrize("method", METHODS)
def test_batches_resamples_and_refusals(method):
    samples = [CHEMOTHERAPY, LifeData.type1(CHEMOTHERAPY.round(1) + 0.1, end=3), CHEMOTHERAPY[::2]]
    singles = [fit(mo_expon, sample, method=method) for sample in samples]
    assert fit_many(mo_expon, samples, method=method).params == pytest.approx(np.array(singles), rel=1e-4)
    assert "failed" not in bootstrap(singles[1], 30, "nonparametric", rng=1).counts
    study = simulate(mo_weibull(1, 2), 100, 40, r=80, method=method, falpha=1, rng=1)
    assert study.mean["c"] == pytest.approx(2, rel=0.07)
    with pytest.raises(ValueError, match="without truncation"):
        fit(mo_expon, LifeData.from_events(CHEMOTHERAPY, entry=CHEMOTHERAPY / 2), method=method)
