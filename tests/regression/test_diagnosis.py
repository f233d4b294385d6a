"""Regressions with no ordinary answer: groups set apart, exact fits, limits, and ends on observations."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mo_stats
from mo_stats import FitWarning, LifeData, bootstrap, compare, confint, delta, estimate, lr_test, mo_weibull, regress
from tests.oracle import loglik
from tests.regression.test_accelerated_life import CUT, MOTORS, OVARIAN, SURVREG, TESTED, WOMEN, best_of

HEATED = MOTORS[MOTORS["temperature"] > 150]


def flagged(words, *args, **kwds):
    with pytest.warns(FitWarning, match=words):
        return regress(*args, **kwds)


@pytest.fixture(scope="module")
def by_level():
    words = r"T\.170.*grows without bound.*10 units with temperature = 150"
    return pickle.loads(
        pickle.dumps(flagged(words, stats.lognorm, TESTED, MOTORS, formula="C(temperature)", on="scale"))
    )


def test_determined_contrasts_keep_survregs_errors(by_level):
    assert (by_level.status, by_level.loglik) == ("limit", pytest.approx(-145.1976587))
    assert by_level.params_se["s"] / by_level.params["s"] == pytest.approx(0.1852477, rel=1e-5)
    contrast, se = delta(by_level, lambda *values: np.subtract(values[-2:], values[-3]))
    assert [*contrast, *se] == pytest.approx([-1.1098645, -1.9251438, 0.2735410, 0.2799068], rel=1e-5)
    _, low, high = estimate(by_level, "median", X={"temperature": [150, 170]}, method="wald")
    assert [*low, *high] == pytest.approx(
        [0, np.exp(8.3975114 - 0.3741632), np.inf, np.exp(8.3975114 + 0.3741632)], rel=1e-5
    )


def test_undetermined_bounds_are_open(by_level):
    table = pd.DataFrame(by_level.to_dict())
    assert (
        (table["low"] == 0).all() and (table["high"] == np.inf).all() and table[["se", "pvalue"]].isna().all(axis=None)
    )
    assert [low for name, (low, _) in confint(by_level, params=list(by_level.coef)).items()] == [-np.inf] * 3
    assert bootstrap(by_level, 20, rng=1).confint()["intercept"] == (-np.inf, np.inf)


def test_the_profile_bounds_a_group_without_failures_on_one_side(by_level):
    _, low, high = estimate(by_level, "median", X={"temperature": 150}, method="profile")
    level = np.unique(MOTORS["temperature"], return_inverse=True)[1]

    def height(point):
        return loglik(stats.lognorm, (np.exp(point[0]), 0, np.append(low, np.exp(point[1:]))[level]), TESTED)

    assert by_level.loglik - best_of(height, [-0.5, 8.4, 7.3, 6.5]) == pytest.approx(CUT, abs=1e-3)
    assert high == np.inf


@pytest.mark.parametrize(
    ("dist", "on"),
    [(mo_weibull, "alpha"), (mo_stats.mo_lognorm, "scale"), (stats.fatiguelife, "scale"), (stats.norm, "loc")],
)
def test_the_rest_is_fitted_as_if_the_group_were_not_there(dist, on):
    formula = "C(temperature, contr.treatment(170))"
    result = flagged(r"T\.150\]' grows", dist, TESTED, MOTORS, formula=formula, on=on)
    rest = regress(dist, LifeData.from_events(HEATED["hours"], event=HEATED["failed"]), HEATED, formula=formula, on=on)
    assert mo_stats.loglik(result.predict(MOTORS), TESTED) == pytest.approx(rest.loglik, abs=1e-5)
    assert estimate(result, "median", X={"temperature": 150}).high == np.inf
    assert {name: result.se[name] for name in rest.se} == pytest.approx(rest.se, rel=1e-4)


def test_a_group_without_failures_has_no_shape():
    """Its c could run to 0 or to inf, and a hand-written likelihood is higher at the second."""
    with pytest.raises(ValueError, match="its own c, but none of its 10 units failed"):
        regress(stats.weibull_min, TESTED, MOTORS, formula="C(temperature)", on="c")


def test_a_lot_in_which_all_were_found_failed():
    ages, dead = np.array([10.0, 20, 30, 20]), np.array([1, 4, 8, 10])
    low, high = np.append(np.zeros(4), ages), np.append(ages, np.full(4, np.inf))
    data = LifeData.from_intervals(low, high, counts=np.append(dead, 10 - dead))
    result = flagged(r"lot = 1 \(no survivor\)", stats.weibull_min, data, {"lot": [0, 0, 0, 1] * 2}, on="scale")
    assert estimate(result, "lot").low == -np.inf
    assert result.params_se["c"] == pytest.approx(
        mo_stats.fit(
            stats.weibull_min,
            LifeData.from_intervals(low[[0, 1, 2, 4, 5, 6]], high[[0, 1, 2, 4, 5, 6]], counts=[1, 4, 8, 9, 6, 2]),
        ).se["c"],
        rel=1e-4,
    )


def test_a_combination_of_columns_in_a_long_sample():
    rng = np.random.default_rng(0)
    X, event = pd.DataFrame(rng.normal(size=(3000, 3)), columns=["a", "b", "other"]), rng.random(3000) < 0.5
    X["b"] = X["a"] + (np.arange(3000) == np.flatnonzero(~event)[5])
    result = flagged(
        "'a' and 'b' grows.* 1 unit",
        stats.expon,
        LifeData.from_events(rng.exponential(size=3000), event=event),
        X,
        on="scale",
    )
    assert result.se["other"] == pytest.approx(event.sum() ** -0.5, rel=0.1)


def test_a_slope_is_determined_though_one_level_has_no_failures():
    assert regress(stats.lognorm, TESTED, MOTORS[["temperature"]], on="scale").status == "regular"


@pytest.mark.parametrize(
    ("dist", "on", "times"),
    [
        *((dist, "scale", [1, 2, 4]) for dist in (stats.weibull_min, stats.lognorm, stats.gamma, mo_stats.mo_expon)),
        (mo_weibull, "alpha", [1, 2, 4]),
        (stats.norm, "loc", [1, 2, 3]),
    ],
)
def test_an_exact_fit_is_unbounded(dist, on, times):
    result = flagged("unbounded, as the covariates fit failures exactly", dist, times, {"x": [0, 1, 2]}, on=on)
    for call in (lambda: lr_test(result), lambda: estimate(result, "x")):
        with pytest.raises(ValueError, match="bounded likelihood"):
            call()


def test_an_exact_fit_of_a_model_that_cannot_pile_up_is_bounded():
    assert regress(stats.expon, [1, 2, 4], {"x": [0, 1, 2]}, on="scale").loglik == pytest.approx(-3 - np.log(8))
    assert lr_test(flagged("toward an exponential", stats.lomax, [1, 2, 4], {"x": [0, 1, 2]}, on="scale")).df == 1


def test_a_serial_number_wins_nothing():
    times = [3.0, 5, 8, 13, 21, 34]
    serial = flagged("unbounded", stats.weibull_min, times, {"id": list("abcdef")}, formula="id", on="scale")
    assert compare(times, {"serial": serial, "plain": stats.weibull_min})[0].free == ("c", "scale")
    for formula in ("C(id)", "C(id // 20):C(id % 20)"):
        with pytest.raises(ValueError, match="400 levels.*serial number"):
            regress(mo_weibull, np.arange(1.0, 401), {"id": np.arange(400)}, formula=formula)


def test_delta_on_a_limit():
    result, theirs = flagged("log-logistic", mo_weibull, WOMEN, OVARIAN), SURVREG["ovarian loglogistic"]
    _, se = delta(result, lambda *params: np.log(mo_weibull.median(*params)), X={"age": 60, "rx": 2})
    assert se == pytest.approx([theirs["log_life_se"][1]], rel=1e-4)
    _, se = delta(result, lambda alpha, c, loc, scale, age, rx: np.array([age, alpha, scale]))
    assert se == pytest.approx([result.se["age"], np.nan, np.nan], rel=1e-4, nan_ok=True)


def test_bounds_with_an_end_for_each_row():
    """Two groups of a Pareto with a known shape: the profile falls by n b for each unit of the log ratio."""
    x = np.arange(40) % 2
    lives = stats.pareto.rvs(2, size=40, random_state=1) * np.exp(x)
    ratio, low, high = estimate(regress(stats.pareto, lives, {"x": x}, on="scale", fb=2), "x", method="profile")
    assert ratio == pytest.approx(np.log(lives[1::2].min() / lives[::2].min()), abs=1e-5)
    assert [ratio - low, high - ratio] == pytest.approx([stats.chi2.ppf(0.95, 5) / (2 * 20 * 2)] * 2, rel=1e-3)


@pytest.mark.parametrize(("dist", "on"), [(stats.lognorm, "scale"), (stats.norm, "loc"), (mo_stats.mo_expon, "alpha")])
def test_two_groups_without_failures_cannot_be_compared(dist, on):
    data = LifeData.from_events(MOTORS["hours"], event=MOTORS["failed"] * (MOTORS["temperature"] > 170))
    result = flagged("temperature = 150 or 170", dist, data, MOTORS, formula="C(temperature)", on=on)
    assert estimate(result, "C(temperature)[T.170]")[1:] == (-np.inf, np.inf)
    assert estimate(result, "C(temperature)[T.190]").high < 0


def test_complete_separation_of_one_shot_units():
    data = LifeData.from_intervals([0, 0, 5, 10], [5, 10, np.inf, np.inf], counts=[5, 5, 5, 5])
    result = flagged("found failed from the survivors", stats.weibull_min, data, {"x": [1, 1, 0, 0]}, on="scale")
    assert (result.loglik, estimate(result, "x").low) == (pytest.approx(0, abs=1e-6), -np.inf)


def test_answers_that_a_prior_decides_are_flagged(by_level):
    with pytest.warns(FitWarning, match=r"leave .*T\.170.* undetermined"):
        mo_stats.posterior(by_level, n_draws=500, rng=1)
    with pytest.warns(FitWarning, match=r"turns on .*T\.170"):
        mo_stats.forecast(by_level, 20000, ages=0, counts=100, X={"temperature": 150}, rng=1)
    mo_stats.forecast(by_level, 2000, ages=0, counts=100, X={"temperature": 170}, rng=1)


def test_the_bound_of_a_function_whose_estimate_is_near_0():
    lives, arm = [1, 2, 3, 1, 2, 3.000001], {"arm": [0, 0, 0, 1, 1, 1]}
    result = regress(stats.expon, lives, arm, on="scale")
    high = estimate(result, lambda d: np.log(d.mean()) @ [-1, 1], X={"arm": [0, 1]}, method="profile").high
    assert 6 * np.log(np.cosh(high / 2)) == pytest.approx(CUT, abs=1e-3)


def test_replicates_that_lack_a_group_leave_its_bounds_open():
    result = regress(stats.expon, np.arange(1.0, 21), {"rare": np.arange(20) == 5}, on="scale")
    replicates = bootstrap(result, 60, kind="nonparametric", rng=1)
    assert replicates.confint()["rare"] == (-np.inf, np.inf)
    assert np.isfinite(estimate(replicates, "median", X={"rare": 0})).all()


def test_an_exact_fit_of_intervals():
    with pytest.raises(ValueError, match="exactly.*fewer covariates"):
        regress(stats.weibull_min, LifeData.from_intervals([1, 3, 7], [2, 4, 9]), {"x": [0, 1, 2]}, on="scale")


def test_separation_of_late_entrants():
    data = LifeData.from_intervals([5, 8, 12, 20, 10, 10], [5, 8, 12, 20, 15, 15], entry=[0, 0, 0, 0, 10, 10])
    flagged(r"g = 1 \(no survivor\)", stats.weibull_min, data, {"g": [0, 0, 0, 0, 1, 1]}, on="scale")


def test_a_group_of_one_with_its_own_shape_is_an_exact_fit():
    on = {"c": "g", "scale": "g"}
    result = flagged("unbounded", stats.weibull_min, [3, 5, 6, 8, 9, 12, 7], {"g": list("aaaaaab")}, on=on)
    with pytest.raises(ValueError, match="bounded likelihood"):
        lr_test(result)
