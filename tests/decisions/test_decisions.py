"""Remaining life, forecasts, stress against strength, and test plans."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, special, stats

from mo_stats import (
    LifeData,
    acceptance_plan,
    bootstrap,
    datasets,
    demonstrated,
    fit,
    forecast,
    gof,
    mo_expon,
    mo_weibull,
    posterior,
    ppf_interval,
    sf_interval,
    simulate,
    stress_strength,
)
from tests.oracle import loglik, quiet_fit
from tests.table import every_model

PUMPS, TEST = datasets.load("pumps"), LifeData.type2(datasets.load("pumps"), r=18)
NO_FAILURES = LifeData.from_events([100], event=[0], counts=[10])


@pytest.mark.parametrize("method", ["wald", "profile", "posterior"])
@pytest.mark.parametrize("age", [1.0, 5000.0])
def test_an_exponential_forgets_its_age(method, age):
    result = posterior(stats.expon, TEST, rng=1) if method == "posterior" else fit(stats.expon, TEST)
    assert sf_interval(result, age + 0.7, 0.9, method, given=age) == pytest.approx(
        sf_interval(result, 0.7, 0.9, method), rel=1e-3
    )
    remaining = np.array(ppf_interval(result, 0.1, 0.9, method, given=age)) - age
    assert remaining == pytest.approx(ppf_interval(result, 0.1, 0.9, method), rel=1e-3)
    assert sf_interval(result, age / 2, 0.9, method, given=age) == (1, 1, 1)


@pytest.mark.parametrize("age", [1.0, 40.0])
def test_the_profile_of_a_remaining_life(age):
    result = fit(stats.weibull_min, TEST)
    for end in sf_interval(result, age + 1, method="profile", given=age)[1:]:

        def loss(c, end=end):
            return -loglik(stats.weibull_min, (c, 0, (((age + 1) ** c - age**c) / -np.log(end)) ** (1 / c)), TEST)

        fall = result.loglik + optimize.minimize_scalar(loss, bounds=(0.2, 3)).fun
        assert fall == pytest.approx(stats.chi2.isf(0.05, 1) / 2, abs=2e-3)


@every_model
def test_remaining_life_far_in_the_tail(entry):
    held = dict(zip(("f" + name for name in entry.dist.shapes.split(", ")), entry.shapes))
    known = fit(entry.dist, entry.dist.ppf([0.3, 0.6], *entry.shapes), fscale=1, **held)
    age, later = entry.dist.isf([1e-9, 3e-10] if entry.dist.b == 1 else [1e-200, 3e-201], *entry.shapes)
    exact = float(entry.exact(later, *entry.shapes)[1] / entry.exact(age, *entry.shapes)[1])
    assert sf_interval(known, later, given=age) == pytest.approx((exact,) * 3, rel=1e-6)
    assert ppf_interval(known, 1 - exact, given=age)[0] == pytest.approx(later, rel=1e-9)


def test_a_forecast_for_the_exponential():
    result, (ages, counts), horizons = (
        fit(stats.expon, TEST),
        ([0.0, 3.0], [400_000, 600_000]),
        np.array([[0.5], [0.0], [0.01]]),
    )
    expected, low, high = forecast(result, horizons, ages=ages, counts=counts, rng=1)
    assert expected == pytest.approx(1e6 * -np.expm1(-horizons / result[1]))
    rates = stats.gamma(18, scale=1 / (18 * result[1])).interval(0.95)
    assert np.hstack((low, high)) == pytest.approx(1e6 * -np.expm1(-horizons * rates), rel=0.04)
    known = fit(stats.expon, TEST, fscale=2)
    assert forecast(known, 1, ages=7, counts=60, rng=1)[1:] == stats.binom.interval(0.95, 60, -np.expm1(-0.5))


def test_a_forecast_from_a_limit_and_for_many_ages():
    limit = quiet_fit(mo_weibull, LifeData.type1(PUMPS, end=2))
    expected, low, high = forecast(limit, 3, rng=1)
    assert expected == pytest.approx(6 * (1 - limit.dist.sf(5) / limit.dist.sf(2)))
    draws = posterior(mo_weibull, limit.data, rng=2).draws
    lives = mo_weibull(draws["alpha"], draws["c"], scale=draws["scale"])
    cdf = stats.binom.cdf(np.arange(7)[:, None], 6, -np.expm1(lives.logsf(5) - lives.logsf(2))).mean(axis=1)
    assert [low, high] == np.searchsorted(cdf, [0.025, 0.975]).tolist()
    post, ages = posterior(stats.weibull_min, TEST, n_draws=500, rng=1), np.random.default_rng(0).exponential(size=3000)
    c, scale = post.draws["c"][:, None], post.draws["scale"][:, None]
    exact = -np.expm1((ages / scale) ** c - ((ages + 0.2) / scale) ** c).mean(axis=0).sum()
    assert forecast(post, 0.2, ages=ages, rng=1)[0] == pytest.approx(exact, rel=1e-4)
    with pytest.raises(ValueError, match="no survivors"):
        forecast(fit(mo_expon, PUMPS), 1)


@every_model
def test_two_tilts_of_one_baseline(entry):
    ratios = [2.6e-14, 0.3, 40.0]
    exact = [float(k * (k - 1 - mp.log(k)) / (k - 1) ** 2) for k in map(mp.mpf, ratios)]
    found = stress_strength(
        entry.dist(np.sqrt(ratios), *entry.shapes[1:]), entry.dist(1 / np.sqrt(ratios), *entry.shapes[1:])
    )
    assert found[0] == pytest.approx(exact, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("strength", "stress", "exact"),
    [
        (stats.norm(0, 1e-3), stats.norm(7, 1), special.ndtr(-7 / np.hypot(1, 1e-3))),
        (stats.lognorm(2), stats.lognorm(0.01, scale=1e6), special.ndtr(-np.log(1e6) / np.hypot(2, 0.01))),
        (stats.uniform(0, 1), stats.uniform(0.75, 1), 1 / 32),
        (stats.triang(0.3), stats.uniform(), 1.3 / 3),
        (stats.laplace(), stats.laplace(28), 7.5 * np.exp(-28)),
        (stats.pareto(2), stats.uniform(), 1.0),
        (stats.geom(0.1), stats.geom(0.3), 0.27 / (1 - 0.63)),
        (stats.expon(), stats.poisson(3), np.exp(3 / np.e - 3)),
    ],
)
def test_stress_and_strength_in_closed_form(strength, stress, exact):
    assert stress_strength(strength, stress) == pytest.approx((exact,) * 3, rel=1e-10, abs=0)


def test_the_interval_for_two_exponentials_is_fishers():
    strength, stress = fit(stats.expon, 3 * PUMPS), fit(stats.expon, PUMPS[:10])
    ratio = strength[1] / stress[1] * np.array([1, *stats.f.interval(0.95, 20, 46)])
    assert stress_strength(strength, stress) == pytest.approx(ratio / (1 + ratio), abs=0.012)


@pytest.mark.parametrize("good_scale", [None, 330, 600])
@pytest.mark.parametrize("failures", [0, 3])
def test_plans_against_a_brute_force_search(good_scale, failures):
    bad, good = mo_weibull(0.5, 2, scale=200), good_scale and mo_weibull(0.5, 2, scale=good_scale)
    plan = acceptance_plan(bad, 100, failures=failures, consumer_risk=0.1, good=good)
    units, allowed = np.ix_(np.arange(1, 200), np.arange(failures, 40) if good else [failures])
    meets = (stats.binom.cdf(allowed, units, bad.cdf(100)) <= 0.1) & (
        not good or stats.binom.sf(allowed, units, good.cdf(100)) <= 0.05
    )
    assert (plan.n - 1, plan.failures - failures) == tuple(np.argwhere(meets)[0])
    if good:
        assert plan.producer_risk == pytest.approx(stats.binom.sf(plan.failures, plan.n, good.cdf(100)))
    assert plan.accept(mo_weibull(0.5, 2, scale=[200, 1e9])) == pytest.approx([plan.consumer_risk, 1])


@pytest.mark.parametrize(
    ("bad", "good", "message"),
    [
        (stats.pareto(2, scale=200), None, "for longer"),
        (stats.expon(scale=500), stats.expon(scale=100), "swapped"),
        (stats.expon(scale=500), stats.expon(scale=500.001), "nearly the same"),
    ],
)
def test_plans_that_cannot_be_met(bad, good, message):
    with pytest.raises(ValueError, match=message):
        acceptance_plan(bad, 100, good=good)


def test_what_a_test_without_failures_shows():
    assert demonstrated(stats.weibull_min(2), NO_FAILURES).kwds["scale"] == pytest.approx(
        100 * np.sqrt(10 / np.log(20))
    )
    assert acceptance_plan(stats.expon(scale=1e9), 1).n == np.ceil(1e9 * np.log(20))
    with pytest.raises(ValueError, match="demonstrated.*posterior"):
        fit(mo_weibull, NO_FAILURES)
    with pytest.raises(ValueError, match="has 23 failures"):
        demonstrated(mo_expon(1), PUMPS)


@every_model
def test_all_survive_with_the_stated_chance(entry):
    data = LifeData.from_events([50, 80], event=[0, 0], counts=[3, 40], entry=[0, 30])
    shown = demonstrated(entry.dist(*entry.shapes), data, 0.9)
    assert loglik(entry.dist, (*shown.args, 0, shown.kwds["scale"]), data) == pytest.approx(np.log(0.1))


@pytest.mark.parametrize(("stop", "r"), list(itertools.product(["first", "last"], [10, 20])))
def test_hybrid_tests(stop, r):
    data, rth = LifeData.hybrid(PUMPS, end=1.2, r=r, n=30, stop=stop), np.sort(PUMPS)[r - 1]
    stopped = (min if stop == "first" else max)(1.2, rth)
    assert (data.low.max(), data.n_failures, data.n) == (stopped, np.sum(stopped >= PUMPS), 30)
    result = fit(stats.expon, data)
    lives = np.sort(result.dist.rvs((20_000, 30), random_state=1), axis=1)
    ends = (np.minimum if stop == "first" else np.maximum)(lives[:, [r - 1]], 1.2)
    by_hand = np.minimum(lives, ends).sum(axis=1) / np.maximum(np.sum(lives <= ends, axis=1), 1)
    for study in (bootstrap(result, 2000, rng=1), simulate(result.dist, 30, 2000, end=1.2, r=r, stop=stop, rng=1)):
        assert stats.ks_2samp(study.estimates[:, 0], by_hand).pvalue > 0.001
    check, fitted = gof(result, 999, rng=1), stats.expon(scale=by_hand[:, None])
    failed, ranks = lives <= ends, np.arange(1, 31) / 30
    cdf, last = fitted.cdf(lives), fitted.cdf(ends)[:, 0] - failed.mean(axis=1)
    distances = np.maximum(np.max(np.maximum(ranks - cdf, cdf - ranks + 1 / 30) * failed, axis=1), last)
    assert check.pvalues["ks"] == pytest.approx(np.mean(distances >= check.ks), abs=0.05)


@pytest.mark.parametrize("level", [0.6, 0.95])
def test_one_posterior_on_both_sides_stands_for_two_units_of_unknown_scale(level):
    post, ratio = posterior(stats.expon, PUMPS[:10], rng=1), np.array([1, *stats.f.interval(level, 20, 20)])
    assert stress_strength(post, post, level) == pytest.approx(ratio / (1 + ratio), abs=0.012)


@pytest.mark.parametrize("level", [0.6, 0.95])
def test_a_unit_fails_once_over_several_horizons(level):
    known, horizons = fit(stats.expon, TEST, fscale=2), np.array([1.0, 2.0, 4.0, 60.0])
    _, *bounds = forecast(known, horizons, ages=7, counts=600, level=level, rng=1)
    assert np.array(bounds) == pytest.approx(
        np.array(stats.binom.interval(level, 600, -np.expm1(-horizons / 2))), abs=1
    )
