"""Covariates on shapes and on `loc`, and offsets. The figures are those of R's flexsurv 2.3.2 and survival 3.8."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from benchmarks import regression_study
from mo_stats import LifeData, bootstrap, confint, datasets, estimate, marshall_olkin, mo_pareto, mo_weibull, regress
from tests.likelihood.test_covariates import _TwoExponentials
from tests.oracle import loglik

TRIAL = pd.DataFrame(datasets.table("veterans"))
DATA = LifeData.from_events(TRIAL["days"], event=TRIAL["died"])


@pytest.mark.parametrize(
    ("dist", "figures"),
    [(stats.weibull_min, (-710.788434, 0.0130608, 0.003989)), (mo_weibull, (-706.885541, 0.0126592, 0.003746))],
)
def test_a_covariate_on_the_shape(dist, figures):
    result = regress(dist, DATA, TRIAL, on={"scale": "karno + celltype", "c": "karno"})
    assert result.loglik == pytest.approx(figures[0], abs=1e-5)
    assert (result.coef["c(karno)"], result.se["c(karno)"]) == pytest.approx(figures[1:], rel=3e-4)
    assert result.to_dict()["c_ratio"][0] == pytest.approx(np.exp(figures[1]), rel=1e-5)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_a_covariate_on_loc_in_any_unit(unit):
    data = LifeData.from_events(unit * TRIAL["days"], event=TRIAL["died"])
    result = regress(stats.norm, data, TRIAL[["karno"]], on="loc")
    assert result.loglik + data.n_failures * np.log(unit) == pytest.approx(-826.079876, abs=1e-5)
    found = np.array([result.intercept, result.coef["karno"], result.se["karno"]]) / unit
    assert found == pytest.approx([-68.54743, 3.415294, 0.647848], rel=1e-5)
    assert result.to_dict()["low"][0] / unit == pytest.approx(3.415294 - 1.959964 * 0.647848, rel=1e-5)
    assert "ratio" not in result.summary()


def test_profile_bounds_on_loc_are_those_of_a_normal_linear_model():
    x = np.arange(20.0)
    y = 1e4 * x + np.cos(x**2)
    line, result = stats.linregress(x, y), regress(stats.norm, y, {"x": x}, on="loc")
    reach = line.stderr * np.sqrt(18 * np.expm1(stats.chi2.ppf(0.95, 1) / 20))
    assert np.subtract(estimate(result, "x", method="profile"), line.slope) == pytest.approx(
        [0, -reach, reach], abs=1e-4
    )


def test_an_offset():
    result = regress(stats.weibull_min, DATA, TRIAL, formula="age + offset(log(karno))", on="scale")
    assert result.loglik == pytest.approx(-730.408788, abs=1e-5)
    assert result.coef == pytest.approx({"age": -0.00416491}, rel=1e-4)
    low, high = pickle.loads(pickle.dumps(result)).predict({"age": 60, "karno": [30, 90]}).median()
    assert high == pytest.approx(3 * low)
    assert bootstrap(result, 200, rng=1).se["age"] == pytest.approx(result.se["age"], rel=0.2)


@pytest.mark.parametrize(
    ("dist", "name", "rest"),
    [
        (mo_weibull, "alpha", "age"),
        (stats.weibull_min, "c", "1"),
        (stats.lognorm, "scale", "1"),
        (stats.norm, "loc", "age"),
    ],
)
def test_an_offset_at_its_estimate_changes_nothing(dist, name, rest):
    free = regress(dist, DATA, TRIAL, formula=f"{rest} + karno", on=name)
    held = regress(dist, DATA, TRIAL, formula=f"{rest} + offset({free.coef['karno']} * karno)", on=name)
    assert held.loglik == pytest.approx(free.loglik, abs=1e-6)
    assert held.predict(TRIAL).median() == pytest.approx(free.predict(TRIAL).median(), rel=1e-4)
    life, low, high = estimate(held, "median", X=TRIAL[:2])
    assert ((low < life) & (life < high)).all()


def test_an_offset_moves_an_end():
    size = np.arange(1.0, 41)
    lives = stats.pareto.rvs(2, size=40, random_state=1)
    result = regress(mo_pareto, lives * size, {"size": size}, formula="offset(log(size))", on="scale", falpha=1)
    assert result.params["scale"] == pytest.approx(lives.min(), rel=1e-5)


def test_a_share_is_set_through_its_log_odds():
    dist, x = marshall_olkin(_TwoExponentials(a=0.0)), np.arange(600) % 2
    rng = np.random.default_rng(1)
    lives = rng.exponential(np.where(rng.random(600) < np.where(x, 0.7, 0.3), 1, 1 / 3))
    result = regress(dist, lives, {"x": x}, on="p", falpha=1, fscale=1)
    shares = special.expit(result.intercept + result.coef["x"] * x)
    assert result.loglik == pytest.approx(loglik(dist, (1, shares, 0, 1), LifeData(lives)))
    assert result.to_dict()["p_odds_ratio"] == pytest.approx([np.exp(result.coef["x"])])


@pytest.mark.parametrize(("dist", "kwds"), [(stats.norm, {}), (stats.weibull_min, {"floc": 0.5})])
def test_only_lives_that_start_at_0_have_a_time_ratio(dist, kwds):
    result = regress(dist, DATA, TRIAL[["karno"]], on="scale", **kwds)
    assert "time ratio" not in result.summary()
    assert "time_ratio" not in result.to_dict()


@pytest.mark.parametrize("name", ["c", "intercept"])
def test_a_covariate_with_a_parameters_name(name):
    plain, named = (regress(stats.weibull_min, DATA, {one: TRIAL["karno"]}, on="scale") for one in ("karno", name))
    assert [*confint(named, method="wald").values()] == [*confint(plain, method="wald").values()]
    assert estimate(named, name) == estimate(plain, "karno")


@pytest.mark.parametrize(
    ("on", "message"),
    [
        ({"loc": "age"}, "would move an end"),
        ({"shape": "age"}, "among the model's parameters"),
        ({"scale": "age - offset(karno)"}, "term by itself"),
        ({"scale": "age * offset(karno)"}, "term by itself"),
    ],
)
def test_refusals(on, message):
    with pytest.raises(ValueError, match=message):
        regress(mo_weibull, DATA, TRIAL, on=on)


@pytest.mark.parametrize(("seed", "best"), [(140, -226.641558), (156, -184.069488), (184, -156.974295)])
def test_peaks_that_a_covariate_on_a_shape_makes(seed, best):
    """The values are from BFGS on the study's own formulas."""
    assert regression_study.judge(seed, best, shapes=True)[3] < 0
