"""Priors where they matter: few failures, one-shot tests, conflicts, and the literature's parameters."""

import json
import pickle

import numpy as np
import pytest
from scipy import special, stats

from mo_stats import (
    FitWarning,
    LifeData,
    datasets,
    estimate,
    fit,
    mo_expon,
    mo_flexweibull,
    mo_weibull,
    posterior,
    ppf_interval,
    sf_interval,
)
from tests.posterior.test_posterior import PUMPS, assert_distributed, assert_matches_grid, log_likelihood

TRANSCEIVER, NARROW = datasets.load("transceiver"), np.arange(480.0, 521, 2)
VAGUE = stats.gamma(0.001, scale=1000)
AGES, DEAD = np.array([100.0, 200, 300]), np.array([1, 2, 4])
ONE_SHOT = LifeData.from_intervals([*-np.inf * AGES, *AGES], [*AGES, *np.inf * AGES], counts=[*DEAD, *10 - DEAD])


def one_shot(ages, dead, n, start=0.0):
    ages, dead = np.array(ages, dtype=float), np.array(dead)
    return LifeData.from_intervals([*start + 0 * ages, *ages], [*ages, *np.inf * ages], counts=[*dead, *n - dead])


def opened(cdf):
    return sum(stats.binom.logpmf(dead, 10, cdf(age)) for age, dead in zip(AGES, DEAD))


@pytest.mark.parametrize("dist", [stats.weibull_min, stats.lognorm, mo_weibull])
def test_probabilities_hold_where_the_scale_is_beyond_floats(dist):
    """With one failure among so many, 100,000 times the chance by the end is a standard exponential."""
    post = pickle.loads(pickle.dumps(posterior(dist, LifeData.type1([120], end=1000, n=100_000), rng=1)))
    assert np.isinf(post.draws["scale"]).mean() > 0.005
    assert post.dist.cdf(1000) == pytest.approx(1e-5, rel=0.08)
    assert post.dist.cdf(post.dist.ppf([1e-5, 0.1])) == pytest.approx([1e-5, 0.1])
    assert stats.expon.cdf(1e5 * np.array(estimate(post, "cdf", 1000))) == pytest.approx([0.5, 0.025, 0.975], abs=0.03)
    assert json.loads(json.dumps(post.to_dict(), allow_nan=False))["scale"] == post.median["scale"]


def test_what_cannot_follow_a_parameter_beyond_floats_says_so():
    data = LifeData.type1([120], end=1000, n=100_000)
    with pytest.warns(FitWarning, match="beyond floats.*by name"):
        estimate(posterior(stats.weibull_min, data, n_draws=200, rng=1), lambda life: life.cdf(1000))
    with pytest.warns(FitWarning, match="scale runs to the end of the range of floats"):
        posterior(stats.loglaplace, data, n_draws=500, rng=1)


def test_a_one_shot_weibull_is_flat_in_its_log_cumulative_hazard():
    log_c, size = np.ix_(np.linspace(-9, 3, 300), np.linspace(-5, 1, 200))
    density = opened(lambda age: -np.expm1(-np.exp(size) * (age / 200) ** np.exp(log_c))) + stats.norm(0, 2).logpdf(
        log_c
    )
    post = posterior(stats.weibull_min, ONE_SHOT, rng=1)
    assert_matches_grid(np.log(post.draws["c"]), log_c, density)
    shares = [special.softmax(density)[:, size[0] < np.log(-np.log(sf))].sum() for sf in sf_interval(post, 200)]
    assert shares == pytest.approx([0.5, 0.975, 0.025], abs=0.035)
    assert posterior(stats.weibull_min, ONE_SHOT, post.priors, rng=1).median["c"] == pytest.approx(
        post.median["c"], rel=0.1
    )
    assert posterior(stats.weibull_min, ONE_SHOT, {"scale": "flat in its log"}, rng=1).median["c"] < 0.05


@pytest.mark.parametrize(("dead", "start"), [([1, 2, 4], 1e-6), ([1, 2, 4], 1e-3), ([0, 5, 10], 0.0)])
def test_one_shot_rows_that_start_near_0_or_are_sharp(dead, start):
    log_c, size = np.meshgrid(np.linspace(-7, 9, 300), np.linspace(-4, 2, 150))
    ages = np.array([start, 100, 200, 300])[:, None, None]
    with np.errstate(all="ignore"):
        alive = np.exp(-np.exp(size) * (ages / 200) ** np.exp(log_c))
        dead = np.array(dead)[:, None, None]
        density = (special.xlogy(dead, alive[0] - alive[1:]) + special.xlogy(10 - dead, alive[1:])).sum(axis=0)
    post = posterior(stats.weibull_min, one_shot([100, 200, 300], dead.ravel(), 10, start), rng=1)
    assert_matches_grid(np.log(post.draws["c"]), log_c, density - log_c**2 / 8)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_one_shot_test_with_all_alive_and_then_all_dead(seed):
    with pytest.warns(FitWarning, match="conflict with the prior on c"):
        post = posterior(stats.weibull_min, one_shot([100, 200, 300], [0, 0, 10], 10), rng=seed)
    assert post.ess > 2000
    assert np.quantile(post.draws["c"], [0.025, 0.5]) == pytest.approx([13.8, 128], rel=0.2)  # by a grid


def test_a_likelihood_that_levels_off_leaves_a_bound_to_the_prior():
    post = posterior(stats.weibull_min, one_shot([100, 200, 300], [0, 0, 4], 10), rng=1)
    assert "decides c" in post.message
    with pytest.warns(FitWarning, match="turns on c"):
        estimate(post, "cdf", 250)


def test_defaults_that_hold_a_narrow_one_shot_test_back_are_flagged():
    with pytest.warns(FitWarning, match="conflict with the prior on alpha"):
        posterior(mo_expon, one_shot([480, 500, 520], [3, 6, 12], 30), rng=1)
    post = posterior(mo_expon, one_shot([480, 500, 520], [1, 2, 4], 10), rng=1)  # too few to reject it
    with pytest.warns(FitWarning, match="far from the one that the data favour"):
        estimate(post, "cdf", 540)
    estimate(post, "cdf", 500)


def test_advice_on_a_prior_is_in_the_samples_own_times():
    survived = LifeData.type1([], end=500, n=10)
    with pytest.raises(ValueError, match=r"norm\(500, 500\)"):
        posterior(stats.norm, survived, {"scale": stats.lognorm(1, scale=50)})


def test_a_one_shot_test_on_the_whole_line_has_a_posterior():
    """The smallest extreme value's log cumulative hazard is a straight line, flat here in its height and slope."""
    slope, height = np.ix_(np.linspace(0.00005, 0.04, 400), np.linspace(-5, 1, 200))
    density = opened(lambda age: -np.expm1(-np.exp(height + slope * (age - 200))))
    assert_matches_grid(1 / posterior(stats.gumbel_l, ONE_SHOT, rng=1).draws["scale"], slope, density)


@pytest.mark.parametrize(
    ("dist", "data", "priors", "blamed"),
    [
        (stats.weibull_min, TRANSCEIVER, {"c": stats.uniform(1.5, 1)}, "c"),  # its profile interval ends at 1.09
        (mo_weibull, TRANSCEIVER, {"c": stats.uniform(2.5, 1)}, "alpha and c"),
        (stats.expon, TRANSCEIVER, {"scale": stats.lognorm(0.01, scale=7)}, "scale"),
        (stats.expon, TRANSCEIVER, {"scale": stats.lognorm(0.2, scale=10)}, "scale"),
        (stats.expon, LifeData.type1([], end=100, n=10), {"scale": stats.uniform(10, 50)}, "scale"),
        (mo_expon, NARROW, {}, "alpha"),
    ],
)
def test_a_prior_that_the_data_reject_is_named(dist, data, priors, blamed):
    with pytest.warns(FitWarning, match=f"conflict with the prior on {blamed},"):
        message = posterior(dist, data, priors, n_draws=1000, rng=1).message
    assert "conflict" in message
    assert "decide every" not in message


def test_a_flat_prior_does_not_pull_and_an_edge_decides():
    wide, logged = (
        posterior(stats.weibull_min, TRANSCEIVER, {"c": one}, rng=1) for one in (stats.uniform(0, 1e4), VAGUE)
    )
    for post in (wide, logged):
        assert post.message == "the data, more than the priors, decide every parameter"
        assert post.median["c"] == pytest.approx(stats.weibull_min.fit(TRANSCEIVER, floc=0)[0], abs=0.02)
    assert "decides c" in posterior(stats.weibull_min, TRANSCEIVER, {"c": stats.uniform(1, 1)}, rng=1).message


@pytest.mark.parametrize(("shape", "rate"), [(0.001, 0.001), (20, 30)])
def test_a_gamma_prior_on_a_rate_is_conjugate(shape, rate):
    post = posterior(mo_expon, PUMPS, {"lam": stats.gamma(shape, scale=1 / rate)}, falpha=1, rng=1)
    exact = stats.gamma(shape + PUMPS.size, scale=1 / (rate + PUMPS.sum()))
    assert_distributed(1 / post.draws["scale"], exact.cdf)
    assert exact.cdf(estimate(post, "lam")) == pytest.approx([0.5, 0.025, 0.975], abs=0.03)
    assert post.to_dict()["lam"] == pytest.approx(estimate(post, "lam")[0])


@pytest.mark.parametrize(
    "priors",
    [
        {"lam": VAGUE, "beta": VAGUE},
        {"lam": stats.gamma(20, scale=0.01), "beta": VAGUE},
        {"beta": stats.uniform(0.1, 0.2)},
        {"lam": stats.gamma(20, scale=0.01), "scale": stats.lognorm(0.2)},
    ],
)
def test_priors_on_the_flexible_weibulls_own_parameters_against_a_grid(priors):
    edges = np.log(0.1) + np.log(3) / 30 * (np.arange(-50, 70) + 0.5)
    logs = dict(zip(("lam", "beta"), np.ix_(edges, edges)))
    logs.update(c=(logs["lam"] + logs["beta"]) / 2, scale=(logs["beta"] - logs["lam"]) / 2)
    lam, beta = np.exp(logs["lam"]), np.exp(logs["beta"])
    density = sum(np.log(lam + beta / x**2) + lam * x - beta / x - np.exp(lam * x - beta / x) for x in PUMPS)
    for name, prior in (priors if len(priors) == 2 else {"c": stats.lognorm(2), **priors}).items():
        density = density + prior.logpdf(np.exp(logs[name])) + logs[name]
    draws = posterior(mo_flexweibull, PUMPS, priors, falpha=1, rng=1).draws
    assert_matches_grid(np.log(draws["c"] / draws["scale"]), logs["lam"], density)
    assert_matches_grid(np.log(draws["c"] * draws["scale"]), logs["beta"], density)


def test_vague_priors_put_their_weight_along_the_ridge():
    """As alpha and lam go to 0 together, the likelihood levels off a little below its peak, and stays there."""
    edges = 1 - np.geomspace(1, 6000, 600) + 2
    log_lam, ratio = np.ix_((edges[1:] + edges[:-1]) / 2, np.linspace(-1, 2.5, 100))
    near = np.maximum(log_lam, -40)  # beyond which the likelihood has stopped changing
    density = log_likelihood(LifeData(TRANSCEIVER), np.exp(near + ratio), lambda t: -np.exp(near) * t, lambda t: near)
    density += sum(0.001 * (log - np.exp(log)) for log in (log_lam, log_lam + ratio)) + np.log(-np.diff(edges))[:, None]
    post = posterior(mo_expon, TRANSCEIVER, {"alpha": VAGUE, "lam": VAGUE}, rng=1)
    for cut in (-5, -100, -600):
        share = special.softmax(density)[log_lam[:, 0] > cut].sum()
        assert np.mean(np.log(post.draws["scale"]) < -cut) == pytest.approx(share, abs=0.03)
    assert "decides alpha and lam" in post.message


def test_a_finished_fit_brings_its_sample_and_what_was_fixed():
    for method in ("mle", "mps"):
        result, prior = fit(stats.weibull_min, PUMPS, fc=1, method=method), {"scale": stats.invgamma(3, scale=5)}
        post = posterior(result, priors=prior, rng=1)
        assert_distributed(post.draws["scale"], stats.invgamma(26, scale=5 + PUMPS.sum()).cdf)
    assert ppf_interval(posterior(result, prior, rng=1), 0.1) == ppf_interval(post, 0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: posterior(mo_expon, PUMPS, {"lam": VAGUE, "scale": VAGUE}), "lam follows from scale"),
        (lambda: posterior(mo_expon, PUMPS, {"lam": VAGUE}, fscale=1), "lam follows from the fixed"),
        (lambda: posterior(mo_expon, PUMPS, {"rate": VAGUE}), "choose from alpha, scale, lam"),
        (lambda: posterior(mo_expon, PUMPS, {"alpha": "flat"}), "must be a frozen"),
        (lambda: posterior(mo_expon), "needs `data`"),
        (lambda: posterior(fit(mo_expon, PUMPS), PUMPS), "leave `data` out"),
        (lambda: posterior(fit(mo_expon, PUMPS), falpha=1), "leave `falpha` out"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
