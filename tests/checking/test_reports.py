"""What goes into a paper: covariances, tables, fits by label, partial moments."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import mo_stats
from mo_stats import compare, datasets, fit, fit_many, mo_expon, mo_flexweibull, mo_lomax, mo_weibull, simulate

PUMPS = datasets.load("pumps")


def test_covariance_in_the_papers_parameters():
    def loglik(alpha, lam, beta):
        u = lam * PUMPS - beta / PUMPS
        sf = np.exp(-np.exp(u))
        return np.sum(np.log(alpha * (lam + beta / PUMPS**2) * sf / (1 - (1 - alpha) * sf) ** 2) + u)

    best, steps = np.array([1.35324, 0.219320, 0.230004]), 1e-4 * np.eye(3)
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    hessian = [[sum(s * t * loglik(*best + s * a + t * b) for s, t in signs) / 4e-8 for a in steps] for b in steps]
    result = fit(mo_flexweibull, PUMPS)
    assert result.covariance(["alpha", "lam", "β"]) == pytest.approx(-np.linalg.inv(hessian), rel=1e-3)
    with pytest.raises(ValueError, match="loc is fixed"):
        result.covariance(["loc"])


def test_covariance_of_a_rate_a_regression_and_an_end():
    assert fit(mo_expon, PUMPS, falpha=1).covariance("lam").item() == pytest.approx(PUMPS.mean() ** -2 / 23, rel=1e-5)
    arms = mo_stats.regress(mo_expon, PUMPS, {"x": np.arange(23) % 2}, on="scale", falpha=1)
    rate = 1 / PUMPS[::2].mean()
    expected = np.array([[rate**2 / 12, rate / 12], [rate / 12, 1 / 12 + 1 / 11]])
    assert arms.covariance(["lam", "x"]) == pytest.approx(expected, rel=1e-4)
    assert np.isnan(fit(mo_stats.mo_pareto, PUMPS).covariance(["b", "scale"])).tolist() == [[0, 1], [1, 1]]


def test_simulated_rate_and_intervals():
    study = simulate(mo_expon(1, scale=2), 20, 200, falpha=1, rng=1)
    rates, factor = 1 / study.estimates[:, 0], np.exp(stats.norm.isf(0.025) / 20**0.5)
    assert (study.names, study.truth) == (("scale",), {"scale": 2, "lam": 0.5})
    assert study.mse["lam"] == pytest.approx(np.mean((rates - 0.5) ** 2))
    assert study.mean_low["lam"] == pytest.approx(rates.mean() / factor, rel=1e-4)
    assert study.mean_width["lam"] == pytest.approx(rates.mean() * (factor - 1 / factor), rel=1e-4)
    both = simulate(mo_flexweibull.from_lam_beta(1, 0.2, 0.3), 200, 400, rng=1)
    assert both.mean_width["beta"] == pytest.approx(3.92 * both.rmse["beta"], rel=0.12)
    assert both.mean_width["lam"] == pytest.approx(3.92 * both.rmse["lam"], rel=0.12)


def test_a_table_of_models():
    table = compare(PUMPS, [mo_flexweibull, stats.expon])
    assert ("expon" in table, table[0] in table, "gamma" in table) == (True, True, False)
    frame = table.to_frame(estimates=True).set_index("model")
    assert [*frame.loc["expon", ["scale", "scale_se"]]] == pytest.approx(PUMPS.mean() / np.sqrt([1, 23]), rel=1e-5)
    assert frame.loc["mo_flexweibull", "lam"] == pytest.approx(0.219320, rel=1e-4)
    assert np.isnan(frame.loc["expon", "alpha"])
    assert list(table.to_frame()) == list(table.to_dict())
    assert table["expon"].to_frame()["scale"].tolist() == pytest.approx([PUMPS.mean()])


def test_fits_by_label():
    table = pd.DataFrame({"lot": np.array(["a", "b"])[np.arange(23) % 2], "hours": PUMPS})
    with ThreadPoolExecutor(1) as pool:
        fits = pickle.loads(pickle.dumps(fit_many(stats.expon, table.groupby("lot")["hours"], workers=pool)))
    assert fits.to_frame()["scale"].to_dict() == pytest.approx(table.groupby("lot")["hours"].mean().to_dict())
    assert fits["b"].params["scale"] == fits[-1].params["scale"] == pytest.approx(PUMPS[1::2].mean())
    with pytest.warns(mo_stats.FitWarning, match="Sample 2"):
        numbered = fit_many(stats.expon, {1: PUMPS, 2: [-1.0, 2.0]})
    assert numbered[1].nobs == 23
    with pytest.raises(KeyError, match="label 0"):
        numbered[0]
    with pytest.raises(ValueError, match="negative"):
        numbered[2]
    with pytest.raises(TypeError, match="Choose the column"):
        fit_many(stats.expon, table.groupby("lot"))


def test_partial_moments_and_lorenz_curves():
    x, p = np.array([-1, 0, 1e-8, 0.5, 40, np.inf]), np.array([0, 1e-3, 0.4, 0.999])
    expected = 2**1.5 * special.gamma(2.5) * special.gammainc(2.5, np.maximum(x, 0) / 2)
    assert mo_expon(1, scale=2).partial_moment(1.5, x) == pytest.approx(expected, rel=1e-9, abs=0)
    assert mo_expon.lorenz(p, 1) == pytest.approx(p + (1 - p) * np.log1p(-p), rel=1e-9)
    life = mo_weibull(0.2, 1.5, loc=-1, scale=3)
    assert life.partial_moment(3, 2) == pytest.approx(integrate.quad(lambda t: t**3 * life.pdf(t), -1, 2)[0])
    far = np.array([3, 1e30, np.inf])
    assert mo_lomax.partial_moment(1, far, 1, 1) == pytest.approx(np.log1p(far) - 1 + 1 / (1 + far))
    assert np.isnan([mo_lomax.lorenz(0.5, 1, 1), life.lorenz(1.1)]).all()
    cured = mo_stats.with_cure(stats.expon)(0.25)
    assert cured.partial_moment(1, [1, np.inf]) == pytest.approx([0.75 * (1 - 2 / np.e), np.inf])


def test_frozen_distributions_print_their_parameters():
    assert repr(mo_weibull(0.5, [1, 2.5], scale=3)) == "mo_weibull(alpha=0.5, c=[1, 2.5], loc=0, scale=3)"
    assert repr(fit(stats.expon, [1, 3]).dist) == "expon(loc=0, scale=2)"
    assert repr(mo_stats.marshall_olkin(stats.geom)(2, 0.5)) == "mo_geom(alpha=2, p=0.5, loc=0)"


def test_a_series_of_samples_keeps_its_labels():
    lots = pd.Series([[1.0, 3.0], [10.0, 30.0]], index=[1, 2])
    assert fit_many(stats.expon, lots)[1].params["scale"] == pytest.approx(2)


def test_a_column_of_0_and_1_selects_no_rows():
    with pytest.raises(TypeError, match="column == 1"):
        mo_stats.LifeData([1, 2, 3])[[1, 0, 1]]


@pytest.mark.parametrize("method", ["ls", "ad", "cvm"])
def test_a_distance_cannot_shape_one_failure(method):
    with pytest.warns(mo_stats.FitWarning, match="too few distinct"):
        fit(stats.weibull_min, mo_stats.LifeData.type1([120], end=500, n=12), method=method)


def test_a_table_has_every_models_rate():
    frame = compare(datasets.load("transceiver"), [mo_expon]).to_frame(estimates=True)
    assert frame["lam"].item() == pytest.approx(1 / 6.1227, rel=1e-4)
