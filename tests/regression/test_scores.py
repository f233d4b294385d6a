"""Held-out scores, goodness of fit, and contrasts. The figures are from R's survreg and flexsurv's rmst_weibull."""

import numpy as np
import pytest
from scipy import stats

from mo_stats import LifeData, estimate, gof, loglik, lr_test, regress
from tests.regression.test_accelerated_life import FOLLOWED, TRIAL


def fitted(formula):
    return regress(stats.weibull_min, FOLLOWED, TRIAL, formula=formula, on="scale")


def test_a_held_out_score():
    early, late = (LifeData.from_events(part["days"], event=part["died"]) for part in (TRIAL[:100], TRIAL[100:]))
    result = regress(stats.weibull_min, early, TRIAL[:100][["karno"]], on="scale")
    assert loglik(result.predict(TRIAL[100:]), late) == pytest.approx(-195.1377513)
    assert loglik(result.predict(TRIAL)[100:], late, pointwise=True).sum() == pytest.approx(-195.1377513)
    with pytest.raises(ValueError, match="137 rows but the data have 37"):
        loglik(result.predict(TRIAL), late)


def test_each_rows_term():
    data = LifeData.from_intervals([5, 1, 2, 0], [5, 3, np.inf, 4], counts=[1, 2, 3, 0], entry=[1, 0, 0.5, 0])
    rate = np.array([[1.0], [2.0]])
    terms = [np.log(rate) - 4 * rate, 2 * np.log(np.exp(-rate) - np.exp(-3 * rate)), -4.5 * rate, 0 * rate]
    assert loglik(stats.expon(scale=1 / rate[:, 0]), data, pointwise=True) == pytest.approx(np.hstack(terms))


def test_contrasts_and_averages():
    result, arms = fitted("karno + treatment"), {"karno": 70, "treatment": ["standard", "test"]}
    ratio = estimate(result, lambda lives: np.diff(np.log(lives.hazard(30)))[0], X=arms, method="wald")
    assert np.exp(ratio) == pytest.approx([1.1322948, 0.7991024, 1.6044147], rel=1e-5)
    gain = estimate(result, lambda lives: np.diff(lives.restricted_mean(365))[0], X=arms, method="wald")
    assert gain == pytest.approx((-13.355265, -50.790044, 24.079514), rel=1e-5)
    average = estimate(result, lambda lives: lives.sf(100).mean(), X=TRIAL.assign(treatment="test"), method="wald")
    assert average == pytest.approx((0.3850840, 0.3102356, 0.4599324), rel=1e-5)


def test_a_test_keeps_the_offsets():
    result = fitted("age + offset(log(karno))")
    assert lr_test(result)[:2] == pytest.approx((2 * (730.5084595 - 730.408788), 1), abs=1e-5)
    assert lr_test(fitted("age + log(karno)"), result).df == 1
    with pytest.raises(ValueError, match="offsets on scale differ"):
        lr_test(result, fitted("1"))


@pytest.mark.parametrize("inspected", [False, True])
def test_gof_tells_a_right_model_from_a_wrong_one(inspected):
    rng = np.random.default_rng(0)
    x = rng.normal(size=200)
    lives = rng.weibull(2, 200) * np.exp(3 + x)
    data = LifeData.from_intervals(5 * (lives // 5), 5 * (lives // 5) + 5) if inspected else lives
    right, wrong = (regress(dist, data, {"x": x}, on="scale") for dist in (stats.weibull_min, stats.expon))
    assert gof(right, 49, rng=1).pvalues["ks"] > 0.1
    assert gof(wrong, 49, rng=1).pvalues["ks"] == 1 / 50
    if not inspected:
        shares = stats.weibull_min.cdf(lives, right.params["c"], scale=np.exp(right.intercept + right.coef["x"] * x))
        assert gof(right).ks == pytest.approx(stats.kstest(shares, "uniform").statistic)
