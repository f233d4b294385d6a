"""The posterior of a regression, against the normal linear model and grids."""

import pickle

import numpy as np
import pytest
from scipy import stats

from mo_stats import (
    FitWarning,
    LifeData,
    confint,
    datasets,
    estimate,
    forecast,
    mo_expon,
    posterior,
    ppf_interval,
    regress,
    sf_interval,
)
from tests.posterior.test_posterior import assert_distributed, assert_matches_grid

RNG = np.random.default_rng(0)
X = 100 + RNG.standard_normal((30, 10)) * np.geomspace(0.1, 10, 10) + RNG.standard_normal((30, 1))
Y = 3 + (X - 100) @ np.geomspace(0.3, 0.01, 10) + 0.2 * RNG.standard_normal(30)
ARM, TIMES = np.repeat([0.0, 1.0], 6), np.array([1.2, 0.3, 2.5, 0.9, 0.1, 1.6, 4.0, 2.2, 7.5, 0.8, 3.1, 5.0])


def test_ten_coefficients_on_loc_have_students_t():
    post, design = posterior(regress(stats.norm, Y, X, on="loc"), rng=1), np.column_stack((np.ones(30), X))
    best, (squares,), *_ = np.linalg.lstsq(design, Y)
    cov = np.linalg.inv(design.T @ design) * squares / 19
    for name, mean, variance in zip(["intercept", *(f"x{i}" for i in range(10))], best, cov.diagonal()):
        assert_distributed(post.draws[name], stats.t(19, mean, np.sqrt(variance)).cdf)
    exact = stats.t(19, design[:2] @ best, np.sqrt(np.diag(design[:2] @ cov @ design[:2].T)))
    for found in (ppf_interval(post, 0.5, X=X[:2]), estimate(post, "loc", X=X[:2])):
        assert exact.cdf(found) == pytest.approx(np.tile([[0.5], [0.025], [0.975]], 2), abs=0.03)
    assert confint(post)["x3"] == estimate(post, "x3")[1:]
    assert sf_interval(pickle.loads(pickle.dumps(post)), 3, X=X[0]) == sf_interval(post, 3, X=X[0])


@pytest.mark.parametrize("width", [0.3, 100])
def test_normal_priors_on_an_intercept_and_coefficients_are_conjugate(width):
    table = {"a": X[:, 8] - 90, "b": X[:, 5] - 100, "shift": 0.1 * X[:, 0] - 9}
    result = regress(stats.lognorm, np.exp(Y), table, formula="a + b + offset(shift)", on="scale", fs=0.5)
    means, widths = np.array([2.0, 0.02, 0.2]), np.array([width, 0.02, 0.1])
    post = posterior(result, priors=dict(zip(result.free, map(stats.norm, means, widths))), rng=1)
    design = np.column_stack((np.ones(30), table["a"], table["b"]))
    cov = np.linalg.inv(design.T @ design / 0.25 + np.diag(widths**-2))
    best = cov @ (design.T @ (Y - table["shift"]) / 0.25 + means / widths**2)
    for name, mean, variance in zip(result.free, best, cov.diagonal()):
        assert_distributed(post.draws[name], stats.norm(mean, np.sqrt(variance)).cdf)


@pytest.mark.parametrize(
    ("dist", "on", "held", "log_density"),
    [
        (mo_expon, "alpha", {"fscale": 2}, lambda t, a: np.log(a) - t / 2 - 2 * np.log(1 - (1 - a) * np.exp(-t / 2))),
        (stats.weibull_min, "c", {"fscale": 2}, lambda t, c: stats.weibull_min.logpdf(t, c, scale=2)),
        (stats.uniform, "scale", {}, lambda t, scale: stats.uniform.logpdf(t, scale=scale)),
    ],
)
def test_a_bounded_coefficient_on_any_parameter_against_a_grid(dist, on, held, log_density):
    # The uniform's edge, at the first arm's longest life, falls between two cells.
    intercept, slope = np.ix_(np.log(2.5) + np.arange(-3.9975, 2, 0.005), np.arange(-0.495, 2, 0.01))
    density = sum(log_density(t, np.exp(intercept + slope * x)) for t, x in zip(TIMES, ARM))
    priors = {"intercept": stats.norm(0.5, 0.7), "arm": stats.uniform(-0.5, 2.5)}
    post = posterior(regress(dist, TIMES, {"arm": ARM}, on=on, **held), priors=priors, rng=1)
    for name, values in (("intercept", intercept), ("arm", slope)):
        assert_matches_grid(post.draws[name], values, density + priors["intercept"].logpdf(intercept))


@pytest.mark.parametrize("prior", [stats.norm(0, 1), stats.norm(0, 4)])
def test_a_share_has_its_priors_on_the_log_odds(prior):
    x = stats.triang.ppf((np.arange(12) * 5 % 12 + 0.5) / 12, 0.4)
    intercept, slope = np.ix_(np.linspace(-16, 16, 400), np.linspace(-4, 4, 100))
    density = sum(stats.triang.logpdf(t, stats.logistic.cdf(intercept + slope * arm)) for t, arm in zip(x, ARM))
    with np.errstate(all="ignore"):
        result = regress(stats.triang, x, {"arm": ARM}, on="c", fscale=1)
    post = posterior(result, priors={"intercept": prior, "arm": stats.norm()}, rng=1)
    assert_matches_grid(post.draws["intercept"], intercept, density + prior.logpdf(intercept) - slope**2 / 2)


def test_the_default_priors_ignore_a_columns_unit_and_origin_and_how_units_share_rows():
    counts = np.append(np.ones(11, dtype=int), 30)
    first = regress(mo_expon, LifeData.from_events(TIMES, event=TIMES != 5, counts=counts), {"x": ARM})
    times, arm = np.repeat(TIMES, counts), np.repeat(ARM, counts)
    second = regress(mo_expon, LifeData.from_events(60 * times, event=times != 5), {"x": 1e6 * (arm + 40)})
    one, other = posterior(first, rng=1), posterior(second, rng=2)
    assert one.priors["x"].std() == pytest.approx(1e6 * other.priors["x"].std())
    assert one.priors["x"].std() == pytest.approx(5 / arm.std())
    assert sf_interval(one, 3, X=[1]) == pytest.approx(np.array(sf_interval(other, 180, X=[41e6])), abs=0.015)


def test_a_group_without_failures_is_left_to_the_prior():
    motors = datasets.table("motors")
    data, cool = LifeData.from_events(motors["hours"], event=motors["failed"]), np.equal(motors["temperature"], 150)
    with pytest.warns(FitWarning):
        result = regress(stats.expon, data, {"cool": cool}, on="scale")
    with pytest.warns(FitWarning, match="leave cool undetermined"):
        post = posterior(result, rng=1)
    intercept, slope = np.ix_(np.linspace(7, 9.5, 200), np.linspace(-2, 60, 600))
    density = (
        -17 * intercept - data.low[~cool].sum() / np.exp(intercept) - data.low[cool].sum() / np.exp(intercept + slope)
    )
    assert_matches_grid(post.draws["cool"], slope, density + post.priors["cool"].logpdf(slope))
    assert "decides cool" in post.message
    with pytest.raises(TypeError, match="as `X`"):
        post.dist.sf(1)


def test_a_forecast_gives_each_cohort_its_own_row():
    """Each arm of an exponential has a gamma posterior for its rate."""
    data = LifeData.from_events([*TIMES, 1, 2], event=[1] * 12 + [0, 0], counts=[1] * 12 + [3, 4])
    result = regress(stats.expon, data, {"arm": [*ARM, 0, 1]}, on="scale")
    exposures = np.array([TIMES[:6].sum() + 3, TIMES[6:].sum() + 8])
    assert forecast(result, 1, rng=1)[0] == pytest.approx(-np.expm1(-6 / exposures) @ [3, 4])
    rates = np.random.default_rng(0).gamma(6, 1 / exposures, (100_000, 2))
    failures = -np.expm1(-rates * [1, 0.5]) @ [1e5, 4e5]
    cohorts = {"ages": [0, 2], "counts": [100_000, 400_000], "until": [9, 2.5], "X": {"arm": [0, 1]}, "rng": 1}
    for source in (result, posterior(result, rng=1)):
        expected, *bounds = forecast(source, 1, **cohorts)
        assert bounds == pytest.approx(np.quantile(failures, [0.025, 0.975]), rel=0.04)
    assert expected == pytest.approx(failures.mean(), rel=0.015)
    known = forecast(result.predict(cohorts.pop("X")), 1, **cohorts)
    assert known[0] == pytest.approx(-np.expm1(-6 / exposures * [1, 0.5]) @ [1e5, 4e5])
    with pytest.raises(ValueError, match="needs the covariates"):
        forecast(result, 1, ages=0)
    with pytest.raises(ValueError, match="`ages` has length 3 but `X` has length 2"):
        forecast(result, 1, ages=[0, 1, 2], X={"arm": [0, 1]})
