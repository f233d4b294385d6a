"""Proportional-odds regression. `benchmarks.regression_peers` recomputes the peers' figures."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from benchmarks.regression_peers import example
from mo_stats import FitWarning, LifeData, fit, lr_test, marshall_olkin, mo_expon, mo_weibull, regress
from tests.oracle import loglik
from tests.table import every_model

TIME, EVENT, COLUMNS = example()
X, DATA = pd.DataFrame(COLUMNS), LifeData.from_events(TIME, event=EVENT)
RESULT = regress(mo_weibull, DATA, X)


def test_log_logistic_matches_lifelines():
    result = regress(marshall_olkin(stats.fisk), DATA, X, fscale=1)
    c = result.params["c"]
    assert result.loglik == pytest.approx(-571.775004, abs=1e-5)
    assert [value / c for value in (*result.coef.values(), result.intercept)] == pytest.approx(
        [-0.293782, 0.387098, 1.470986], rel=1e-4
    )


def test_weibull_matches_surpyval():
    result = regress(mo_weibull, DATA, X, falpha=1)
    assert result.loglik == pytest.approx(-555.987860, abs=1e-5)
    assert [result.params["scale"], result.params["c"], *result.coef.values()] == pytest.approx(
        [5.839943, 1.654513, -0.743069, 0.976821], rel=1e-4
    )


def direct(dist, result, table, vector):
    """The log-likelihood at (intercept, shapes, scale, coefficients), from the distribution's own methods."""
    size = len(result.params) - 1
    intercept, *shapes, scale = vector[:size]
    return loglik(dist, (np.exp(intercept + table @ vector[size:]), *shapes, 0, scale), result.data)


def estimates(result):
    _, *shapes, _, scale = result.params.values()
    return np.array([result.intercept, *shapes, scale, *result.coef.values()])


def test_covariance_is_the_inverse_of_a_numerical_hessian():
    def slopes(vector):
        return optimize.approx_fprime(vector, lambda v: direct(mo_weibull, RESULT, X.to_numpy(), v), 1e-5)

    hessian = optimize.approx_fprime(estimates(RESULT), slopes, 1e-4)
    assert RESULT.free == ("intercept", "c", "scale", "dose", "group")
    assert -np.linalg.inv(RESULT.cov) == pytest.approx(hessian, rel=2e-3, abs=1e-2)
    assert [*RESULT.params_se.values(), *RESULT.se.values()] == pytest.approx(np.sqrt(RESULT.cov.diagonal()))


@pytest.mark.filterwarnings("ignore::mo_stats.FitWarning")
@every_model
def test_every_model_on_every_kind_of_row(entry):
    rng = np.random.default_rng(0)
    table = rng.normal(size=(400, 2))
    alpha = entry.shapes[0] * np.exp(table @ [0.8, -0.5])
    x, entered = entry.dist.rvs(alpha, *entry.shapes[1:], random_state=rng), entry.dist.ppf(0.02, *entry.shapes)
    cut, kind = entry.dist.ppf([0.3, 0.6, 0.9], *entry.shapes), rng.integers(4, size=400)
    grouped = (kind == 0) & (x < cut[2])
    low = np.where(grouped, np.append(-np.inf, cut)[np.searchsorted(cut, x)], np.minimum(x, cut[2]))
    high = np.where(x > cut[2], np.inf, np.where(grouped, np.append(cut, 0)[np.searchsorted(cut, x)], x))
    data = LifeData.from_intervals(
        low, high, counts=1 + kind % 2, entry=np.where((kind == 1) & (x > entered), entered, -np.inf)
    )
    result = regress(entry.dist, data, table)
    assert result.loglik == pytest.approx(direct(entry.dist, result, table, estimates(result)), abs=1e-4)
    assert result.loglik > loglik(entry.dist, (alpha, *entry.shapes[1:], 0, 1), data)
    assert result.coef == pytest.approx({"x0": 0.8, "x1": -0.5}, abs=0.3)
    for step in np.vstack((np.eye(2), -np.eye(2))) / 200:  # so the coefficients are at their peak, to half a step
        moved = estimates(result) + np.append(np.zeros(len(result.params) - 1), step)
        assert direct(entry.dist, result, table, moved) < direct(entry.dist, result, table, estimates(result))


@pytest.mark.parametrize("nothing", [None, np.zeros((TIME.size, 0)), X[[]]])
def test_no_columns_is_fit(nothing):
    result, plain = regress(mo_expon, DATA, nothing), fit(mo_expon, DATA)
    assert (result.params, result.loglik) == (pytest.approx(plain.params), plain.loglik)
    assert lr_test(result) == pytest.approx(lr_test(plain))


def test_distant_covariate_fits_as_well():
    result = regress(mo_weibull, DATA, X.assign(dose=20_000 + 10 * X["dose"]))
    assert (result.status, result.loglik) == ("regular", pytest.approx(RESULT.loglik))
    assert (10 * result.coef["dose"], 10 * result.se["dose"]) == pytest.approx((RESULT.coef["dose"], RESULT.se["dose"]))
    assert result.predict({"dose": [20_010], "group": [1]}).sf(5) == pytest.approx(RESULT.predict([1, 1]).sf(5))


def test_predict_matches_columns_by_name():
    predicted = pickle.loads(pickle.dumps(RESULT)).predict(
        pd.DataFrame({"note": ["a", "b"], "group": [0, 1], "dose": [2, 2]})
    )
    control, treated = predicted
    odds = [frozen.sf(4) / frozen.cdf(4) for frozen in (control, treated)]
    assert odds[1] / odds[0] == pytest.approx(np.exp(RESULT.coef["group"]))
    assert predicted.median() == pytest.approx([control.median(), treated.median()])
    assert RESULT.predict(X.iloc[3][::-1]).sf(4) == RESULT.predict(X)[3].sf(4)
    with pytest.raises(ValueError, match="no column 'group'"):
        RESULT.predict({"dose": [1]})


def test_summary_and_table():
    assert "above 1 (a positive coef) means longer life" in RESULT.summary()
    row = pd.DataFrame(RESULT.to_dict()).set_index("covariate").loc["group"]
    coef, se = RESULT.coef["group"], RESULT.se["group"]
    assert [row["low"], row["high"]] == pytest.approx(np.exp(stats.norm.interval(0.95, coef, se)))
    assert row["pvalue"] == pytest.approx(stats.chi2.sf((coef / se) ** 2, 1))


def test_nested_regressions():
    smaller, plain = regress(mo_weibull, DATA, X["dose"]), fit(mo_weibull, DATA)
    assert lr_test(RESULT)[:2] == lr_test(RESULT, plain)[:2] == pytest.approx((2 * (RESULT.loglik - plain.loglik), 2))
    assert lr_test(RESULT, smaller).df == 1
    with pytest.raises(ValueError, match="not nested"):
        lr_test(RESULT, regress(mo_weibull, DATA, X["dose"] ** 2))


def test_masked_rows_take_their_covariates_with_them():
    hidden = np.arange(TIME.size) % 7 == 0
    masked = regress(mo_weibull, LifeData.from_events(np.ma.array(TIME, mask=hidden), event=EVENT), X)
    assert masked.coef == pytest.approx(
        regress(mo_weibull, LifeData.from_events(TIME[~hidden], event=EVENT[~hidden]), X[~hidden]).coef
    )


def test_group_without_failures_is_flagged():
    with pytest.warns(FitWarning, match="'spared' grows without bound.*separates"):
        result = regress(mo_weibull, DATA, X.assign(spared=~EVENT & (np.arange(TIME.size) % 2 == 0)))
    assert result.status == "limit"
    assert np.isnan(result.se["spared"])


def test_continuous_separation_is_flagged():
    with pytest.warns(FitWarning, match="'stress'.*separates failures from survivors"):
        regress(mo_weibull, DATA, {"stress": EVENT + np.random.default_rng(0).random(TIME.size)})


@pytest.mark.parametrize(
    ("table", "error", "message"),
    [
        (X.assign(dose=X["dose"].mask(X.index == 5)), ValueError, "dose.*missing.*position 5"),
        (X.assign(site="north"), TypeError, "site.*text.*get_dummies"),
        (X.assign(site=X["group"].astype("category")), TypeError, "site.*categorical.*get_dummies"),
        (X.assign(one=1), ValueError, "constant column, 'one'"),
        (X.assign(other=1 - X["group"]), ValueError, "columns 'group', 'other' of"),
        (X[1:], ValueError, "299 rows but the data have 300"),
        (X[["dose", "dose"]], ValueError, "more than one column"),
    ],
)
def test_bad_covariates(table, error, message):
    with pytest.raises(error, match=message):
        regress(mo_weibull, DATA, table)


def test_bad_calls():
    with pytest.raises(TypeError, match="row order"):
        regress(mo_weibull, DATA.to_scipy(), X)
    with pytest.raises(TypeError, match="marshall_olkin"):
        regress(stats.lognorm, DATA, X)


def test_residuals_keep_late_entry():
    result = regress(stats.expon, LifeData.from_events(TIME, event=EVENT, entry=TIME / 3), X, on="scale")
    residuals = result.residuals()
    assert residuals.entry == pytest.approx(residuals.low / 3)
    assert np.sum(residuals.low - residuals.entry) == pytest.approx(EVENT.sum(), rel=1e-5)  # the score equation
