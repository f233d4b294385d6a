"""Likelihoods, fits, information and comparisons at chosen parameters, and the literature's own parameters."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import mo_stats
from mo_stats import (
    LifeData,
    bootstrap,
    compare,
    confint,
    datasets,
    expected_information,
    fit,
    gof,
    loglik,
    lr_test,
    mo_expon,
    mo_flexweibull,
    mo_weibull,
)
from tests import oracle

PUMPS, REPAIRS = datasets.load("pumps"), datasets.load("transceiver")


def test_loglik_broadcasts_over_parameters():
    data = LifeData.from_intervals([0, 2, 3, 5], [2, 2, 4, np.inf], counts=[1, 2, 3, 4], entry=[1, 1, 0, 4])
    found = loglik(mo_weibull([[0.5], [2]], [1, 1.5, -1], scale=4), data)
    same = LifeData.from_intervals([1, 2, 3, 5], data.high, counts=data.counts, entry=data.entry)
    expected = [[oracle.loglik(mo_weibull, (alpha, c, 0, 4), same) for c in (1, 1.5, -1)] for alpha in (0.5, 2)]
    assert found == pytest.approx(np.array(expected), nan_ok=True)
    assert loglik(stats.uniform(0, 3.5), data) == -np.inf


def test_a_fit_with_everything_fixed():
    result = fit(mo_expon, REPAIRS, falpha=0.411, fscale=1 / 0.162)
    assert (result.free, result.aic) == ((), pytest.approx(-2 * mo_expon.logpdf(REPAIRS, 0.411, 0, 1 / 0.162).sum()))
    assert "every parameter is fixed" in result.summary()
    assert lr_test(fit(mo_expon, REPAIRS), result).df == 2
    known = fit(stats.expon, PUMPS, fscale=1)
    assert gof(known, 9999, rng=1).pvalues["ks"] == pytest.approx(stats.kstest(PUMPS, "expon").pvalue, abs=0.02)
    with pytest.raises(ValueError, match="All parameters fixed"):
        mo_expon.fit(REPAIRS, falpha=1, floc=0, fscale=1)


def test_information_at_chosen_parameters():
    def scores(x):
        share = np.exp(-x / 3) / (1 + np.exp(-x / 3))
        return np.array([0.5 - 2 * share, (x / 3 - 1 - 2 * share * x / 3) / 3])

    exact = 48 * integrate.quad_vec(lambda x: np.outer(scores(x), scores(x)) * mo_expon.pdf(x, 2, scale=3), 0, 200)[0]
    assert expected_information(mo_expon(2, scale=3), n=48) == pytest.approx(exact)
    assert expected_information(stats.expon(scale=2), 10, end=2).item() == pytest.approx(10 * -np.expm1(-1) / 4)
    assert expected_information(stats.expon(scale=2), 10, r=3).item() == pytest.approx(3 / 4)
    assert np.isnan(expected_information(mo_stats.mo_pareto(2, 3)).diagonal()).tolist() == [False, False, True]
    assert np.isfinite(expected_information(mo_stats.mo_kumaraswamy(2, 3, 6))).all()


def test_lam_and_beta():
    result = fit(mo_flexweibull, PUMPS)
    assert (result.to_dict()["lam"], result.to_dict()["beta"]) == pytest.approx((0.219320, 0.230004), rel=1e-5)
    for name, ends in confint(result, method="profile", params=["lam", "beta"]).items():
        for end in ends:

            def loss(logs, name=name, end=end):
                lam, beta = (end, np.exp(logs[1])) if name == "lam" else (np.exp(logs[1]), end)
                return -mo_flexweibull.logpdf(
                    PUMPS, np.exp(logs[0]), np.sqrt(lam * beta), scale=np.sqrt(beta / lam)
                ).sum()

            assert 2 * (result.loglik + optimize.minimize(loss, [0, -1.5]).fun) == pytest.approx(
                stats.chi2.isf(0.05, 1), abs=2e-3
            )
    replicates = bootstrap(result, 99, rng=1)
    lams = replicates.estimates[:, 1] / replicates.estimates[:, 2]
    assert replicates.confint(params=["lam"])["lam"] == pytest.approx(np.quantile(lams, [0.025, 0.975]))


def test_a_papers_table_is_one_call():
    printed = fit(mo_expon, REPAIRS, falpha=0.411, fscale=1 / 0.162)
    table = compare(REPAIRS, {"as printed": printed, "MOE": mo_expon, "W": stats.weibull_min}, gof=True)
    row = {key: column[table.labels.index("MOE")] for key, column in table.to_dict().items()}
    assert (row["w_star"], row["a_star"], row["ks"]) == pytest.approx((0.089455, 0.629708, 0.135478), rel=2e-5)
    assert table["as printed"] is printed
    assert "W*" in str(table)
    table = compare(PUMPS, [mo_expon, mo_expon, stats.expon], method="ls", falpha=2)
    assert table["mo_expon (2)"] == fit(mo_expon, PUMPS, method="ls", falpha=2)
    with pytest.raises(ValueError, match="other data"):
        compare(PUMPS, [printed])
    with pytest.raises(TypeError, match="Unknown arguments: fq"):
        compare(PUMPS, [mo_expon], fq=1)
