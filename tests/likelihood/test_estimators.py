"""Least squares, spacings and the two methods of moments."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from mo_stats import FitWarning, LifeData, datasets, fit, fit_many, mo_expon, mo_flexweibull, mo_powerlaw, mo_weibull
from tests.oracle import loglik, quiet_fit
from tests.table import every_model

PUMPS, REPAIRS = datasets.load("pumps"), datasets.load("transceiver")


def minimum(loss, start):
    options = {"xatol": 1e-8, "fatol": 1e-13, "maxiter": 2000}
    return np.exp(optimize.minimize(lambda p: loss(*np.exp(p)), np.log(start), method="Nelder-Mead", options=options).x)


def test_least_squares_on_the_pumps():
    alpha, c, _, scale = result = fit(mo_flexweibull, PUMPS, method="LS")
    assert (alpha, c / scale, c * scale) == pytest.approx((1.12465, 0.188572, 0.286030), rel=1e-5)
    assert result.loglik == pytest.approx(loglik(mo_flexweibull, result, PUMPS))
    assert np.isnan(result.cov).all()
    assert "bootstrap" in result.message


def test_spacings_on_the_pumps():
    assert fit(mo_flexweibull, PUMPS, method="mps") == pytest.approx((1.39418, 0.195860, 0, 1.00755), rel=1e-5)


def test_least_squares_with_ties_and_censoring():
    event = np.arange(46) % 5 != 1
    order = np.lexsort((~event, REPAIRS))
    x, failed = REPAIRS[order], event[order]
    positions = 1 - np.cumprod(np.where(failed, (46 - np.arange(46)) / (47 - np.arange(46)), 1))
    expected = minimum(lambda alpha, scale: np.sum((mo_expon.cdf(x, alpha, 0, scale) - positions)[failed] ** 2), [1, 3])
    assert fit(mo_expon, LifeData.from_events(REPAIRS, event=event), method="ls")[::2] == pytest.approx(
        expected, rel=1e-5
    )


def test_spacings_with_ties_and_censoring():
    times, counts = np.unique(REPAIRS[REPAIRS <= 6], return_counts=True)

    def loss(alpha, scale):
        gaps = np.diff(mo_expon.cdf([0, *times, np.inf], alpha, 0, scale))
        return -np.log(gaps) @ [*counts, 1] - 7 * mo_expon.logsf(6, alpha, 0, scale)

    result = fit(mo_expon, LifeData.type1(REPAIRS, end=6), method="mps")
    assert result[::2] == pytest.approx(minimum(loss, [1, 3]), rel=1e-5)


def test_spacings_keep_the_end_off_the_data():
    result = fit(stats.uniform, PUMPS, method="mps")
    assert result.params["scale"] == pytest.approx(PUMPS.max() * 24 / 23)


def test_modified_moments_on_the_repair_times():
    assert fit(mo_expon, REPAIRS, method="modified-mm") == pytest.approx((0.870338, 0, 3.31926), rel=2e-6)


def test_modified_moments_solve_their_equations():
    x = mo_weibull.rvs(3, 1.5, size=2000, random_state=np.random.default_rng(0))
    alpha, c, _, scale = fit(mo_weibull, x, method="modified-mm")
    for k in (1, 2, 3):
        expected = integrate.quad(lambda s, k=k: s**k * alpha / (1 - (1 - alpha) * s) ** 2, 0, 1)[0]
        assert np.mean(np.exp(-k * (x / scale) ** c)) == pytest.approx(expected, abs=1e-9)


def test_modified_moments_find_the_likeliest_root_wherever_there_is_one():
    """The first equation gives alpha for each scale, so a scan of the second finds every root."""
    log_alpha, u = np.linspace(-15, 15, 3001), np.arange(-50, 50, 0.25)
    weights = stats.logistic.pdf(u - log_alpha[:, None]) * 0.25
    mean_sf, mean_product = weights @ stats.logistic.sf(u), weights @ stats.logistic.pdf(u)
    samples = mo_expon.rvs([[0.2], [20]] * 50, size=(100, 50), random_state=np.random.default_rng(0))
    with pytest.warns(FitWarning, match="no root"):
        fits = fit_many(mo_expon, samples, method="modified-mm")
    for x, (alpha, _, _) in zip(samples, fits.params):
        scales = np.median(x) * np.geomspace(0.05, 300, 600)
        sf = np.exp(-x / scales[:, None])
        tilts = np.interp(-sf.mean(axis=1), -mean_sf, log_alpha)
        excess = (sf * (1 - sf)).mean(axis=1) - np.interp(tilts, log_alpha, mean_product)
        roots = np.flatnonzero((excess[1:] * excess[:-1] < 0) & (np.abs(tilts[1:]) < 12))
        assert np.isnan(alpha) == (roots.size == 0)
        if roots.size:
            best = max(roots, key=lambda i: mo_expon.logpdf(x, np.exp(tilts[i]), scale=scales[i]).sum())
            assert np.log(alpha) == pytest.approx(tilts[best], abs=0.2)


def test_modified_moments_may_have_no_root():
    with pytest.raises(stats.FitError, match="no root"):
        fit(mo_expon, np.geomspace(1e-6, 1e6, 9), method="modified-mm", fscale=None, falpha=None)


@pytest.mark.parametrize("dist", [mo_expon, mo_flexweibull, stats.gamma])
def test_moments_match_the_samples(dist):
    x = datasets.load("chemotherapy") if dist is not mo_flexweibull else dist.rvs(2, 1, size=500, random_state=1)
    result = fit(dist, x, method="MM")
    for order in range(1, len(result.free) + 1):
        assert result.dist.moment(order) == pytest.approx(np.mean(x**order), rel=1e-7)


def test_moments_without_a_solution_come_closest_and_say_so():
    result = fit(mo_weibull, PUMPS, method="mm")
    assert "come closest" in result.message
    assert "come closest" not in fit(mo_expon, PUMPS, method="mm").message

    def loss(alpha, c, scale):
        return sum((mo_weibull.moment(k, alpha, c, 0, scale) / np.mean(PUMPS**k) - 1) ** 2 for k in (1, 2, 3))

    assert result[:2] + result[3:] == pytest.approx(minimum(loss, [1, 1, 1]), rel=1e-2)


def test_moments_still_cover_the_data():
    assert quiet_fit(mo_powerlaw, REPAIRS, method="mm", fa=1, falpha=1).params["scale"] >= REPAIRS.max()


@every_model
@pytest.mark.parametrize("method", ["ls", "mps"])
def test_large_samples_recover_the_distribution(entry, method):
    x = entry.dist.rvs(*entry.shapes, size=3000, random_state=np.random.default_rng(3))
    result = quiet_fit(entry.dist, LifeData.type2(x, r=2700), method=method)
    assert result.dist.cdf(entry.dist.ppf([0.1, 0.5, 0.8], *entry.shapes)) == pytest.approx([0.1, 0.5, 0.8], abs=0.025)


@pytest.mark.parametrize(
    ("method", "data"),
    [
        ("mm", LifeData.type2(PUMPS, r=18)),
        ("modified-mm", LifeData.type2(PUMPS, r=18)),
        ("ls", LifeData.from_intervals(PUMPS, PUMPS + 1)),
        ("mps", LifeData.from_events(PUMPS, entry=PUMPS / 2)),
    ],
)
def test_methods_refuse_what_they_cannot_use(method, data):
    with pytest.raises(ValueError, match="needs.*method='mle'"):
        fit(mo_expon, data, method=method)
