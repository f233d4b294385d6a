"""`estimate`, and what the older interval functions do when no method is named."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import mo_stats
from mo_stats import (
    FitWarning,
    LifeData,
    confint,
    datasets,
    estimate,
    expected_information,
    fit,
    mo_expon,
    mo_lomax,
    mo_weibull,
    ppf_interval,
    sf_interval,
)
from tests.hard_samples import LIMITS
from tests.oracle import quiet_fit

PUMPS, REPAIRS = datasets.load("pumps"), datasets.load("transceiver")
CUT = stats.chi2.isf(0.05, 1) / 2
SMALL = LifeData.type1([312, 540, 688, 810, 955], end=1000, n=12)


@pytest.mark.parametrize(
    ("dist", "of", "at", "expected"),
    [
        (stats.weibull_min, "mean", None, (3.57139, 2.61286, 5.0522)),
        (stats.weibull_min, "restricted_mean", 5, (2.56778, 2.07313, 3.06613)),
        (stats.weibull_min, "hazard", 5, (0.254735, 0.177719, 0.351168)),
        (mo_expon, "mean", None, (3.68808, 2.62758, 5.95774)),
        (mo_expon, "restricted_mean", 5, (2.45735, 1.97503, 2.96012)),
        (mo_expon, "hazard", 5, (0.22355, 0.156747, 0.319871)),
        (mo_expon, lambda life: life.hazard(5), None, (0.22355, 0.156747, 0.319871)),
    ],
)
def test_profiles_from_plain_formulas_and_a_simplex(dist, of, at, expected):
    assert estimate(fit(dist, REPAIRS), of, at, method="profile") == pytest.approx(expected, rel=5e-5)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_the_mean_of_a_very_small_normal_sample_has_students_interval(n):
    x = PUMPS[:n]
    exact = stats.t.interval(0.95, n - 1, x.mean(), stats.sem(x))
    assert estimate(fit(stats.norm, x), "loc")[1:] == pytest.approx(exact, rel=1e-4)


def test_one_side():
    result = fit(mo_expon, REPAIRS)
    _, low, high = estimate(result, "sf", 5, level=0.8)
    assert estimate(result, "sf", 5, level=0.9, alternative="greater")[1:] == pytest.approx((low, 1))
    assert estimate(result, "sf", 5, level=0.9, alternative="less")[1:] == pytest.approx((0, high))
    assert "90% lower bound, adjusted" in repr(estimate(result, "mean", level=0.9, alternative="greater"))


@pytest.mark.parametrize("n", [5, 23])
def test_one_side_of_an_end_is_exact(n):
    x = PUMPS[:n]
    assert estimate(fit(stats.uniform, x), "scale", level=0.9, alternative="less").high == pytest.approx(
        x.max() / 0.1 ** (1 / n), rel=1e-3
    )
    threshold = x.min() - (x - x.min()).sum() / n * (0.1 ** (-1 / (n - 1)) - 1)
    bound = estimate(fit(stats.expon, x, floc=None), "loc", level=0.9, alternative="greater").low
    assert x.min() - bound == pytest.approx(x.min() - threshold, rel=0.06)


@pytest.mark.parametrize(
    ("truth", "n", "r"), [(mo_expon(1), 50, 10), (mo_weibull(1, 1.5), 20, 10), (mo_stats.mo_pareto(0.1, 4), 50, 10)]
)
def test_bounds_hold_whatever_lies_within_the_cut_off(truth, n, r):
    """Most of these fits are limits, whose estimates lie far along a level ridge."""
    shares, checked = np.array([0.01, 0.5, 0.9]), 0
    for x in truth.rvs((12, n), random_state=1):
        data = LifeData.type2(x, r=r)
        result = quiet_fit(truth.dist, data)
        level = stats.chi2.cdf(2 * (result.loglik - mo_stats.loglik(truth, data)) + 0.01, 1)
        if level < 0.999:
            _, low, high = estimate(result, "ppf", shares, level=level, method="profile")
            checked += 1
            assert np.all((low <= truth.ppf(shares)) & (truth.ppf(shares) <= high))
    assert checked > 9


def test_the_default_covers_after_six_failures():
    truth = stats.weibull_min(1.5)
    results = [fit(stats.weibull_min, LifeData.type2(x, r=6)) for x in truth.rvs((150, 20), random_state=3)]
    true, covered = truth.ppf([0.01, 0.9]), {}
    for method in ("adjusted", "wald"):
        _, low, high = np.swapaxes([estimate(result, "ppf", [0.01, 0.9], method=method) for result in results], 0, 1)
        covered[method] = np.mean((low <= true) & (true <= high))
    assert covered["wald"] < 0.87 < 0.93 < covered["adjusted"] < 0.985


def test_a_mean_near_a_heavy_tail_has_no_upper_bound():
    """A Lomax of shape 1 has no mean, and is within the cut-off."""
    result = fit(stats.lomax, PUMPS)
    assert result.loglik - fit(stats.lomax, PUMPS, fc=1).loglik < 1.92
    value, low, high = estimate(result, "mean")
    assert 0 < low < value < high == np.inf
    assert estimate(result, "restricted_mean", 5).high < 5


def test_nan_comes_with_its_reason():
    with pytest.warns(FitWarning, match="no value at the estimates"):
        assert np.isnan(estimate(fit(stats.cauchy, PUMPS), "mean")).all()
    with pytest.warns(FitWarning, match="'limit' fit lacks the standard errors"):
        assert np.isnan(estimate(quiet_fit(mo_weibull, SMALL), "median", method="wald").low)


def test_a_band_agrees_with_its_single_bounds():
    result, ages = quiet_fit(mo_weibull, SMALL), np.linspace(0, 3000, 5000)
    some = [0, 7, 601, 1777, 4321]
    assert np.array(estimate(result, "cdf", ages))[:, some] == pytest.approx(
        np.array(estimate(result, "cdf", ages[some])), rel=2e-3
    )


@pytest.mark.parametrize("further", [1e-3, 1e-7, 1e-11])
def test_a_brief_further_time_has_the_bounds_of_the_hazard(further):
    result = fit(mo_expon, REPAIRS)
    chance = estimate(result, "cdf", 5 + further, given=5, method="profile")
    assert np.divide(chance, (5 + further) - 5) == pytest.approx((0.22355, 0.156747, 0.319871), rel=5e-4)
    assert min(ppf_interval(result, further, given=5, method="profile")) >= 5


def test_every_kind_of_result():
    result = fit(stats.expon, PUMPS)
    exact = 2 * PUMPS.sum() / stats.chi2.ppf([0.95, 0.05], 46)
    kinds = {
        "adjusted": result,
        "bca": mo_stats.bootstrap(result, 4000, rng=1),
        None: mo_stats.posterior(stats.expon, PUMPS, rng=1),
    }
    for method, kind in kinds.items():
        for of in ("scale", "mean", lambda life: life.median() / np.log(2)):
            assert estimate(kind, of, level=0.9, method=method)[1:] == pytest.approx(exact, rel=0.03)


def test_restricted_mean():
    life = mo_weibull(0.3, 1.5, loc=1, scale=2)
    expected = [0.5, 1 + integrate.quad(life.sf, 1, 3)[0], life.mean()]
    assert life.restricted_mean([0.5, 3, np.inf]) == pytest.approx(expected, rel=1e-9)
    heavy = mo_stats.marshall_olkin(stats.invgamma)
    assert heavy.restricted_mean(np.inf, 1, [1.05, 3, 0.9]) == pytest.approx([20, 0.5, np.inf], rel=1e-6)
    assert mo_lomax.restricted_mean(9, 1, 1) == pytest.approx(np.log(10))


@pytest.mark.parametrize(
    ("arguments", "kwds", "error", "message"),
    [
        (("mttf",), {}, ValueError, "one of.*mean"),
        (("sf",), {}, TypeError, "needs `at`"),
        (("mean", 3), {}, TypeError, "Leave `at` out"),
        (("ppf", 10), {}, ValueError, "0.1 for the B10"),
        (("loc",), {}, ValueError, "floc=None"),
        (("mean",), {"alternative": "lower"}, ValueError, "greater"),
        (("mean",), {"X": {"x": 1}}, ValueError, "no covariates"),
    ],
)
def test_bad_arguments(arguments, kwds, error, message):
    with pytest.raises(error, match=message):
        estimate(fit(mo_expon, REPAIRS), *arguments, **kwds)


def test_with_no_method_a_missing_wald_bound_is_that_of_estimate():
    result = quiet_fit(mo_weibull, SMALL)
    assert ppf_interval(result, 0.1) == estimate(result, "ppf", 0.1)
    assert sf_interval(result, 500) == estimate(result, "sf", 500)
    assert confint(result)["c"] == pytest.approx(estimate(result, "c")[1:])
    assert np.isnan(ppf_interval(result, 0.1, method="wald")[1])


def test_with_no_method_a_short_wald_bound_warns():
    result = fit(stats.weibull_min, SMALL)
    with pytest.warns(FitWarning, match="far too short.*use estimate"):
        assert ppf_interval(result, 0.99) == ppf_interval(result, 0.99, method="wald")


def test_a_large_regular_sample_stays_quiet():
    for dist, truth in ((stats.weibull_min, stats.weibull_min(2)), (mo_weibull, mo_weibull(3, 2))):
        result = fit(dist, truth.rvs(3000, random_state=1))
        assert confint(result) == confint(result, method="wald")
        assert ppf_interval(result, 0.1) == ppf_interval(result, 0.1, method="wald")


def test_the_covariance_is_taken_at_the_optimum():
    s = np.log(PUMPS).std()
    assert fit(stats.lognorm, PUMPS).se["s"] == pytest.approx(s / np.sqrt(2 * 23), rel=1e-6)


def test_a_tilt_whose_profile_is_open_is_called_weakly_determined():
    rng, called = np.random.default_rng(0), 0
    for _ in range(8):
        visit, x = rng.uniform(0.1, 2, 300), mo_weibull.rvs(1, 1.5, size=300, random_state=rng)
        data = LifeData.from_intervals(np.where(x < visit, 0, visit), np.where(x < visit, visit, np.inf))
        result = quiet_fit(mo_weibull, data)
        if result.status == "regular" and result.loglik - fit(stats.fisk, data).loglik < 1.92:
            called += 1
            assert "weakly determined" in result.message
    assert called > 2


def test_expected_information_exists_where_it_should():
    assert not np.isfinite(expected_information(quiet_fit(stats.gamma, REPAIRS, fa=1.5, floc=None))[0, 0])
    a, b, both = special.polygamma(1, [2, 0.1, 2.1])
    assert expected_information(stats.beta(2, 0.1), n=1)[:2, :2] == pytest.approx(
        np.array([[a - both, -both], [-both, b - both]]), rel=1e-5
    )


def test_a_limit_has_the_hazard_of_the_model_that_it_tends_to():
    result = quiet_fit(mo_weibull, LifeData.type1(PUMPS, end=2))
    simpler = fit(stats.fisk, result.data).dist
    peak = optimize.minimize_scalar(lambda t: simpler.logsf(t) - simpler.logpdf(t), bounds=(1e-6, 2)).x
    assert np.ravel(result.dist.hazard_shape()[1]) == pytest.approx([peak], rel=1e-2)


def test_a_limit_with_its_end_on_an_observation_pays_for_it():
    table = mo_stats.compare(LIMITS["Burr's on a plateau"].data, [mo_lomax, mo_stats.mo_pareto, mo_stats.mo_burr12])
    assert table.labels[0] == "mo_lomax"
    assert table.to_dict()["delta"][1:] == pytest.approx(
        [table[name].aic + 2 * np.log(20) - table[0].aic for name in ("mo_pareto", "mo_burr12")]
    )


def test_a_rate_at_age_0():
    result = fit(stats.expon, PUMPS)
    assert estimate(result, "hazard", 0) == pytest.approx(estimate(result, "hazard", 1))
    assert estimate(fit(stats.weibull_min, SMALL), "pdf", 0) == (0, 0, np.inf)  # its shape may be below 1


def test_a_shape_on_the_edge_of_its_range():
    none, at_once = quiet_fit(stats.poisson, [0] * 5), quiet_fit(stats.geom, [1] * 4)
    assert estimate(none, "mu", method="profile") == pytest.approx((0, 0, CUT / 5), rel=1e-4)
    assert estimate(at_once, "p", method="profile").low == pytest.approx(np.exp(-CUT / 4), rel=1e-4)


def test_beyond_a_fitted_end():
    result, end = fit(stats.uniform, [1.2, 3.4, 5.1, 7.7, 9.3, 2.2, 6, 8.1]), 9.3 / 0.05 ** (1 / 8)
    for method in ("adjusted", "wald"):
        beyond = estimate(result, "sf", 12, given=10, method=method)
        assert beyond == pytest.approx((0, 0, (end - 12) / (end - 10)), rel=3e-3)
    assert estimate(result, "pdf", 10) == pytest.approx((0, 0, 0.1), rel=1e-3)


@pytest.mark.parametrize("dist", [stats.weibull_min, stats.gamma])
def test_a_free_threshold_keeps_off_the_spike(dist):
    x = [41, 55, 62, 70, 74, 83, 91, 99, 108, 120, 133, 151, 170, 204, 260]
    result = fit(dist, x, floc=None)
    assert estimate(result, "loc").high == pytest.approx(41)
    # About the distribution-free interval, from the 4th failure to the 12th.
    assert estimate(result, "median")[1:] == pytest.approx((70, 151), rel=0.1)


def test_a_function_with_steps():
    """On a grid, the median is 1 at a deviance of 2.12, and 4 at 3.82."""
    result = fit(stats.nbinom, [0, 1, 1, 2, 2, 3, 3, 4, 5, 7, 2, 1])
    assert estimate(result, lambda life: life.median(), method="profile") == (2, 1, 4)


def test_an_infinite_estimate_has_no_wald_bounds():
    with pytest.warns(FitWarning, match="not finite"):
        assert np.isnan(estimate(fit(stats.fisk, [0.01, 0.05, 0.3, 1, 4, 20, 90]), "mean", method="wald").low)


def test_one_failure_bounds_the_reliability():
    """The binomial's profile runs from 0.68 to 0.995 after 1 failure in 12."""
    _, low, high = estimate(quiet_fit(mo_weibull, LifeData.type1([100], end=500, n=12)), "sf", 500, method="profile")
    assert (low, high) == pytest.approx((0.68, 0.995), abs=0.02)


def test_a_few_failures_in_a_large_fleet():
    fleet = LifeData.type1([0.11, 0.25, 0.38, 0.52, 0.57], end=0.6, n=100005)
    known = mo_stats.mo_frechet(105453.5, 1.21851, scale=0.145032)
    assert quiet_fit(mo_stats.mo_frechet, fleet).loglik >= mo_stats.loglik(known, fleet)
    assert estimate(quiet_fit(mo_stats.mo_chen, fleet), "lam").high == np.inf


def test_means_after_late_entry():
    """The region runs out along c → 0. The bounds are from a grid."""
    result = fit(stats.weibull_min, LifeData.from_events([8.5, 9, 9.5, 10, 11, 12, 13, 15, 18, 24], entry=8))
    assert estimate(result, "restricted_mean", 25, given=8, method="profile")[1:] == pytest.approx((10.77, 16.14), 2e-3)
    assert estimate(result, "mrl", 10, method="profile")[1:] == pytest.approx((2.83, 29.6), rel=5e-3)


def test_replicates_without_failures_on_the_whole_line():
    replicates = mo_stats.bootstrap(fit(stats.norm, LifeData.type1([312, 840], end=1000, n=30)), 499, rng=1)
    assert estimate(replicates, "sf", 500)[1:] == pytest.approx((0.93, 1), abs=0.03)
    assert estimate(replicates, "median")[1:] == pytest.approx((1130, np.inf), rel=0.1)


def test_a_moment_that_rests_on_where_the_search_stopped():
    with pytest.warns(FitWarning, match="in the limit, fisk, it is 3.83"):
        estimate(quiet_fit(mo_weibull, LifeData.type2(PUMPS, r=18)), "mean")


@pytest.mark.parametrize("dist", [mo_expon, mo_stats.mo_gamma, mo_stats.mo_gompertz])
def test_a_mean_that_grows_only_as_the_log_of_the_tilt(dist):
    """Each tends to a log-logistic of shape 1, which has no mean, and is within the cut-off."""
    result = quiet_fit(dist, SMALL)
    assert result.loglik - fit(stats.fisk, SMALL, fc=1).loglik < 1.2 * CUT
    assert estimate(result, "mean", level=0.97).high == estimate(result, "mrl", 500, level=0.97).high == np.inf


def test_a_density_is_bounded_past_its_peaks():
    """The bounds are from grids of the likelihood."""
    five = LifeData.type1([312, 540, 688, 810, 955], end=1000, n=12)
    assert estimate(fit(stats.weibull_min, five), "pdf", 1500, method="profile").low == pytest.approx(7.2e-5, rel=0.02)
    assert estimate(fit(stats.gamma, five), "pdf", 950, method="profile").high == pytest.approx(0.001271, rel=0.01)
    at_its_peak = estimate(fit(stats.expon, [2, 5, 8, 12, 23]), "pdf", 10, method="profile")
    assert at_its_peak.low == pytest.approx(0.025054, rel=1e-3)
    counts = fit(stats.poisson, [0, 1, 2, 1, 0, 2])
    assert estimate(counts, "pmf", 1, method="profile").low == pytest.approx(0.26710, rel=1e-3)


def test_a_density_is_bounded_far_from_a_limit():
    """The bounds are from SLSQP on a plain likelihood."""
    with pytest.warns(FitWarning, match="no maximum"):
        result = fit(mo_weibull, LifeData.type1([312, 540, 688, 810, 955], end=1000, n=12))
    assert estimate(result, "pdf", [1400, 1500], method="profile").low == pytest.approx([1.065e-4, 2.014e-5], rel=1e-3)
    assert estimate(result, lambda life: life.pdf(1500), method="profile").low == pytest.approx(2.014e-5, rel=1e-3)


def test_a_function_is_not_asked_where_the_scale_underflows():
    """Miller's leukaemia trial, whose region runs out to a scale below 1e-308."""
    weeks = [9, 13, 13, 18, 23, 28, 31, 34, 45, 48, 161, 5, 5, 8, 8, 12, 16, 23, 27, 30, 33, 43, 45]
    relapsed = ~np.isin(np.arange(23), [2, 5, 8, 10, 16])
    with pytest.warns(FitWarning, match="no maximum"):
        result = fit(mo_weibull, LifeData.from_events(weeks, event=relapsed))
    assert estimate(result, lambda life: life.sf(9)).low == pytest.approx(estimate(result, "sf", 9).low, rel=1e-3)
