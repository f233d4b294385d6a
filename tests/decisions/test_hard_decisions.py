"""Decisions on one-shot and narrow tests, warranties, and every kind of stress."""

import warnings

import numpy as np
import pytest
from scipy import optimize, special, stats

from mo_stats import (
    FitWarning,
    LifeData,
    datasets,
    fit,
    forecast,
    mo_expon,
    mo_exponexpon,
    posterior,
    regress,
    sf_interval,
    stress_strength,
)
from tests.posterior.test_posterior import PUMPS
from tests.posterior.test_priors import one_shot

NARROW = np.arange(480.0, 521, 2)


def grid_interval(values, log_density):
    order = np.argsort(values, axis=None)
    return np.interp([0.025, 0.975], np.cumsum(special.softmax(log_density).ravel()[order]), values.ravel()[order])


def test_a_forecast_from_a_one_shot_test():
    ages, dead = np.array([5.0, 10, 15]), np.array([2, 5, 8])
    data = LifeData.from_intervals([*0 * ages, *ages], [*ages, *np.inf * ages], counts=[*dead, *200 - dead])
    log_c, size = np.meshgrid(np.linspace(-9, 2, 200), np.linspace(-6, -2, 400))
    chances = -np.expm1(-np.exp(size) * (ages[:, None, None] / 10) ** np.exp(log_c))
    density = stats.binom.logpmf(dead[:, None, None], 200, chances).sum(axis=0) - log_c**2 / 8
    _, *bounds = forecast(posterior(stats.weibull_min, data, rng=1), 10, ages=0, counts=10**6, rng=1)
    assert bounds == pytest.approx(1e6 * grid_interval(chances[1], density), rel=0.04)


@pytest.mark.parametrize("shrunk", [1, 5])
@pytest.mark.parametrize(
    ("dist", "held", "alike"), [(mo_expon, {}, stats.logistic), (mo_exponexpon, {"falpha": 1}, stats.gumbel_r)]
)
def test_decisions_on_narrow_lives_do_not_rest_on_the_default_prior(dist, held, alike, shrunk):
    """So far from 0 the model is one of location and scale, with its usual posterior."""
    loc, log_scale = np.meshgrid(np.linspace(480, 520, 300), np.linspace(1, 3.5, 300))
    density = alike.logpdf(NARROW[:, None, None], loc, np.exp(log_scale)).sum(axis=0)
    exact = grid_interval(alike.cdf(485, loc, np.exp(log_scale)), density)
    result, age = fit(dist, 500 + (NARROW - 500) / shrunk, **held), 500 - 15 / shrunk
    assert forecast(result, age, ages=0, counts=10**6, rng=1)[1:] == pytest.approx(1e6 * exact, rel=0.12)
    assert stress_strength(age, result)[1:] == pytest.approx(exact, rel=0.12)


def profile_of_a_chance(cdf, dead, n, level=0.95):
    """For a one-shot test. `cdf` gives the chances at its ages, from the chance in question and a log steepness."""
    steepness = np.linspace(-6, 6, 3000)[:, None]

    def height(chance):
        return stats.binom.logpmf(dead, n, cdf(chance, steepness)).sum(axis=1).max()

    top = optimize.minimize_scalar(lambda chance: -height(chance), bounds=(0.01, 0.99))
    fall = stats.chi2.ppf(level, 1) / 2 + top.fun
    return np.array([optimize.brentq(lambda chance: height(chance) + fall, end, top.x) for end in (1e-3, 1 - 1e-3)])


@pytest.mark.parametrize(("dead", "n"), [([3, 6, 12], 30), ([1, 2, 4], 10)])
@pytest.mark.parametrize(("dist", "tolerance"), [(mo_expon, 0.015), (stats.gamma, 0.04)])
def test_decisions_from_a_narrow_one_shot_test_follow_the_likelihood(dist, tolerance, dead, n):
    """So far from 0, the first is a logistic and the second nearly a normal."""
    ages, alike = np.array([480, 500, 520]), stats.logistic if dist is mo_expon else stats.norm
    exact = profile_of_a_chance(lambda p, log: alike.cdf(alike.ppf(p) + np.exp(log) * (ages - 540) / 100), dead, n)
    result = fit(dist, one_shot(ages, dead, n))
    assert stress_strength(540, result)[1:] == pytest.approx(exact, abs=tolerance)
    assert stress_strength(result, stats.norm(540, 0.01))[1:] == pytest.approx(1 - exact[::-1], abs=tolerance)
    _, *bounds = forecast(result, [0, 540, 540], ages=[0, -600], counts=10_000, rng=1)
    assert np.array(bounds) / 10_000 == pytest.approx(np.outer(exact, [0, 1, 1]), abs=tolerance)


def test_two_one_shot_tests_add_their_doubts():
    """With so many units, each mean is normal, with the variance of a probit at its middle."""
    ages, dead, n = np.array([480, 500, 520]), np.array([1587, 5000, 8413]), 10_000
    fits = [fit(stats.norm, one_shot(ages, dead, n))] * 2
    error = (n * np.sum(stats.norm.pdf([-1, 0, 1]) ** 2 / (dead / n * (1 - dead / n)))) ** -0.5
    assert stress_strength(*fits) == pytest.approx(special.ndtr(np.array([0, -1.96, 1.96]) * error), abs=1e-4)


def test_one_failure_leaves_an_extrapolation_open():
    """A shape of 1 is e^-1.5 as likely as the best, and with it one unit in 1,000 fails."""
    result = fit(stats.weibull_min, LifeData.type1([20], end=1000, n=100_000))
    assert forecast(result, 1e5, ages=0, counts=10**9, rng=1)[2] > 1e6


@pytest.mark.parametrize("dist", [stats.weibull_min, mo_expon])
def test_two_close_failures_among_many_have_their_exact_bounds(dist):
    """Both models are then of location and scale, in an exponential tail: the spacings are exponential variables."""
    scale = np.log if dist is stats.weibull_min else np.positive
    first, gap = np.random.default_rng(0).standard_exponential((2, 100_000))
    second = first + gap
    hazards = second * (second / first) ** ((scale(520) - scale(500)) / (scale(500) - scale(490))) / 100_000
    # The log of so uncertain a chance is what draws can match.
    exact, result = np.log(-np.expm1(-np.quantile(hazards, 0.975))), fit(dist, LifeData.type2([490, 500], n=100_000))
    assert np.log(stress_strength(520, result)[2]) == pytest.approx(exact, abs=1)
    assert np.log(forecast(result, 20, rng=1)[2] / 100_000) == pytest.approx(exact, abs=1)


def test_an_extrapolation_that_a_default_prior_decides_is_flagged():
    result = fit(stats.weibull_min, LifeData.type1([120], end=1000, n=100_000))
    for ask in (lambda one, age: forecast(one, age, ages=0, rng=1), stress_strength, sf_interval):
        with pytest.warns(FitWarning, match="turns on c"):
            ask(posterior(result, rng=1), 1e12)
        ask(posterior(result, rng=1), 1000)
        ask(posterior(result, priors={"c": stats.lognorm(0.5)}, rng=1), 1e12)


def test_a_warranty_ends_and_units_enter_service():
    life, horizons = stats.weibull_min(2, scale=10), np.array([0, 1, 3, 5, np.inf])
    for age, until, chances in [
        (4, 6, 1 - life.sf([4, 5, 6, 6, 6]) / life.sf(4)),
        (-2, 6, life.cdf([0, 0, 1, 3, 6])),
        (7, 6, np.zeros(5)),
    ]:
        expected, *bounds = forecast(life, horizons, ages=age, counts=500, until=until, rng=1)
        assert expected == pytest.approx(500 * chances)
        assert np.array(bounds) == pytest.approx(np.array(stats.binom.interval(0.95, 500, chances)), abs=1)
    assert forecast(life, 9, ages=[0, 0, -8], until=[2, 3, 3])[0] == pytest.approx(life.cdf([2, 3, 1]).sum())


def test_a_unit_cannot_fail_before_it_enters_service():
    assert forecast(stats.norm(1, 1), [2, 4], ages=-3)[0] == pytest.approx([0, 1 - 0.5 / stats.norm.cdf(1)])
    assert forecast(stats.poisson(2), [2, 3], ages=-3)[0] == pytest.approx([0, np.exp(-2)])
    logs = fit(stats.norm, np.log(PUMPS))  # whose negative times are ordinary ages
    assert forecast(logs, 1, ages=-3, rng=1)[0] == pytest.approx(1 - logs.dist.sf(-2) / logs.dist.sf(-3))


def test_many_cohorts_with_two_warranties_are_pooled_apart():
    post, ages = posterior(stats.weibull_min, PUMPS, n_draws=300, rng=1), np.linspace(-1, 3, 2000)
    until, c, scale = np.resize([1.0, 2.5], 2000), post.draws["c"][:, None], post.draws["scale"][:, None]
    start, end = ages.clip(0), np.maximum(np.minimum(ages + 0.5, until), ages.clip(0))
    exact = -np.expm1((start / scale) ** c - (end / scale) ** c).mean(axis=0).sum()
    assert forecast(post, 0.5, ages=ages, until=until, rng=1)[0] == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("ages", [1, np.arange(300)])
def test_no_units_have_no_failures(ages):
    assert forecast(fit(stats.expon, PUMPS), 1, ages=ages, counts=0, rng=1) == (0, 0, 0)


TABLE = stats.rv_discrete(values=([1.5, 2.7, 10.2], [0.2, 0.3, 0.5]))
LOADS = stats.Mixture([stats.Normal(mu=1, sigma=0.2), stats.Normal(mu=4, sigma=1)], weights=[0.3, 0.7])


@pytest.mark.parametrize(
    ("strength", "stress", "exact"),
    [
        (stats.poisson(3, loc=0.5), stats.poisson(2), stats.skellam.sf(-1, 3, 2)),
        (stats.poisson(3), stats.poisson(2, loc=0.5), stats.skellam.sf(0, 3, 2)),
        (stats.poisson(3, loc=0.1), stats.poisson(2, loc=0.1), stats.skellam.sf(0, 3, 2)),
        (stats.expon(), stats.poisson(3, loc=0.5), np.exp(3 / np.e - 3.5)),
        (stats.geom(0.2, loc=0.5), stats.expon(), 1 - np.exp(-1.5) * 0.2 / (1 - 0.8 / np.e)),
        (stats.geom(1e-5), stats.geom(2e-5), 2 * (1 - 1e-5) / (3 - 2e-5)),
        (stats.poisson(3), 2, stats.poisson.sf(2, 3)),
        (2, stats.poisson(3), stats.poisson.cdf(1, 3)),
        (-9.0, stats.norm(), special.ndtr(-9)),
        (2, 2, 0),
        (TABLE, stats.expon(), 1 - np.exp([-1.5, -2.7, -10.2]) @ [0.2, 0.3, 0.5]),
        (3.7, TABLE(loc=1), 0.2),
        (TABLE(), TABLE, 0.3 * 0.2 + 0.5 * 0.5),
        (stats.Normal(mu=3, sigma=1), LOADS, special.ndtr([2 / np.hypot(1, 0.2), -(0.5**0.5)]) @ [0.3, 0.7]),
        (stats.exp(stats.Normal()), stats.lognorm(2, scale=1e5), special.ndtr(-np.log(1e5) / np.sqrt(5))),
    ],
)
def test_every_kind_of_side_in_closed_form(strength, stress, exact):
    assert stress_strength(strength, stress) == pytest.approx((exact,) * 3, rel=1e-9, abs=0)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="SciPy 1.16 added discrete objects")
def test_a_new_discrete_object_keeps_its_steps():
    assert stress_strength(3, stats.Binomial(n=10, p=0.3))[0] == pytest.approx(stats.binom.cdf(2, 10, 0.3))


@pytest.mark.parametrize("unit", [3, 300])
def test_a_discrete_fit_against_its_beta_posterior(unit):
    cycles = np.ceil(unit * PUMPS)
    p = np.array([1 / cycles.mean(), *stats.beta(24, cycles.sum() - 22).ppf([0.975, 0.025])])
    assert stress_strength(fit(stats.geom, cycles), stats.poisson(unit)) == pytest.approx(np.exp(-unit * p), rel=0.03)


def test_a_fit_against_a_mixture():
    rates = np.array([23, *stats.gamma(23).ppf([0.975, 0.025])]) / PUMPS.sum()
    loads = stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=3, b=4)], weights=[0.4, 0.6])
    exact = -np.expm1(-rates) / rates * (0.4 + 0.6 * np.exp(-3 * rates))
    assert stress_strength(fit(stats.expon, PUMPS), loads) == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize(
    "bad",
    [
        lambda: "high",
        lambda: datasets.load("pumps"),
        lambda: stats.norm,
        lambda: regress(mo_expon, PUMPS, np.arange(23) % 2),
    ],
)
def test_refusals_name_the_side(bad):
    with pytest.raises(TypeError, match="`stress`"):
        stress_strength(stats.norm(), bad())
    with pytest.raises(TypeError, match="`strength`"):
        stress_strength(bad(), fit(stats.expon, PUMPS))


def test_an_extrapolation_does_not_follow_the_prior_on_an_open_tilt():
    """On a grid of the likelihood, the chance runs from 0.0065 to 0.99998."""
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        result = fit(mo_expon, LifeData.type1(np.arange(60, 1000, 80.0), end=1000, n=10000))
    assert stress_strength(10000, result)[1:] == pytest.approx((0.0065, 1), rel=0.1)


def test_the_interval_of_another_estimator_is_flagged():
    result = fit(stats.weibull_min, PUMPS, method="cvm")
    with pytest.warns(FitWarning, match="not from the fit by 'cvm'"):
        stress_strength(2, result)
    with pytest.warns(FitWarning, match="not from the fit by 'cvm'"):
        forecast(result, 2, ages=0, counts=100, rng=1)
