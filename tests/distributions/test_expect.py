"""`expect`, against closed forms."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

from mo_stats import datasets, fit, marshall_olkin, mo_expon, mo_lomax, mo_weibull, regress, with_cure


def close(expected):
    return pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("scale", [1e-30, 1e-4, 1.0, 1e9])
def test_the_unit_of_time_changes_nothing(scale):
    life = mo_expon(1, scale=scale)
    assert life.expect() == close(scale)
    assert life.expect(lambda x: 1) == close(1)
    assert life.expect(lb=3 * scale, conditional=True) == close(4 * scale)
    assert life.expect(lambda x: x > 30 * scale) == close(np.exp(-30))
    assert life.order_statistic(1, 20).expect() == close(scale / 20)
    assert mo_expon(2, scale=scale).expect(lambda x: np.exp(-x / scale)) == close(2 * np.log(2) - 1)
    assert mo_weibull(1, 20, scale=scale).expect() == close(scale * special.gamma(1.05))
    assert with_cure(stats.weibull_min)(1.5, 0.3, scale=scale).expect(lambda x: 1) == close(1)
    assert marshall_olkin(stats.logistic)(1, scale=scale).expect(np.square) == close((np.pi * scale) ** 2 / 3)


def test_a_fitted_scipy_distribution_keeps_its_tail():
    c, _, scale = result = fit(stats.weibull_min, np.asarray(datasets.load("transceiver")) * 1e5)
    assert result.dist.expect() == close(scale * special.gamma(1 + 1 / c))


def test_scipys_other_arguments():
    life = mo_expon(1)
    assert life.expect(lb=2, ub=1) == close(3 * np.exp(-2) - 2 * np.exp(-1))
    assert life.expect(lambda x: 1 < x < 1.0001, points=[1, 1.0001]) == close(np.exp(-1) - np.exp(-1.0001))
    assert life.expect(lambda x: np.exp(1j * x), complex_func=True) == close(1 / (1 - 1j))
    assert life.expect(lambda x: 1, ub=50, weight="cos", wvar=1) == close(0.5)
    assert life.expect(ub=-1) == 0
    assert np.isnan([mo_expon(-1).expect(), life.expect(ub=-1, conditional=True)]).all()
    with pytest.raises(ValueError, match="one distribution at a time"):
        mo_expon([1, 2]).expect()


def test_a_heavy_tail_is_followed_or_reported():
    assert mo_lomax(1, 1.1).expect() == close(10)
    for c in (0.5, 1.0):
        with pytest.warns(integrate.IntegrationWarning, match="may be infinite"):
            mo_lomax(1, c).expect()


def test_units_that_never_fail_take_the_functions_limit():
    life = with_cure(stats.expon)(0.3)
    assert life.expect(lambda x: x * (x < 2)) == close(0.7 * (1 - 3 * np.exp(-2)))
    assert life.expect(lambda x: x / (1 + x)) == close(0.3 + 0.7 * (1 - np.e * special.exp1(1)))
    with pytest.raises(ValueError, match="no value at inf"):
        life.expect(np.cos)


def test_a_long_sum_is_not_cut_off():
    life = marshall_olkin(stats.geom)(1, 0.001)
    assert life.expect() == close(1000)
    assert life.expect(lambda k: k > 5000) == close(0.999**5000)
    assert marshall_olkin(stats.poisson)(1, 1e4).expect(lambda k: (k - 1e4) ** 2) == close(1e4)


def test_a_tail_ends_where_its_baseline_runs_out_of_digits():
    """It has no sf of its own."""
    mean = stats.rel_breitwigner.mean(36.5)
    assert marshall_olkin(stats.rel_breitwigner)(1, 36.5).expect() == pytest.approx(mean, rel=1e-6)


def test_a_step_is_found_wherever_it_is():
    life = mo_expon(1, scale=1000)
    for age in (25, 158, 693, 695, 3000):
        assert life.expect(lambda x, age=age: x < age) == close(-np.expm1(-age / 1000))
    assert life.expect(lambda x: 700 < x < 730) == close(np.exp(-0.7) - np.exp(-0.73))
    assert life.expect(lambda x: np.floor(x / 365)) == close(1 / np.expm1(0.365))


def test_a_function_may_overflow_where_it_no_longer_matters():
    by_quad = integrate.quad(lambda z: np.exp(-np.exp(1.5 * z) / 7) * stats.norm.pdf(z), -9, 9)[0]
    assert marshall_olkin(stats.lognorm)(1, 1.5).expect(lambda x: 1 / math.exp(x / 7)) == close(by_quad)
    years_left = with_cure(stats.expon)(0.4).expect(lambda x: max(0, 3 - int(x)))
    assert years_left == close(0.6 * stats.expon.cdf([1, 2, 3]).sum())
    assert np.isnan(marshall_olkin(stats.norm)(1, loc=2).expect(np.log))


def test_a_baselines_wild_far_quantiles_are_not_trusted():
    life = marshall_olkin(stats.invgauss)(1, 0.3)
    assert stats.invgauss.sf(life.isf(1e-20), 0.3) == close(1e-20)
    assert stats.invgauss.cdf(life.ppf(1e-40), 0.3) == close(1e-40)
    assert life.expect() == close(0.3)


class defective_gen(stats.rv_continuous):
    def _sf(self, x, c):
        return np.exp(c * np.expm1(-x))

    def _pdf(self, x, c):
        return c * np.exp(-x) * self._sf(x, c)

    def _cdf(self, x, c):
        return -np.expm1(c * np.expm1(-x))


def test_the_first_of_three_may_never_fail():
    first = marshall_olkin(defective_gen(a=0))(1, 1.0).order_statistic(1, 3)
    assert first.expect() == np.inf
    assert first.expect(lambda x: x > 1) == close(np.exp(3 * np.expm1(-1)))


def test_discrete_limits_need_not_be_whole():
    life, k = marshall_olkin(stats.geom)(1, 0.01), np.arange(51, 201)
    assert life.expect(lb=50.5, ub=200.5) == close(k @ stats.geom.pmf(k, 0.01))
    assert life.expect(lb=100.5, conditional=True) == close(200)
    assert life.expect(lb=20_000.5, conditional=True) == close(20_100)
    assert marshall_olkin(stats.geom)(1, 0.01, loc=7).expect(ub=9.5) == close(0.08 + 9 * 0.0099)


def test_a_plain_discrete_fit_has_the_whole_sum():
    life = fit(stats.geom, [20, 50, 80, 100, 250]).dist
    for one in (life, pickle.loads(pickle.dumps(life))):
        assert one.expect(lambda k: k <= 12) == pytest.approx(1 - 0.99**12, rel=1e-5)


def test_a_sum_that_is_cut_off_warns():
    assert marshall_olkin(stats.zipf)(1, 5).expect() == close(special.zeta(4) / special.zeta(5))
    with pytest.warns(RuntimeWarning, match="raise `maxcount`"):
        marshall_olkin(stats.zipf)(1, 2.5).expect(lambda k: k > 5000)


def test_powers_do_not_wrap_around_and_a_growing_function_is_followed():
    geometric = marshall_olkin(stats.geom)
    assert geometric(1, 1e-4).expect(lambda k: k**4) == close(stats.geom.moment(4, 1e-4))
    assert geometric(1, 0.55).expect(lambda k: 2**k) == close(11)


def test_hundreds_of_steps():
    delay = mo_expon(1, scale=100).expect(lambda x: np.ceil(x) - x)
    assert delay == pytest.approx(-1 / np.expm1(-0.01) - 100, rel=1e-5)
    weekend = mo_expon(1, scale=365).expect(lambda x: x % 7 >= 5)
    assert weekend == pytest.approx(np.expm1(2 / 365) / np.expm1(7 / 365), rel=1e-5)
    with pytest.warns(integrate.IntegrationWarning, match="too rough"):
        mo_expon(1, scale=1e6).expect(lambda x: x % 7 >= 5)


def test_whole_years_of_a_unit_that_never_fails():
    assert with_cure(stats.expon)(0.3, scale=1000).expect(lambda x: x // 365 >= 3) == close(0.3 + 0.7 * np.exp(-1.095))


def test_predictions_have_one_for_each_row():
    result = regress(stats.expon, [1.0, 3, 4, 8], {"hot": [0, 0, 1, 1]}, on="scale")
    assert result.predict({"hot": [0, 1]}).expect() == pytest.approx([2, 6])
    assert result.predict({"hot": [0, 1]}).expect(lambda x: 1, ub=[2, 12]) == pytest.approx(-np.expm1([-1, -2]))


def test_a_table_of_costs():
    assert marshall_olkin(stats.binom)(1, 3, 0.5).expect(lambda k: np.array([0, 5, 3, 1])[k]) == close(25 / 8)
