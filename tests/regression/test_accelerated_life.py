"""Covariates on the scale, formulas, and inference from regressions, against R's survreg and a plain optimiser."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import optimize, special, stats

import mo_stats
from benchmarks import regression_study
from mo_stats import (
    LifeData,
    bootstrap,
    compare,
    confint,
    datasets,
    delta,
    lr_test,
    mo_weibull,
    ppf_interval,
    regress,
    sf_interval,
)
from tests.oracle import loglik
from tests.table import every_model

SURVREG = json.loads(Path(__file__).with_name("survreg.json").read_text())
Z, CUT = stats.norm.ppf(0.975), stats.chi2.isf(0.05, 1) / 2
MOTORS, TRIAL = pd.DataFrame(datasets.table("motors")), pd.DataFrame(datasets.table("veterans"))
TESTED, FOLLOWED = (
    LifeData.from_events(MOTORS["hours"], event=MOTORS["failed"]),
    LifeData.from_events(TRIAL["days"], event=TRIAL["died"]),
)
ARRHENIUS, CLINICAL = "I(11605 / (temperature + 273.15))", "celltype + log(karno) + treatment"
PATIENT = {"celltype": "large", "karno": 70, "treatment": "test"}
# Edmonson and others (1979), Cancer Treatment Reports 63; as `ovarian` in Therneau's R package survival.
DAYS = "59 115 156 421 431 448 464 475 477 563 638 744 769 "
DAYS += "770 803 855 1040 1106 1129 1206 1227 268 329 353 365 377"
WOMEN = LifeData.from_events(
    np.array(DAYS.split(), dtype=float),
    event=np.array(list("11101011011000000000011110"), dtype=int),
)
AGES = "72.3315 74.4932 66.4658 53.3644 50.3397 56.4301 56.937 59.8548 64.1753 55.1781 56.7562 50.1096 59.6301 "
AGES += "57.0521 39.2712 43.1233 38.8932 44.6 53.9068 44.2055 59.589 74.5041 43.137 63.2192 64.4247 58.3096"
OVARIAN = {"age": np.array(AGES.split(), dtype=float), "rx": np.array(list("11121122121222111122211222"), dtype=int)}

quietly = pytest.mark.filterwarnings("ignore::mo_stats.FitWarning")


def real_case(name):
    if name == "counted":
        table = MOTORS.value_counts().reset_index()
        return (
            LifeData.from_events(table["hours"], event=table["failed"], counts=table["count"]),
            table,
            ARRHENIUS,
            {"temperature": 130},
        )
    if name == "monthly":
        high = np.where(TRIAL["died"], 30 * np.ceil(TRIAL["days"] / 30), np.inf)
        return (
            LifeData.from_intervals(np.where(TRIAL["died"], high - 30, TRIAL["days"]), high),
            TRIAL,
            CLINICAL,
            PATIENT,
        )
    return {
        "motors": (TESTED, MOTORS, ARRHENIUS, {"temperature": 130}),
        "veterans": (FOLLOWED, TRIAL, CLINICAL, PATIENT),
        "ovarian": (WOMEN, OVARIAN, "age + rx", {"age": 60, "rx": 2}),
    }[name]


@pytest.mark.parametrize("case", SURVREG)
def test_against_survreg(case):
    (name, family), theirs = case.split(), {key: np.array(value) for key, value in SURVREG[case].items()}
    data, table, formula, new = real_case(name)
    dist = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "loglogistic": stats.fisk}[family]
    result = regress(dist, data, table, formula=formula, on="scale")
    assert result.loglik == pytest.approx(theirs["loglik"][1], abs=1e-6)
    assert lr_test(result).statistic == pytest.approx(2 * np.ptp(theirs["loglik"]), abs=1e-6)
    assert [result.intercept, *result.coef.values()] == pytest.approx(theirs["coef"], rel=1e-5)
    shape = result.free[0]
    errors = [result.params_se["intercept"], *result.se.values(), result.params_se[shape] / result.params[shape]]
    assert errors == pytest.approx(theirs["se"], rel=1e-5)
    expected = np.exp(theirs["log_life"] + np.outer([0, -Z, Z], theirs["log_life_se"]))
    assert np.array(ppf_interval(result, [0.1, 0.5], method="wald", X=new)) == pytest.approx(expected, rel=1e-5)


def test_a_limit_keeps_the_errors_of_its_coefficients():
    with pytest.warns(mo_stats.FitWarning, match=r"log-logistic; use marshall_olkin\(scipy.stats.fisk\) with fscale=1"):
        result = regress(mo_weibull, WOMEN, OVARIAN)
    theirs = {key: np.array(value) for key, value in SURVREG["ovarian loglogistic"].items()}
    assert (result.status, result.limit.status) == ("limit", "regular")
    assert [*result.coef.values()] == pytest.approx(theirs["coef"][1:] / theirs["sigma"], rel=1e-4)
    followed = regress(mo_stats.marshall_olkin(stats.fisk), WOMEN, OVARIAN, fscale=1)
    assert result.pvalues == pytest.approx(followed.pvalues, rel=1e-4)
    assert confint(result)["age"] == pytest.approx(confint(followed)["age"], rel=1e-4)
    expected = np.exp(theirs["log_life"] + np.outer([0, -Z, Z], theirs["log_life_se"]))
    assert np.array(ppf_interval(result, [0.1, 0.5], method="wald", X={"age": 60, "rx": 2})) == pytest.approx(
        expected, rel=1e-4
    )


@np.errstate(all="ignore")
def best_of(function, start):
    def loss(point):
        return -value if np.isfinite(value := function(point)) else 1e10

    for method in ("BFGS", "Nelder-Mead"):
        start = optimize.minimize(loss, start, method=method, options={"maxiter": 150}).x
    return -loss(start)


@pytest.mark.parametrize("kwds", [{}, {"fscale": 1e-5}])
def test_profiles_against_a_plain_optimiser(kwds):
    x, use = 11605 / (MOTORS["temperature"].to_numpy() + 273.15), 11605 / 403.15
    result = regress(stats.weibull_min, TESTED, {"x": x}, on="scale", **kwds)
    c, slope = result.params["c"], result.coef["x"]

    def height(log_c, log_scales):
        return loglik(stats.weibull_min, (np.exp(log_c), 0, np.exp(log_scales)), TESTED)

    def through(log_c, b, at, log_scale):
        """With the scale at X = 0 fixed, the slope is not free."""
        return height(log_c, log_scale + ((log_scale - result.intercept) / at if kwds else b) * (x - at))

    for life in ppf_interval(result, 0.1, method="profile", X={"x": use})[1:]:
        best = best_of(
            lambda p, t=life[0]: through(*p, use, np.log(t) - np.log(-np.log(0.9)) / np.exp(p[0])), [np.log(c), slope]
        )
        assert result.loglik - best == pytest.approx(CUT, abs=1e-3)
    if not kwds:
        intervals = confint(result, method="profile")
        for b in intervals["x"]:
            assert result.loglik - best_of(
                lambda p, b=b: height(p[0], p[1] + b * (x - x.mean())), [1, 8]
            ) == pytest.approx(CUT, abs=1e-3)
        for a in intervals["intercept"]:
            assert result.loglik - best_of(
                lambda p, a=a: height(p[0], a + (p[1] - a) * x / x.mean()), [1, 8]
            ) == pytest.approx(CUT, abs=1e-3)
        for end in intervals["c"]:
            assert result.loglik - regress(
                stats.weibull_min, TESTED, {"x": x}, on="scale", fc=end
            ).loglik == pytest.approx(CUT, abs=1e-3)


@quietly
@every_model
def test_every_model_on_both(entry):
    rng = np.random.default_rng(5)
    X = {"a": rng.normal(size=150), "b": rng.integers(2, size=150)}
    alpha, *shapes = entry.shapes
    truth = (alpha * np.exp(0.8 * X["b"]), *shapes, 0, 3 * np.exp(0.4 * X["a"]))
    times = entry.dist.rvs(*truth, random_state=rng)
    data = LifeData.from_events(np.minimum(times, np.quantile(times, 0.85)), event=times <= np.quantile(times, 0.85))
    result = regress(entry.dist, data, X, on={"alpha": ["b"], "scale": ["a"]})
    lives = result.predict(X)
    assert list(result.coef) == ["alpha(b)", "scale(a)"]
    own = loglik(entry.dist, (*lives.args, 0, lives.kwds["scale"]), data)
    assert own == pytest.approx(result.loglik, abs=1e-4) or "unbounded" in result.message
    assert result.loglik > loglik(entry.dist, truth, data)
    assert result.coef["scale(a)"] == pytest.approx(0.4, abs=0.25)
    if result.status == "regular":  # it is then at its peak, to half a step
        for step in (-0.002, 0.002):
            assert loglik(entry.dist, (*lives.args, 0, lives.kwds["scale"] * np.exp(step * X["a"])), data) < own


def test_ends_on_observations_solve_a_linear_programme():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(80, 2))
    logs = np.log(stats.pareto.rvs(3, size=80, random_state=rng)) + X @ [0.5, -0.2]
    result, design = regress(stats.pareto, np.exp(logs), X, on="scale"), np.column_stack((np.ones(80), X))
    best = optimize.linprog(-design.sum(axis=0), design, logs, bounds=(None, None)).x
    assert [result.intercept, *result.coef.values()] == pytest.approx(best, abs=1e-6)
    assert result.status == "endpoint"
    assert np.isnan([*result.se.values()]).all()
    with pytest.raises(ValueError, match="cut-off is not known"):
        lr_test(result)
    with pytest.warns(mo_stats.FitWarning, match="miss too often"):
        bootstrap(result, 3, rng=1).confint()


def test_an_end_that_all_units_share_is_covered():
    x, covered = np.arange(60) % 2, []
    for seed in range(12):
        result = regress(mo_stats.mo_uniform, mo_stats.mo_uniform.rvs(np.exp(x), random_state=seed), x)
        intervals = (
            confint(result),
            confint(result, method="profile", params=["scale"]),
            bootstrap(result, 99, rng=1).confint(),
        )
        covered.append([one["scale"][0] < 1 < one["scale"][1] < 1.3 for one in intervals])
    assert np.sum(covered, axis=0).min() >= 10


@pytest.mark.parametrize("dist", [stats.fatiguelife, stats.norm])
def test_plain_scipy_distributions(dist):
    x = TRIAL["karno"].to_numpy() / 100
    result = regress(dist, FOLLOWED, {"x": x}, on="scale")
    *rest, _ = result.params.values()

    def height(point):
        return loglik(dist, (point[0], *rest[1:], np.exp(point[1] + point[2] * x)), FOLLOWED)

    found = [rest[0], result.intercept, result.coef["x"]]
    assert height(found) == pytest.approx(result.loglik, abs=1e-6)
    assert best_of(height, found) < result.loglik + 1e-6
    assert result.predict({"x": [0.5]})[0].hazard(50) == pytest.approx(result.predict({"x": [0.5]}).hazard(50)[0])


def test_a_log_logistic_cannot_tell_the_two_effects_apart():
    with pytest.warns(mo_stats.FitWarning, match="'karno' on alpha and on the scale cannot be told apart"):
        result = regress(mo_stats.mo_lomax, FOLLOWED, TRIAL, on={"alpha": "karno", "scale": "karno"}, fc=1)
    assert result.status == "unidentified"


def halved(values):
    return values / 2


def test_formulas_rebuild_their_columns_after_a_pickle():
    formula = "C(celltype) * treatment + bs(karno, df=4) + center(halved(age))"
    result = regress(stats.weibull_min, FOLLOWED, TRIAL, formula=formula, on="scale")
    medians = pickle.loads(pickle.dumps(result)).predict(TRIAL.iloc[[100, 3]]).median()
    assert medians == pytest.approx(result.predict(TRIAL).median()[[100, 3]])
    assert result.predict(next(TRIAL.itertuples())).median() == pytest.approx(result.predict(TRIAL).median()[0])
    assert lr_test(result, regress(stats.weibull_min, FOLLOWED, TRIAL[["karno"]], on="scale")).df == 11
    assert "time ratio" in result.summary()
    with pytest.raises(ValueError, match="celltype.*'oat'"):
        result.predict(TRIAL.assign(celltype="oat"))
    with pytest.raises(ValueError, match="not nested"):
        lr_test(result, regress(mo_weibull, FOLLOWED, TRIAL[["karno"]], falpha=1))


@pytest.mark.parametrize(
    ("table", "formula", "message"),
    [
        (TRIAL.assign(celltype=TRIAL["celltype"].mask(TRIAL.index == 7)), "celltype", "celltype.*missing.*position 7"),
        (TRIAL.assign(age=TRIAL["age"].mask(TRIAL.index == 9)), "bs(age, df=3)", "age.*missing.*position 9"),
        (TRIAL, "log(karno - 30)", "missing.*or infinite"),
        (TRIAL, "weight", "weight"),
        (TRIAL, "days ~ age", "right side"),
        (TRIAL, "0 + celltype", "intercept"),
    ],
)
def test_bad_formulas(table, formula, message):
    with pytest.raises(ValueError, match=message):
        regress(mo_weibull, FOLLOWED, table, formula=formula)


def test_arrow_tables_and_named_tuples():
    table = TRIAL[["karno", "age"]]
    result = regress(stats.weibull_min, FOLLOWED, pa.table(table), on="scale")
    assert result.coef == pytest.approx(regress(stats.weibull_min, FOLLOWED, table, on="scale").coef)
    row = next(TRIAL[["age", "karno"]].itertuples(index=False))
    assert result.predict(row).median() == pytest.approx(result.predict(table).median()[0])
    coded = pa.table({"celltype": pa.array(TRIAL["celltype"]).dictionary_encode()})
    assert len(regress(stats.weibull_min, FOLLOWED, coded, formula="celltype", on="scale").coef) == 3


def test_residuals_delta_bootstrap_and_compare():
    result = regress(stats.weibull_min, FOLLOWED, TRIAL, formula=CLINICAL, on="scale")
    residuals = result.residuals()
    assert residuals.low == pytest.approx(-result.predict(TRIAL).logsf(TRIAL["days"]))
    assert residuals.low.sum() == pytest.approx(residuals.n_failures)  # the score equation of a Weibull's intercept
    estimate, se = delta(result, lambda *params: special.logit(stats.weibull_min.sf(100, *params)), X=PATIENT)
    assert np.ravel(sf_interval(result, 100, X=PATIENT)) == pytest.approx(
        special.expit(estimate + se * np.array([0, -Z, Z]))
    )
    replicates = bootstrap(result, 300, rng=1)
    assert replicates.confint(method="bca")["log(karno)"] == pytest.approx(confint(result)["log(karno)"], rel=0.15)
    # One patient has a score of 10, and 300 resamples through survreg give 0.404.
    assert bootstrap(result, 300, "nonparametric", rng=1).se["log(karno)"] == pytest.approx(0.404, rel=0.15)
    assert compare(FOLLOWED, {"without": stats.weibull_min, "with": result})[0] is result


def test_coefficients_do_not_stick_on_the_corner_of_a_limit():
    """`mo_burr12` tends to a Pareto here. The value is from BFGS on the study's own formulas, at c = 840,000."""
    _, _, status, shortfall = regression_study.judge(107, 341.402744)
    assert status == "limit"
    assert -1e-3 < shortfall < 0


def test_a_long_sample_with_a_rare_group():
    """An exponential's scale in each group is its mean."""
    rng, group = np.random.default_rng(0), np.arange(30_000) % 2
    group[[7, 9000, 20_000]] = 2
    lives = rng.exponential(np.array([1.0, 2.0, 9.0])[group])
    result = regress(stats.expon, lives, np.eye(3)[group][:, 1:], on="scale")
    means = [lives[group == one].mean() for one in range(3)]
    assert [*result.coef.values()] == pytest.approx(np.log(means[1:]) - np.log(means[0]), rel=1e-6)
