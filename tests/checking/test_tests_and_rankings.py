"""`lr_test`, `gof` and `compare`."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mo_stats
from mo_stats import LifeData, compare, datasets, fit, gof, lr_test, mo_expon, mo_flexweibull, mo_pareto, mo_weibull

PUMPS, REPAIRS = datasets.load("pumps"), datasets.load("transceiver")


@pytest.mark.parametrize(
    ("sample", "model", "expected"),
    [
        ("pumps", "mo_flexweibull", (0.041982, 0.251508, 0.093862, 0.470388)),
        ("transceiver", "mo_expon", (0.089455, 0.629708, 0.135478, 3.41360)),
        ("components", "mo_toppleone", (0.049154, 0.278519, 0.109651, 1.89154)),
    ],
)
def test_reference_statistics(sample, model, expected):
    result = fit(getattr(mo_stats, model), datasets.load(sample))
    check = gof(result)
    assert (check.w_star, check.a_star, check.ks, lr_test(result).statistic) == pytest.approx(expected, rel=2e-5)
    assert not check.pvalues


def test_least_squares_statistics():
    check = gof(fit(mo_flexweibull, PUMPS, method="ls"))
    assert (check.mse, check.r2) == pytest.approx((0.00130072, 0.982972), rel=1e-5)


def test_tied_values_count_one_by_one():
    result = fit(mo_expon, REPAIRS)
    assert gof(result).mse == pytest.approx(np.mean((result.dist.cdf(REPAIRS) - np.arange(1, 47) / 47) ** 2))


def test_censored_statistics():
    data = LifeData.from_events(PUMPS, event=np.arange(23) % 4 > 0)
    result = fit(mo_flexweibull, data)
    check, sf = gof(result, 99, rng=0), stats.ecdf(data.to_scipy()).sf
    assert check.ks == pytest.approx(
        max(np.abs(sf.evaluate(PUMPS - shift) - result.dist.sf(PUMPS)).max() for shift in (0, 1e-9))
    )
    assert np.isnan([check.w_star, check.pvalues["a_star"]]).all()
    assert "only for complete samples" in check.reasons["w_star"]
    assert "only for complete samples" in str(check)
    assert check.pvalues["ks"] > 0.1
    assert gof(fit(stats.halfnorm, data), 99, rng=0).pvalues["ks"] < 0.05  # whose tail is far too light


def test_statistics_that_are_not_defined():
    assert "end of the support" in gof(fit(mo_pareto, PUMPS)).reasons["a_star"]
    check = gof(fit(mo_expon, LifeData.from_intervals(PUMPS, PUMPS + 1)), 99)
    assert pd.DataFrame(check.to_dict())["value"].isna().tolist() == [False, True, True, True, True]


def test_bootstrap_pvalue_agrees_with_scipys():
    x = datasets.load("chemotherapy")
    theirs = stats.goodness_of_fit(stats.expon, x, known_params={"loc": 0}, statistic="ks", rng=0).pvalue
    assert gof(fit(stats.expon, x), 9999, rng=1).pvalues["ks"] == pytest.approx(theirs, abs=0.015)


def test_nested_fits():
    full = fit(mo_weibull, REPAIRS)
    test = lr_test(full, fit(stats.expon, REPAIRS[::-1]))
    statistic = 2 * (-100.85607 + 46 * (1 + np.log(REPAIRS.mean())))
    assert tuple(test) == pytest.approx((statistic, 2, stats.chi2.sf(statistic, 2)), rel=1e-5)
    assert lr_test(fit(mo_expon, REPAIRS)).pvalue == pytest.approx(0.064661, rel=1e-4)


@pytest.mark.parametrize(
    ("result", "null", "message"),
    [
        ((mo_weibull, PUMPS, {}), (mo_expon, REPAIRS, {}), "different data"),
        ((mo_weibull, PUMPS, {}), (mo_expon, LifeData.type2(PUMPS, r=18), {}), "different data"),
        ((mo_expon, PUMPS, {}), (mo_weibull, PUMPS, {}), "fewer"),
        ((mo_weibull, PUMPS, {"fc": 1}), (mo_weibull, PUMPS, {"fc": 2, "falpha": 1}), "not nested"),
        ((mo_weibull, PUMPS, {}), (mo_flexweibull, PUMPS, {"falpha": 1}), "no special case"),
        ((mo_weibull, PUMPS, {"falpha": 1}), None, "no free alpha"),
        ((mo_weibull, PUMPS, {"method": "ls"}), None, "maximum likelihood"),
    ],
)
def test_lr_test_refuses(result, null, message):
    fits = [spec and fit(spec[0], spec[1], **spec[2]) for spec in (result, null)]
    with pytest.raises(ValueError, match=message):
        lr_test(*fits)


def test_default_comparison():
    table = compare(PUMPS)
    frame = pd.DataFrame(table.to_dict()).set_index("model")
    assert len(table) == 22
    assert {"expon", "weibull_min", "gamma", "lognorm", "fisk"} < set(frame.index)
    assert table["mo_weibull"] == fit(mo_weibull, PUMPS)
    assert table[0].aic == frame["aic"][frame["status"] == "regular"].min()
    assert frame["aic"][frame["status"] == "regular"].is_monotonic_increasing
    assert frame["delta"].dropna().is_monotonic_increasing
    assert frame["weight"].sum() == pytest.approx(1)
    assert frame.loc["mo_expon", "weight"] / frame.loc["mo_weibull", "weight"] == pytest.approx(
        np.exp(1 - 0.04004), rel=1e-4
    )
    marked = {line.split()[0] for line in str(table).splitlines() if line.endswith("*")}
    assert marked == set(frame.index[frame["status"] != "regular"]) > {"mo_lomax", "mo_pareto"}


def test_unbounded_likelihood_is_not_ranked():
    last = compare(PUMPS)[-1]
    assert (last.model, last.status) == ("mo_exponpareto", "limit")
    assert np.isnan(last.aic)


def test_more_parameters_than_values_are_not_ranked():
    table = compare([1.0, 2.0, 3.0])
    assert len(table[0].free) <= 3
    assert np.isnan(table["mo_exponpareto"].aic)


def test_proportions_join_when_the_data_suit_them():
    table = compare(datasets.load("components"), by="BIC")
    assert len(table) == 24
    assert table[0].bic == np.nanmin(table.to_dict()["bic"])


def test_model_that_cannot_be_fitted_keeps_its_row():
    table = compare([0, *PUMPS], [mo_weibull, mo_expon])
    assert [(row.model, row.status) for row in table] == [("mo_expon", "regular"), ("mo_weibull", "failed")]
    assert "exactly on an end" in str(table)
    with pytest.raises(ValueError, match="No model could be fitted.*negative"):
        compare(-PUMPS)


def test_a_hopeless_fit_has_the_least_pvalue_that_its_replicates_allow():
    check = gof(fit(stats.expon, 100 + PUMPS), 19, rng=1)
    assert [check.pvalues[name] for name in ("ks", "mse", "r2")] == pytest.approx([1 / 20] * 3)


def test_an_end_on_an_observation_costs_two_degrees_of_freedom():
    free, held = fit(stats.expon, PUMPS, floc=None), fit(stats.expon, PUMPS)
    statistic = 2 * 23 * np.log(PUMPS.mean() / (PUMPS.mean() - PUMPS.min()))
    assert tuple(lr_test(free, held)) == pytest.approx((statistic, 2, stats.chi2.sf(statistic, 2)), rel=1e-5)
    table = compare(PUMPS, {"free": free, "held": held}).to_dict()
    assert table["model"] == ["held", "free"]
    assert table["delta"] == pytest.approx([0, 2 - statistic + stats.chi2.isf(0.05, 2)], rel=1e-5)
