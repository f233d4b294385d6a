"""Wald and profile intervals, the delta method and expected information."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from mo_stats import (
    FitWarning,
    LifeData,
    confint,
    datasets,
    delta,
    expected_information,
    fit,
    marshall_olkin,
    mo_expon,
    mo_flexweibull,
    mo_pareto,
    mo_powerlaw,
    mo_toppleone,
    mo_weibull,
    ppf_interval,
    sf_interval,
)
from tests.oracle import loglik, quiet_fit
from tests.table import every_model

PUMPS, REPAIRS = datasets.load("pumps"), datasets.load("transceiver")
Z = stats.norm.ppf(0.975)
CUT = Z**2 / 2


def test_wald_and_normal():
    result = fit(mo_expon, REPAIRS)
    alpha, se = result.params["alpha"], result.se["alpha"]
    assert confint(result)["alpha"] == pytest.approx(alpha * np.exp(np.array([-Z, Z]) * se / alpha))
    assert confint(result, method="normal")["alpha"] == pytest.approx((alpha - Z * se, alpha + Z * se))
    normal = fit(stats.norm, REPAIRS)
    assert confint(normal)["loc"] == pytest.approx(
        stats.norm.interval(0.95, REPAIRS.mean(), REPAIRS.std() / np.sqrt(46))
    )


def test_profile_reference():
    assert confint(fit(mo_expon, REPAIRS), method="profile")["alpha"] == pytest.approx((0.072599, 1.05390), rel=2e-5)


@pytest.mark.parametrize(
    ("dist", "data"),
    [
        (mo_flexweibull, LifeData.type2(PUMPS, r=18)),
        (mo_weibull, REPAIRS),
        (mo_powerlaw, PUMPS),
        (mo_weibull, LifeData.type1(PUMPS, end=2)),
        (stats.norm, PUMPS),
        (stats.expon, PUMPS),
    ],
)
def test_profile_ends_are_where_the_refit_drops_to_the_cut(dist, data):
    result = quiet_fit(dist, data)
    checked = 0
    for name, ends in confint(result, method="profile").items():
        for end in ends:
            if end not in (0, np.inf, result.params[name]):
                refit = (
                    quiet_fit(dist, data, **{"f" + name: end}).loglik
                    if result.free[1:]
                    else loglik(dist, (0, end), data)
                )
                if result.status == "endpoint":  # between the cut-offs for 1 and 2 degrees of freedom
                    assert CUT - 1e-4 < result.loglik - refit < np.log(20) + 1e-4
                else:
                    assert result.loglik - refit == pytest.approx(CUT, abs=1e-4)
                checked += 1
    assert checked


@pytest.mark.parametrize("c", [1e-12, 1e-40])
def test_a_tiny_shape_keeps_its_lower_bound(c):
    dist = marshall_olkin(stats.gompertz)
    x = dist.rvs(0.3, c, scale=8, size=200, random_state=3)
    result = fit(dist, x)
    for end in confint(result, method="profile", params=["c"])["c"]:
        assert result.loglik - fit(dist, x, fc=end).loglik == pytest.approx(stats.chi2.isf(0.05, 1) / 2, abs=1e-3)


def test_ends_that_the_data_do_not_bound():
    intervals = confint(quiet_fit(mo_weibull, LifeData.type1(PUMPS, end=2)), method="profile")
    assert intervals["alpha"] == intervals["scale"] == (0, np.inf)
    assert confint(fit(mo_powerlaw, PUMPS), method="profile")["scale"][0] == PUMPS.max()
    assert confint(fit(mo_pareto, PUMPS), method="profile")["scale"][1] == PUMPS.min()


@np.errstate(all="ignore")
def constrained(dist, result, t, q):
    """The best log-likelihood with cdf(t) = q, by solving for alpha."""

    def loss(logs):
        *shapes, scale = np.exp(logs)
        alpha = np.exp(dist.logcdf(t, 1, *shapes, 0, scale) - dist.logsf(t, 1, *shapes, 0, scale) - special.logit(q))
        value = loglik(dist, (alpha, *shapes, 0, scale), result.data)
        return -value if np.isfinite(value) else 1e300

    starts = np.log([[*np.multiply(result[1:-2], k), scale] for k, scale in ((1, result[-1]), (1, 0.02), (0.3, 0.01))])
    return -min(
        optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-8}).fun
        for start in starts
    )


@pytest.mark.parametrize(
    ("dist", "data"),
    [
        (mo_expon, REPAIRS),
        (mo_flexweibull, LifeData.type2(PUMPS, r=18)),
        (mo_weibull, LifeData.type1(PUMPS, end=2)),
        (mo_pareto, PUMPS),
    ],
)
def test_profiles_of_reliability_and_life(dist, data):
    result = quiet_fit(dist, data)
    estimate, *ends = sf_interval(result, 1.0, method="profile")
    life, *lives = ppf_interval(result, 0.1, method="profile")
    assert ends[0] < estimate < ends[1]
    assert lives[0] < life < lives[1]
    for t, q in [(1.0, 1 - end) for end in ends] + [(end, 0.1) for end in lives]:
        fall = result.loglik - constrained(dist, result, t, q)
        assert CUT - 1e-3 < fall < (stats.chi2.isf(0.05, 2.05) / 2 if result.status == "endpoint" else CUT) + 1e-3


def test_intervals_of_a_one_parameter_model_follow_from_its_scale():
    result = fit(mo_expon, PUMPS, falpha=1)
    for method in ("wald", "profile"):
        scales = np.array(confint(result, method=method)["scale"])
        assert ppf_interval(result, 0.1, method=method)[1:] == pytest.approx(-np.log(0.9) * scales, rel=1e-4)
    assert sf_interval(result, 2, method="profile")[1:] == pytest.approx(np.exp(-2 / scales), rel=1e-4)


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_bounds_respect_their_range_and_keep_their_shape(method):
    estimate, low, high = sf_interval(fit(mo_flexweibull, PUMPS), [[-1, 0], [0.01, 20]], method=method)
    assert np.all((low >= 0) & (low <= estimate) & (estimate <= high) & (high <= 1))
    assert low[0].tolist() == [1, 1]
    estimate, low, high = ppf_interval(fit(mo_toppleone, datasets.load("components")), [1e-6, 0.9999], method=method)
    assert np.all((low > 0) & (low < estimate) & (estimate < high) & (high < 1))


def test_delta():
    result = fit(mo_weibull, REPAIRS)
    alpha, c, _, scale = result
    slopes = np.array([c, alpha, -1 / scale**2])
    assert delta(result, lambda alpha, c, loc, scale: alpha * c + 1 / scale) == pytest.approx(
        (alpha * c + 1 / scale, np.sqrt(slopes @ result.cov @ slopes))
    )
    endpoint = fit(mo_pareto, PUMPS)
    assert delta(endpoint, lambda *params: np.array(params)[[1, 3]])[1] == pytest.approx(
        [endpoint.se["b"], np.nan], nan_ok=True
    )


def test_no_errors_no_wald_bounds():
    result = fit(mo_expon, REPAIRS, method="ls")
    with pytest.warns(FitWarning, match=r"NaN.*estimate\(bootstrap"):
        assert np.isnan([*confint(result)["alpha"], *ppf_interval(result, 0.1)[1:], *sf_interval(result, 1)[1:]]).all()
    with pytest.raises(ValueError, match="bootstrap"):
        confint(result, method="profile")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result: confint(result, 95), "0.95 for 95%"),
        (lambda result: confint(result, method="exact"), "one of"),
        (lambda result: ppf_interval(result, 10), "0.1 for the B10"),
        (lambda result: sf_interval(result, np.nan), "missing"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call(fit(mo_expon, REPAIRS))


@every_model
def test_information_about_alpha_is_the_same_for_every_baseline(entry):
    x = entry.dist.rvs(*entry.shapes, size=300, random_state=np.random.default_rng(0))
    result = quiet_fit(entry.dist, x, fscale=1)
    assert expected_information(result)[0, 0] == pytest.approx(300 / (3 * result[0] ** 2), rel=1e-8)


def test_information_in_closed_form():
    type1, type2 = (
        fit(stats.expon, data) for data in (LifeData.type1(PUMPS, end=2), LifeData.type2(PUMPS, r=18, n=10**6))
    )
    assert expected_information(type1).item() == pytest.approx(23 * type1.dist.cdf(2) / type1[1] ** 2)
    assert expected_information(type2).item() == pytest.approx(18 / type2[1] ** 2)
    weibull = fit(stats.weibull_min, PUMPS)
    (c, _, scale), g = weibull, 1 - np.euler_gamma
    expected = 23 * np.array([[(g**2 + np.pi**2 / 6) / c**2, -g / scale], [-g / scale, (c / scale) ** 2]])
    assert expected_information(weibull) == pytest.approx(expected)


def test_information_needs_a_known_scheme():
    assert np.isnan(expected_information(fit(mo_pareto, PUMPS))).sum() == 5
    with pytest.raises(ValueError, match="result.cov"):
        expected_information(fit(mo_expon, LifeData.from_events(PUMPS, event=PUMPS != 1.06)))
