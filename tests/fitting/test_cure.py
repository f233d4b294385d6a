"""Units that never fail."""

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import mo_stats
from mo_stats import LifeData, datasets, estimate, fit, lr_test, marshall_olkin, mo_weibull, regress, with_cure
from tests.oracle import quiet_fit

TABLE = datasets.table("circuits")
CIRCUITS = LifeData.from_events(TABLE["hours"], event=TABLE["failed"], counts=TABLE["count"])
WEIBULL, TILTED = with_cure(stats.weibull_min), with_cure(mo_weibull)
CUT = stats.chi2.isf(0.05, 1) / 2


def trial(cure, n=200, end=4.0, seed=1):
    rng = np.random.default_rng(seed)
    lives, ends = np.where(rng.random(n) < cure, np.inf, rng.weibull(1.5, n)), rng.uniform(end / 3, end, n)
    return LifeData.from_events(np.minimum(lives, ends), event=lives <= ends)


def plain_loglik(data, c, cure, scale):
    hazard = (data.low / scale) ** c
    failed = np.log((1 - cure) * c * hazard / data.low) - hazard
    return data.counts @ np.where(data.low == data.high, failed, np.log(cure + (1 - cure) * np.exp(-hazard)))


def simplex(loglik, start):
    options = {"xatol": 1e-8, "fatol": 1e-10, "maxfev": 5000}
    return optimize.minimize(lambda point: -loglik(*point), start, method="Nelder-Mead", options=options)


@pytest.mark.parametrize("cure", [0, 1e-12, 0.3, 1 - 1e-9])
def test_probabilities_agree_with_mpmath(cure):
    life = TILTED(0.2, 1.5, cure)
    for x in (1e-30, 0.3, 2, 9):
        with mpmath.workdps(80):
            tail = 0.2 * mpmath.exp(-(mpmath.mpf(x) ** 1.5))
            failed = (1 - mpmath.mpf(cure)) * (1 - tail / 0.2) / (1 - tail / 0.2 + tail)
            expected = [float(value) for value in (failed, 1 - failed, mpmath.log(failed), mpmath.log1p(-failed))]
        assert [life.cdf(x), life.sf(x), life.logcdf(x), life.logsf(x)] == pytest.approx(expected, rel=1e-12, abs=0)
        assert x > 2 or life.ppf(expected[0]) == pytest.approx(x, rel=1e-6 if cure > 0.9 else 1e-11, abs=0)


def test_properties():
    life = TILTED(2, 1.5, 0.3, scale=2)
    assert [life.mean(), life.var(), life.moment(2), life.mrl(1), life.ppf(0.71), life.expect()] == [np.inf] * 6
    assert np.isinf(life.rvs(10_000, random_state=1)).mean() == pytest.approx(0.3, abs=0.015)
    assert life.restricted_mean(50) == pytest.approx(integrate.quad(life.sf, 0, 50, points=[2, 8])[0])
    assert life.hazard([1, 1e3]) == pytest.approx([life.pdf(1) / life.sf(1), 0])
    peak = optimize.minimize_scalar(lambda t: -life.pdf(t) / life.sf(t), bounds=(1, 5)).x
    assert life.hazard_shape() == ("hump", pytest.approx([peak], rel=1e-4))
    assert WEIBULL.stats(2, 0, moments="mvsk") == pytest.approx(stats.weibull_min.stats(2, moments="mvsk"))
    assert np.isnan(WEIBULL.sf(1, 2, [1, -0.1])).all()


@pytest.mark.parametrize(
    ("dist", "loglik", "params"),
    [
        (WEIBULL, -293.032888, (0.495976, 0.993256, 0, 28.3672)),
        (TILTED, -292.857728, (0.383269, 0.590767, 0.99325, 0, 80.3643)),
    ],
)
def test_the_circuits(dist, loglik, params):
    result = fit(dist, CIRCUITS)
    assert result.loglik == pytest.approx(loglik, abs=1e-6)
    assert result == pytest.approx(params, rel=2e-5)


def test_errors_and_bounds_agree_with_plain_formulas():
    result = fit(WEIBULL, data := trial(0.3))
    point, steps = np.array([result.params[name] for name in result.free]), 1e-4 * np.eye(3)
    bend = [
        [sum(a * b * plain_loglik(data, *point + a * i + b * j) for a in (1, -1) for b in (1, -1)) for j in steps]
        for i in steps
    ]
    assert result.cov == pytest.approx(np.linalg.inv(np.divide(bend, -4e-8)), rel=1e-4)
    for end in estimate(result, "cure", method="profile")[1:]:
        best = simplex(lambda c, scale, end=end: plain_loglik(data, c, end, scale), [1.5, 1])
        assert result.loglik + best.fun == pytest.approx(CUT, abs=1e-3)


def test_a_share_of_0_is_an_answer():
    data = trial(0, seed=3)
    result, plain = fit(WEIBULL, data), fit(stats.weibull_min, data)
    assert (result.status, result.params["cure"]) == ("endpoint", 0)
    assert result.se["c"] == pytest.approx(plain.se["c"])
    _, low, high = estimate(result, "cure", method="profile")
    best = simplex(lambda c, scale: plain_loglik(data, c, high, scale), [1.5, 1])
    assert (low, result.loglik + best.fun) == pytest.approx((0, CUT), rel=1e-3)
    mean = estimate(plain, "mean", method="profile")
    assert estimate(result, "mean", method="profile") == pytest.approx((mean.estimate, mean.low, np.inf), rel=1e-4)
    assert lr_test(result).pvalue == lr_test(result, plain).pvalue == 1


def test_the_test_of_no_cure_allows_for_the_edge():
    result, plain = fit(WEIBULL, CIRCUITS), fit(stats.weibull_min, CIRCUITS)
    for test in (lr_test(result), lr_test(result, plain), lr_test(result, fit(WEIBULL, CIRCUITS, fcure=0))):
        assert test.pvalue == pytest.approx(stats.norm.sf(np.sqrt(2 * (result.loglik - plain.loglik))))


def test_short_follow_up_is_told():
    short, long = fit(WEIBULL, trial(0.3, end=0.8)), fit(WEIBULL, trial(0.3))
    assert "too short" in short.message and "too short" not in long.message
    assert estimate(short, "cure")[1:] == pytest.approx((0, 0.6), abs=0.15)


def test_a_limit_keeps_its_share():
    result = quiet_fit(with_cure(mo_stats.mo_expon), CIRCUITS)
    assert "toward a cured log-logistic" in result.message and "with_cure(scipy.stats.fisk) with fc=1" in result.message
    assert result.limit.params["cure"] == pytest.approx(result.params["cure"], abs=1e-6)


def test_cured_units_outlast_an_upper_end():
    result = fit(with_cure(stats.uniform), LifeData.type1([1, 2, 3, 5], end=20, n=10))
    assert result == pytest.approx((0.6, 0, 5))


def test_covariates_act_on_the_log_odds_of_the_share():
    data, x = trial(0.3), np.linspace(-1, 1, 200)
    result = regress(WEIBULL, data, {"x": x}, on={"cure": "x", "scale": "x"})

    def loglik(c, a, b, s, d):
        return plain_loglik(data, c, special.expit(a + b * x), np.exp(s + d * x))

    best = simplex(loglik, [1.5, -1, 0, 0, 0])
    assert result.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert [*result.coef.values()] == pytest.approx(best.x[[2, 4]], abs=1e-4)


def test_resampling():
    result = fit(WEIBULL, trial(0.3))
    assert mo_stats.bootstrap(result, 400, rng=1).se["cure"] == pytest.approx(result.se["cure"], rel=0.15)
    assert mo_stats.simulate(WEIBULL(1.5, 0.3), 200, 100, end=4, rng=1).mean["cure"] == pytest.approx(0.3, abs=0.01)
    with pytest.raises(ValueError, match="never stop"):
        mo_stats.simulate(WEIBULL(1.5, 0.3), 100, 10, r=80)


def test_a_comparison_names_with_cure_only_when_it_would_win():
    models = [stats.weibull_min, stats.lognorm, mo_stats.mo_lomax]
    assert "with_cure(scipy.stats." in mo_stats.compare(CIRCUITS, models).summary()
    assert "with_cure" not in mo_stats.compare(trial(0, end=1.5), models).summary()
    assert "with_cure" not in mo_stats.compare(trial(0, seed=3), [stats.expon]).summary()


class levelling_gen(stats.rv_continuous):
    """The defective Gompertz."""

    def _logsf(self, x, c):
        return c * np.expm1(-x)

    def _sf(self, x, c):
        return np.exp(self._logsf(x, c))

    def _cdf(self, x, c):
        return -np.expm1(self._logsf(x, c))

    def _pdf(self, x, c):
        return c * np.exp(self._logsf(x, c) - x)


def test_a_baseline_that_levels_off():
    baseline = levelling_gen(a=0, name="levelling")
    life, plain = marshall_olkin(baseline)(60, 4.5), fit(baseline, trial(0.3)).dist
    assert [life.mean(), life.var(), life.mrl(1), life.ppf(0.61), plain.mean(), plain.ppf(0.9)] == [np.inf] * 6
    assert life.cdf(life.ppf(0.59)) == pytest.approx(0.59)
    assert life.restricted_mean(30) == pytest.approx(integrate.quad(life.sf, 0, 30)[0])


@pytest.mark.parametrize(("dist", "message"), [(stats.geom, "discrete"), (mo_weibull(1, 2), "frozen"), (3, "int")])
def test_bad_input(dist, message):
    with pytest.raises(TypeError, match=message):
        with_cure(dist)


def test_bounds_at_a_share_of_0_allow_for_one():
    assert estimate(fit(WEIBULL, LifeData.type1(np.arange(1.0, 16), end=15.5, n=20)), "ppf", 0.9).high == np.inf
    result = fit(WEIBULL, LifeData.type1(stats.weibull_min(1.5).rvs(50, random_state=3), end=2))
    # The first is from a simplex on plain formulas.
    assert estimate(result, "ppf", [0.9, 0.99], method="profile").high == pytest.approx([1.8371, np.inf], rel=1e-4)


def test_an_infinite_age_means_ever():
    result = fit(WEIBULL, CIRCUITS)
    assert estimate(result, "sf", np.inf) == pytest.approx(estimate(result, "cure"), rel=1e-6)
    for life in (WEIBULL(2, 0.3), marshall_olkin(levelling_gen(a=0, name="levelling"))(1, -np.log(0.3))):
        assert mo_stats.forecast(life, np.inf, ages=0, counts=1000, rng=1)[0] == pytest.approx(700)
        assert life.expect(lambda x: 1.0) == pytest.approx(1)


def test_a_model_without_shapes():
    t = np.array([1.0, 2, 3])
    assert with_cure(stats.expon)(0.3).restricted_mean(t) == pytest.approx(0.3 * t - 0.7 * np.expm1(-t))


def test_a_group_without_cured_units():
    lives = stats.weibull_min.ppf(np.linspace(0.02, 0.98, 40), 1.5)
    times = np.concatenate((lives, lives[::2], np.full(14, 9.0)))
    with pytest.warns(mo_stats.FitWarning, match="cured share of some units is best put at 0"):
        result = regress(WEIBULL, LifeData.from_events(times, event=times < 9), {"g": np.arange(74) >= 40}, on="cure")
    mean, low, high = np.ravel(estimate(result, "mean", X={"g": False}))
    assert (0.6 < low < mean, mean, high) == (True, pytest.approx(times[:60].mean(), rel=0.01), np.inf)


def test_what_is_built_on_a_baseline_that_levels_off():
    baseline = levelling_gen(a=0, name="levelling")
    assert with_cure(baseline)(1, 0.3).median() == np.inf
    result = regress(baseline, trial(0.6), {"x": np.arange(200) % 2}, on="c")
    assert result.predict({"x": [0, 1]}).median().tolist() == [np.inf, np.inf]


def test_a_stopped_test_takes_infinite_lives():
    for data in (LifeData.type1([2, np.inf, 1], end=2), LifeData.type2([2, np.inf, 1], r=2)):
        assert (data.n, data.n_failures, data.low.max()) == (3, 2, 2)


def test_inspections_that_reach_the_plateau():
    ages, dead = np.array([1, 2, 4, 8, 16, 32, 64]), np.array([9, 25, 39, 40, 41, 39, 40])
    data = LifeData.from_intervals([0] * 7 + [*ages], [*ages] + [np.inf] * 7, counts=[*dead, *(100 - dead)])
    result = fit(WEIBULL, data)
    assert mo_stats.gof(result).ks < np.abs(result.dist.cdf(ages) - dead / 100).max() < 0.02
    assert mo_stats.posterior(result, rng=1).median["c"] == pytest.approx(result.params["c"], rel=0.15)
    edges = [0, 6, 12, 24, 36, 48, np.inf]
    grouped = LifeData.from_intervals(edges[:-1], edges[1:], counts=[20, 30, 60, 10, 12, 300])
    assert mo_stats.gof(fit(WEIBULL, grouped), 199, rng=1).pvalues["ks"] < 0.05  # 0.01 by a multinomial bootstrap


@pytest.mark.parametrize(("seed", "best", "high"), [(2, 14.556, 16.4), (5, 13.80036, 16.5)])
def test_a_function_is_bounded_where_its_region_reaches_the_end_of_floats(seed, best, high):
    """The bounds are from a plain profile of the quantile."""
    rng = np.random.default_rng(seed)
    lives = np.where(rng.random(300) < 0.3, np.inf, stats.fisk.rvs(2, scale=5, size=300, random_state=rng))
    result = fit(with_cure(mo_weibull), LifeData.from_events(np.minimum(lives, 80), event=lives < 80))
    found = estimate(result, lambda life: life.ppf(0.9 * life.cdf(1e300)), alternative="less")
    assert (found.estimate, found.high) == pytest.approx((best, high), rel=5e-3)


def test_a_far_age_is_not_infinite():
    life = with_cure(stats.weibull_min)(1.4, 0.4, scale=1e-9)
    found = life.cdf(1e300), life.sf(1e300), np.exp(life.logcdf(1e300)), np.exp(life.logsf(1e300)), life.cdf(np.inf)
    assert found == pytest.approx((0.6, 0.4, 0.6, 0.4, 1))
    for ub in (1e5, 1e300):
        mean = with_cure(stats.weibull_min)(1.4, 0.4, scale=10).expect(ub=ub, conditional=True)
        assert mean == pytest.approx(10 * special.gamma(1 + 1 / 1.4))
    square = with_cure(stats.weibull_min)(1.4, 0.4, scale=10).expect(np.square, ub=1e9, conditional=True)
    assert square == pytest.approx(100 * special.gamma(1 + 2 / 1.4))
    assert mo_weibull(1, 2, scale=10).expect(ub=1e5) == pytest.approx(10 * special.gamma(1.5))
    assert with_cure(stats.weibull_min)(1.5, 0.3).ppf(0.7) == np.inf
    assert mo_weibull(1, 1, loc=1000, scale=10).expect(lb=0, ub=2000) == pytest.approx(1010)
    assert marshall_olkin(stats.norm)(1, loc=500, scale=25).expect(lb=-1e6, ub=1e6) == pytest.approx(500)
    heavy = with_cure(stats.fisk)(1.1, 0.3, scale=5).expect(ub=1e300, conditional=True)
    assert heavy == pytest.approx(stats.fisk(1.1, scale=5).mean())


def test_no_advice_holds_the_share_at_a_guess():
    data = LifeData.from_intervals([0, 0, 0, 5, 10, 40], [5, 10, 40, *[np.inf] * 3], counts=[3, 2, 2, 17, 18, 18])
    result = quiet_fit(with_cure(stats.weibull_min), data)
    assert result.status == "limit"
    assert "fcure" not in result.message


def test_a_conditional_expectation_far_in_the_tail():
    life = with_cure(stats.expon)(0.3)
    assert life.expect(lb=50, ub=51, conditional=True) == pytest.approx(51 - 1 / np.expm1(1), rel=1e-6)
    assert mo_weibull(1, 1).expect(lb=300, conditional=True) == pytest.approx(301)
    assert mo_weibull(1, 2).expect(ub=1e-8, conditional=True) == pytest.approx(2e-8 / 3, rel=1e-5, abs=0)
    assert mo_stats.mo_pareto(1, 3).expect(lb=1e4) == pytest.approx(1.5e-8, rel=1e-6, abs=0)
    assert life.expect(np.isinf, lb=1, conditional=True) == pytest.approx(0.3 / (0.3 + 0.7 / np.e))
