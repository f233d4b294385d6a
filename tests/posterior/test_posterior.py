"""The posterior, against conjugate forms and brute-force grids that share no code with it."""

import json
import pickle

import numpy as np
import pytest
from scipy import optimize, special, stats

import mo_stats
from mo_stats import LifeData, confint, datasets, mo_expon, mo_pareto, mo_weibull, posterior, ppf_interval, sf_interval
from tests.table import every_model

PUMPS, CHEMOTHERAPY = datasets.load("pumps"), datasets.load("chemotherapy")
NO_FAILURES = LifeData.from_events([100], event=[0], counts=[10])
SHARES = np.array([0.025, 0.25, 0.5, 0.75, 0.975])


def assert_distributed(draws, cdf):
    """With 4,000 draws worth 2,000, a share has a standard error of at most 0.011."""
    assert np.all(np.abs(cdf(np.quantile(draws, SHARES)) - SHARES) < 4.5 * np.sqrt(SHARES * (1 - SHARES) / 2000))


def assert_matches_grid(draws, values, log_density):
    order = np.argsort(np.broadcast_to(values, log_density.shape), axis=None)
    values, weights = (
        np.broadcast_to(part, log_density.shape).ravel()[order] for part in (values, special.softmax(log_density))
    )
    distinct, first = np.unique(values, return_index=True)
    masses = np.add.reduceat(weights, first)
    assert_distributed(draws, lambda x: np.interp(x, distinct, np.cumsum(masses) - masses / 2))


@pytest.mark.parametrize(
    "data",
    [
        LifeData([3.0]),
        LifeData.type2(PUMPS, r=18, n=10**9),
        LifeData.from_events(PUMPS, event=PUMPS < 3, entry=PUMPS / 3),
        LifeData(np.random.default_rng(0).exponential(size=20_000)),
        NO_FAILURES,
    ],
    ids=repr,
)
def test_the_exponential_is_conjugate(data):
    exposure = data.counts @ (data.low - (0 if data.entry is None else data.entry))
    guess = 5 * exposure / max(data.n_failures, 1)
    post = posterior(stats.expon, data, {"scale": stats.invgamma(3, scale=guess)}, rng=1)
    assert_distributed(post.draws["scale"], stats.invgamma(3 + data.n_failures, scale=guess + exposure).cdf)
    if data.n_failures:
        post, exact = posterior(stats.expon, data, rng=1), stats.invgamma(data.n_failures, scale=exposure)
        assert_distributed(post.draws["scale"], exact.cdf)
        predictive = stats.lomax(data.n_failures, scale=exposure)
        assert post.dist.cdf(predictive.ppf(SHARES)) == pytest.approx(SHARES, abs=0.015)
        assert post.dist.sf(post.dist.ppf([1e-6, 0.5, 0.999])) == pytest.approx([1 - 1e-6, 0.5, 0.001])
        assert post.dist.pdf(predictive.median()) == pytest.approx(predictive.pdf(predictive.median()), rel=0.05)
        assert stats.kstest(post.dist.rvs(500, random_state=1), predictive.cdf).pvalue > 0.001


def test_the_normal_has_students_t():
    post = posterior(stats.norm, PUMPS[:6], rng=1)
    assert_distributed(post.draws["loc"], stats.t(5, PUMPS[:6].mean(), stats.sem(PUMPS[:6])).cdf)
    assert_distributed(post.draws["scale"] ** 2, stats.invgamma(2.5, scale=3 * PUMPS[:6].var()).cdf)


@np.errstate(all="ignore")
def log_likelihood(data, alpha, log_sf, log_hazard):
    """From the baseline's functions of time."""
    total = 0.0
    for low, high, count in zip(data.low, data.high, data.counts):
        log_odds = [np.log(np.expm1(-log_sf(end)) / alpha) for end in (low, high)]
        if low == high:
            term = log_hazard(low) - np.log(-np.expm1(log_sf(low))) - np.log(2 + 2 * np.cosh(log_odds[0]))
        else:
            term = np.log(special.expit(-log_odds[0]) - special.expit(-log_odds[1]))
        total = total + count * term
    return np.fmax(total, -np.inf)


@pytest.mark.parametrize(
    ("data", "priors"),
    [
        (LifeData.type1(PUMPS, end=2), {}),  # a limit
        (LifeData(CHEMOTHERAPY), {}),  # two peaks
        (LifeData.from_intervals([0, 0.5, 1, 2], [0.5, 1, 2, np.inf], counts=[5, 6, 4, 7]), {}),
        (LifeData.type1(PUMPS, end=1), {"c": stats.uniform(np.exp(-0.5), np.exp(0.5) - np.exp(-0.5))}),
        (LifeData.type1(PUMPS, end=1), {"alpha": stats.lognorm(1), "scale": stats.gamma(4)}),
    ],
)
def test_weibull_against_a_grid(data, priors):
    log_alpha, log_c, size = np.ix_(np.linspace(-13, 13, 70), np.arange(-2.475, 1.5, 0.05), np.linspace(-15, 3.5, 130))
    alpha, c = np.exp(log_alpha), np.exp(log_c)
    log_scale = -size / c  # the size is the log of the baseline's cumulative hazard at time 1
    density = log_likelihood(data, alpha, lambda t: -np.exp(size) * t**c, lambda t: size + log_c + (c - 1) * np.log(t))
    density = density - log_c
    for name, log, default in (
        ("alpha", log_alpha, stats.logistic),
        ("c", log_c, stats.norm(0, 2)),
        ("scale", log_scale, None),
    ):
        if name in priors:
            density = density + priors[name].logpdf(np.exp(log)) + log
        elif default is not None:
            density = density + default.logpdf(log)
    post = posterior(mo_weibull, data, priors, rng=2)
    assert post.ess >= 2000
    for name, log in (("alpha", log_alpha), ("c", log_c), ("scale", log_scale)):
        assert_matches_grid(np.log(post.draws[name]), log, density)
    log_b10 = log_scale + np.log(np.log1p(alpha / 9)) / c
    assert_matches_grid(
        np.log(mo_weibull.ppf(0.1, *list(post.draws.values())[:2], scale=post.draws["scale"])), log_b10, density
    )
    shares = [special.softmax(density)[log_b10 < np.log(age)].sum() for age in ppf_interval(post, 0.1)]
    assert shares == pytest.approx([0.5, 0.025, 0.975], abs=0.03)


@pytest.mark.parametrize("priors", [{}, {"scale": stats.uniform(0, 1)}])
def test_an_end_of_the_support_against_a_grid(priors):
    log_alpha, log_b, log_gap = np.ix_(np.linspace(-6, 16, 80), np.linspace(-3, 1.5, 80), np.linspace(-13, 2.5, 100))
    log_scale, b = np.log(PUMPS.min()) - np.exp(log_gap), np.exp(log_b)
    density = log_likelihood(
        LifeData(PUMPS), np.exp(log_alpha), lambda t: b * (log_scale - np.log(t)), lambda t: log_b - np.log(t)
    )
    density = (
        density + stats.logistic.logpdf(log_alpha) + stats.norm.logpdf(log_b, 0, 2) + log_gap + log_scale * len(priors)
    )
    post = posterior(mo_pareto, PUMPS, priors, rng=3)
    for name, log in (("alpha", log_alpha), ("b", log_b), ("scale", log_scale)):
        assert_matches_grid(np.log(post.draws[name]), log, density)


def test_a_threshold_and_a_discrete_model_in_closed_form():
    post, n = posterior(stats.expon, PUMPS, floc=None, rng=1), PUMPS.size
    total = np.sum(PUMPS - PUMPS.min())
    assert_distributed(PUMPS.min() - post.draws["loc"], stats.lomax(n - 1, scale=total / n).cdf)
    assert_distributed(
        posterior(stats.uniform, PUMPS, floc=None, rng=1).draws["scale"],
        lambda x: stats.beta.sf(np.ptp(PUMPS) / x, n - 1, 2),
    )
    trials = np.array([1, 4, 2, 9, 3])
    assert_distributed(posterior(stats.geom, trials, rng=1).draws["p"], stats.beta(6, trials.sum() - 4).cdf)


@every_model
def test_every_model_has_one_that_ignores_the_unit_of_time(entry):
    x = entry.dist.rvs(*entry.shapes, size=25, random_state=4)
    hours, seconds = (
        posterior(entry.dist, LifeData.type2(x * unit, r=20), n_draws=1000, rng=1, fscale=None) for unit in (1, 4096)
    )
    assert hours.ess >= 500
    assert ppf_interval(seconds, 0.1) == pytest.approx(4096 * np.array(ppf_interval(hours, 0.1)), rel=0.03)
    assert confint(hours, 0.9999)["alpha"][0] < entry.shapes[0] < confint(hours, 0.9999)["alpha"][1]


def test_a_heavy_tail_has_one_even_if_every_unit_entered_late():
    post = posterior(stats.lomax, LifeData.from_events(1 + PUMPS, entry=1), rng=1)
    log_c, log_scale = np.ix_(np.linspace(-2, 10, 300), np.linspace(-25, 12, 400))
    c, scale = np.exp(log_c), np.exp(log_scale)
    density = sum(stats.lomax.logpdf(1 + x, c, scale=scale) - stats.lomax.logsf(1, c, scale=scale) for x in PUMPS)
    density += stats.norm.logpdf(log_c, 0, 2) + post.priors["scale"].logpdf(scale) + log_scale
    assert_matches_grid(np.log(post.draws["scale"]), log_scale, density)


def test_a_long_sample_agrees_with_its_fit():
    data = LifeData.type2(mo_weibull.rvs(0.5, 1.5, size=100_000, random_state=1), r=70_000)
    post, result = posterior(mo_weibull, data, rng=1), mo_stats.fit(mo_weibull, data)
    for name in post.free:
        assert_distributed(
            np.log(post.draws[name]), stats.norm(np.log(result.params[name]), result.se[name] / result.params[name]).cdf
        )


@pytest.mark.parametrize(
    ("dist", "data", "kwds", "message"),
    [
        (mo_weibull, NO_FAILURES, {}, "improper.*Give scale a prior"),
        (mo_weibull, LifeData.from_intervals([0, 0], [1, 2]), {}, "improper.*Give scale a prior"),
        (stats.norm, [2.0, 2.0], {}, "improper.*Give scale a prior"),
        (mo_weibull, [1, 1, 1, 1, 1.5, 3, 9], {"floc": None}, "improper: loc piles up"),
        (mo_pareto, PUMPS, {"priors": {"scale": stats.uniform(1, 2)}}, "prior on scale excludes the data"),
        (mo_weibull, PUMPS, {"priors": {"c": stats.uniform(-3, 2)}}, "prior on c excludes"),
        (mo_weibull, PUMPS, {"priors": {"loc": stats.norm()}}, "floc=None"),
    ],
)
def test_refusals_name_the_parameter(dist, data, kwds, message):
    with pytest.raises(ValueError, match=message):
        posterior(dist, data, rng=1, **kwds)


def test_it_says_who_decides_and_what_the_priors_were():
    post = posterior(mo_weibull, NO_FAILURES, {"scale": stats.lognorm(1, scale=300)}, rng=1)
    assert "prior, more than the data, decides alpha, c and scale" in post.message
    assert "lognorm(1, scale=300)" in post.summary()
    assert post.priors["alpha"].cdf(np.e) == pytest.approx(stats.logistic.cdf(1))
    x = mo_expon.rvs(2, size=900, random_state=1)
    assert posterior(mo_expon, x, rng=1).message.startswith("the data")
    assert json.loads(json.dumps(post.to_dict(), allow_nan=False))["c"] == post.median["c"]
    assert sf_interval(pickle.loads(pickle.dumps(post)), 100) == sf_interval(post, 100)


def test_it_warns_if_the_draws_fall_short(monkeypatch):
    monkeypatch.setattr(
        "mo_stats._posterior.posterior.adapt",
        lambda target, proposal, rng: proposal._replace(centres=proposal.centres + 30),
    )
    monkeypatch.setattr("mo_stats._posterior.sampler._ATTEMPTS", 1)
    with pytest.warns(mo_stats.FitWarning, match="worth only"):
        assert "may be wrong" in posterior(mo_expon, PUMPS, rng=1).message


def test_a_long_sample_follows_its_whole_likelihood():
    """So many units, in intervals so unlike each other, that a summary of the rows is far from the truth."""
    rng = np.random.default_rng(0)
    low, width = rng.exponential(size=(2, 1500))
    post = posterior(stats.expon, LifeData.from_intervals(low, low + width, counts=np.full(1500, 300)), rng=1)

    def log_density(scale):
        return 300 * np.sum(np.log(-np.expm1(-width / scale)) - low / scale, axis=-1)

    peak = optimize.minimize_scalar(lambda scale: -log_density(scale), bounds=(0.5, 5), options={"xatol": 1e-8}).x
    scales = peak * np.exp(np.linspace(-0.01, 0.01, 400))
    assert_matches_grid(post.draws["scale"], scales, log_density(scales[:, None]))


def test_it_warns_if_the_weights_have_a_heavy_tail():
    """A density with a pole of order 0.98 gives weights whose tail has that Pareto shape, which most seeds reveal."""
    prior = {"scale": stats.dgamma(0.02, loc=1.5)}
    with pytest.warns(mo_stats.FitWarning, match="a few of them carry too much weight"):
        posts = [posterior(stats.expon, PUMPS, prior, n_draws=4, rng=seed) for seed in range(3)]
    assert any("may be wrong" in post.message for post in posts)


def test_its_tables_hold_the_median_and_95_percent():
    post, exact = posterior(stats.expon, PUMPS, rng=1), stats.invgamma(23, scale=PUMPS.sum())
    record, row = post.to_dict(), post.summary().splitlines()[-1].split()
    for figures in ([record[key] for key in ("scale", "scale_low", "scale_high")], np.array(row[1:4], dtype=float)):
        assert exact.cdf(figures) == pytest.approx([0.5, 0.025, 0.975], abs=0.015)


def test_a_shape_on_the_whole_line_has_the_sinh_of_a_normal_for_its_prior():
    prior = posterior(stats.skewnorm, PUMPS[:5] - 2, n_draws=100, floc=0, fscale=1, rng=1).priors["a"]
    assert prior.cdf(np.sinh([-2, 0, 4])) == pytest.approx(stats.norm.cdf([-1, 0, 2]))


def test_new_units_each_take_their_own_draw():
    lives = posterior(stats.expon, [3.0], rng=1).dist.rvs(2000, random_state=1)
    assert stats.kstest(lives, stats.lomax(1, scale=3).cdf).pvalue > 0.001
