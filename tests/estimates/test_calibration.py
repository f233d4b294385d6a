"""Intervals, tests and rankings where the usual theory fails."""

import itertools

import numpy as np
import pytest
from scipy import stats

import mo_stats
from mo_stats import (
    FitWarning,
    LifeData,
    bootstrap,
    compare,
    confint,
    datasets,
    fit,
    gof,
    lr_test,
    mo_expon,
    mo_pareto,
    mo_weibull,
    ppf_interval,
    sf_interval,
)
from tests.oracle import quiet_fit

PUMPS, REPAIRS = datasets.load("pumps"), datasets.load("transceiver")


def test_the_end_of_a_uniform_has_its_exact_bound():
    result = fit(stats.uniform, PUMPS)
    for method in ("wald", "profile"):
        assert confint(result, method=method)["scale"] == pytest.approx(
            PUMPS.max() / np.array([1, 0.05]) ** (1 / 23), rel=2e-3
        )
    exact = PUMPS.max() / np.array([0.975, 0.025]) ** (1 / 23)
    for kind, method in itertools.product(("parametric", "nonparametric"), ("percentile", "bca")):
        assert bootstrap(result, kind=kind, rng=1).confint(method=method)["scale"] == pytest.approx(exact, rel=3e-3)


def test_every_method_covers_an_end_and_a_quantile_near_it():
    truth, covered = mo_pareto(2, 3), []
    for x in truth.rvs((25, 50), random_state=1):
        result = quiet_fit(mo_pareto, x)
        replicates = bootstrap(result, 99, rng=1)
        scales = [confint(result, method="wald")["scale"], replicates.confint()["scale"]]
        lives = [
            ppf_interval(result, 0.01, method="wald")[1:],
            replicates.confint(func=lambda alpha, b, _, scale: scale * (1 + alpha / 99) ** (1 / b)),
        ]
        covered.append(
            [low <= true <= high for true, ends in ((1, scales), (truth.ppf(0.01), lives)) for low, high in ends]
        )
    assert np.sum(covered, axis=0).min() >= 21


def test_an_endpoint_model_leads_only_when_it_is_true():
    models, rng = (
        [stats.weibull_min, mo_weibull, mo_pareto, mo_stats.mo_powerlaw, mo_stats.mo_uniform],
        np.random.default_rng(0),
    )
    assert sum(compare(rng.weibull(2, 30), models)[0].status == "endpoint" for _ in range(20)) <= 2
    table = compare(stats.pareto.rvs(3, size=100, random_state=rng), models)
    assert table[0] is table["mo_pareto"]


def test_an_unbounded_likelihood_supports_no_test_or_profile():
    result = quiet_fit(stats.weibull_min, PUMPS, floc=None)
    for call in (lambda: lr_test(result, fit(stats.weibull_min, PUMPS)), lambda: confint(result, method="profile")):
        with pytest.raises(ValueError, match="bounded likelihood.*floc=0"):
            call()
    with pytest.raises(ValueError, match="With alpha = 1 the likelihood is unbounded"):
        lr_test(fit(mo_weibull, REPAIRS, floc=None))


def test_replicates_without_failures_are_endless_lives():
    replicates = bootstrap(fit(stats.expon, LifeData.type1([120, 340], end=500, n=200)), rng=1)
    assert replicates.counts["failed"] / 999 == pytest.approx(np.exp(-2), abs=0.03)
    for method in ("percentile", "bca"):
        assert replicates.confint(method=method)["scale"][1] == np.inf
        assert replicates.confint(method=method, func=stats.expon.median)[1] == np.inf
    assert replicates.confint(func=lambda *params: stats.expon.sf(500, *params))[1] == 1


@pytest.mark.parametrize(("r", "n"), [(8, 100), (18, 23)])
def test_bca_is_the_exact_interval_of_a_type_ii_exponential(r, n):
    result = fit(stats.expon, LifeData.type2(PUMPS, r=r, n=n))
    exact = 2 * r * result[1] / stats.chi2.ppf([0.95, 0.05], 2 * r)
    assert bootstrap(result, 40_000, rng=1).confint(0.9, "bca")["scale"] == pytest.approx(exact, rel=0.03)


def test_bca_warns_on_a_ridge():
    with pytest.warns(FitWarning, match="BCa"):
        bootstrap(quiet_fit(mo_weibull, LifeData.type1(PUMPS, end=2)), 99, rng=1).confint(method="bca")


def inspected(x, rng):
    first = rng.uniform(0, 3, x.size)
    high = first + 3 * np.ceil((x - first) / 3)
    return LifeData.from_intervals(np.maximum(high - 3, 0), high)


def seen_once(x, rng):
    visit = rng.uniform(2, 16, x.size)
    return LifeData.from_intervals(np.where(x < visit, 0, visit), np.where(x < visit, visit, np.inf))


RECORDS = {
    "rounded": lambda x, rng: np.maximum(np.rint(x), 1),
    "rounded and stopped": lambda x, rng: LifeData.type1(np.maximum(np.rint(x), 1) / 7, end=1.5),
    "two digits": lambda x, rng: np.array([float(f"{value**3:.2g}") for value in x]),
    "grouped": lambda x, rng: LifeData.from_intervals(2 * np.floor(x / 2), 2 * np.ceil(x / 2)),
    "inspected": inspected,
    "seen once": seen_once,
    "inspected after entry": lambda x, rng: LifeData.from_intervals(np.floor(x[x > 7]), np.ceil(x[x > 7]), entry=7),
}


@pytest.mark.parametrize("record", RECORDS)
def test_gof_keeps_its_size_however_times_are_recorded(record):
    rng = np.random.default_rng(1)
    checks = [gof(fit(stats.weibull_min, RECORDS[record](10 * rng.weibull(3, 200), rng)), 39, rng=1) for _ in range(20)]
    assert stats.kstest([check.pvalues["ks"] for check in checks], "uniform").pvalue > 0.01
    assert ("rounded to" in " ".join(str(checks[0]).split())) == (
        record in ("rounded", "rounded and stopped", "two digits")
    )
    assert gof(fit(stats.expon, RECORDS[record](10 * rng.weibull(8, 200), rng)), 99, rng=1).pvalues["ks"] < 0.05


def test_the_distance_for_grouped_data():
    result = fit(mo_expon, LifeData.from_intervals([0, 6, 12, 24], [6, 12, 24, np.inf], counts=[5, 16, 12, 73]))
    assert gof(result).ks == pytest.approx(np.abs(np.array([5, 21, 33]) / 106 - result.dist.cdf([6, 12, 24])).max())


def test_an_empty_risk_set_is_left_behind():
    late = 2 + np.sort(PUMPS)
    result = fit(stats.expon, LifeData.from_events([0.5, *late], entry=[0.1, *[2] * 23]))
    with pytest.warns(FitWarning, match="no unit is at risk.*from age 2"):
        check = gof(result, 99, rng=1)
    assert check.ks == pytest.approx(stats.kstest(PUMPS, result.dist.cdf).statistic)


def test_a_band_never_turns_back():
    x = stats.gamma.rvs(3, size=25, random_state=2)
    result = fit(stats.gamma, LifeData.from_intervals(np.where(x < 3, 0, x), np.maximum(x, 3)))
    assert np.all(np.diff(sf_interval(result, np.geomspace(1e-9, 30, 200), method="wald"), axis=1) <= 0)
    assert sf_interval(result, 1e-6, method="wald")[1] >= sf_interval(result, 0.1, method="wald")[1] - 1e-4
