"""SciPy's contract for `fit`, and the errors for what cannot be fitted."""

import numpy as np
import pytest
from scipy import optimize, stats

from mo_stats import (
    FitWarning,
    LifeData,
    datasets,
    fit,
    mo_expon,
    mo_frechet,
    mo_gamma,
    mo_kumaraswamy,
    mo_lomax,
    mo_pareto,
    mo_toppleone,
    mo_weibull,
)
from tests.oracle import loglik

X = datasets.load("transceiver")
CENSORED = stats.CensoredData(X[:30], left=[0.4, 1.0], right=X[30:], interval=[[1, 2], [3, 8]])


@pytest.mark.parametrize(
    ("dist", "baseline"),
    [(mo_expon, stats.expon), (mo_weibull, stats.weibull_min), (mo_gamma, stats.gamma), (mo_frechet, stats.invweibull)],
)
def test_no_tilt_agrees_with_scipys_censored_fit(dist, baseline):
    expected = baseline.fit(CENSORED, floc=0)
    assert fit(dist, CENSORED, falpha=1)[1:] == pytest.approx(expected, rel=2e-4)
    assert fit(baseline, CENSORED) == pytest.approx(expected, rel=2e-4)


def test_plain_distributions_have_closed_form_fits():
    logs = np.log(X)
    lognormal = fit(stats.lognorm, X)
    assert lognormal == pytest.approx((logs.std(), 0, np.exp(logs.mean())), rel=1e-7)
    assert lognormal.se["s"] == pytest.approx(logs.std() / np.sqrt(2 * X.size), rel=1e-5)
    normal = fit(stats.norm, X - 10)
    assert normal.params == pytest.approx({"loc": X.mean() - 10, "scale": X.std()})
    assert fit(stats.uniform, X, floc=None) == pytest.approx((X.min(), np.ptp(X)))


def test_two_doors_one_result():
    assert mo_weibull.fit(X, floc=0) == fit(mo_weibull, X)
    assert mo_expon.fit(X) == fit(mo_expon, X, floc=None)
    components = datasets.load("components")
    assert fit(mo_kumaraswamy, components).fixed == {"loc": 0, "scale": 1}
    assert fit(mo_toppleone, components, fscale=None).free == ("alpha", "a", "scale")


def test_every_spelling_fixes_a_shape():
    results = [fit(mo_weibull, X, **{key: 1.2}) for key in ("f1", "fc", "fix_c")]
    assert results[0] == results[1] == results[2]
    assert (results[0].params["c"], results[0].free) == (1.2, ("alpha", "scale"))


@pytest.mark.parametrize("guesses", [(1e-30, 50.0), (-1.0,), (0.03, 1.5)])
def test_guesses_cannot_spoil_the_fit(guesses):
    assert fit(mo_weibull, X, *guesses, scale=1e9, method="MLE") == pytest.approx(fit(mo_weibull, X), rel=1e-5)


def test_optimizer_is_called_as_in_scipy():
    starts = []

    def simplex(func, x0, args=(), disp=0):
        starts.append(x0)
        assert func(x0, *args) == pytest.approx(-loglik(mo_expon, (x0[0], 0, x0[1]), X))
        return optimize.fmin(func, x0, args=args, disp=disp, xtol=1e-7)

    best = fit(mo_expon, X)
    result = mo_expon.fit(X, 2.0, scale=3.0, floc=0, optimizer=simplex)
    assert starts[0].tolist() == [2, 3]
    assert (*result, result.se["alpha"]) == pytest.approx((*best, best.se["alpha"]), rel=1e-4)
    assert mo_expon.fit(X, floc=0, optimizer="powell") == pytest.approx(best, rel=1e-3)


def test_optimizer_that_stops_short_gets_a_warning_and_no_errors():
    with pytest.warns(FitWarning, match="optimizer stopped"):
        result = mo_expon.fit(X, 2.0, scale=3.0, floc=0, optimizer=lambda func, x0, **_: x0)
    assert result == (2, 0, 3)
    assert result.loglik == pytest.approx(loglik(mo_expon, result, X))
    assert np.isnan(result.cov).all()


@pytest.mark.parametrize(
    ("args", "kwds", "error", "message"),
    [
        ((1, 2, 3), {}, TypeError, "Too many"),
        ((), {"fshape": 1}, TypeError, "Unknown arguments: fshape.*falpha, fc"),
        ((), {"f0": 1, "falpha": 1}, ValueError, "both fix alpha"),
        ((), {"fc": -1}, ValueError, "c is fixed at -1"),
        ((), {"fscale": np.nan}, ValueError, "finite"),
        ((), {"method": "bayes"}, ValueError, "one of 'mle'"),
    ],
)
def test_bad_keywords(args, kwds, error, message):
    with pytest.raises(error, match=message):
        fit(mo_weibull, X, *args, **kwds)


@pytest.mark.parametrize(
    ("dist", "data", "message"),
    [
        (mo_weibull, [3, 1, -2, 5], r"negative time.*position 2 \(-2\).*floc=None"),
        (mo_weibull, np.ma.array([9, 1, -2, 5], mask=[1, 0, 0, 0]), "position 2"),
        (mo_weibull, LifeData.from_events([3, 1, -2, 5], event=[1, 1, 0, 1]), "negative time"),
        (mo_kumaraswamy, [12, 40, 77, 51], "position 0.*divide percentages by 100"),
        (mo_toppleone, [0.2, 0.5, 1.0], "exactly on an end.*position 2"),
        (mo_weibull, [2, 0, 5, 7], "density of mo_weibull is 0 or infinite.*position 1.*from_intervals"),
        (mo_pareto, [2, 0, 5, 7], "position 1"),
        (mo_lomax, LifeData.type1([7, 9], end=5), "no failures"),
        (mo_weibull, [4.0], "no spread"),
        (mo_expon, [4, 4, 4], "all its values are equal"),
        (mo_expon, LifeData.type2([4], n=100), "no spread"),
    ],
)
def test_samples_that_cannot_be_fitted(dist, data, message):
    with pytest.raises(ValueError, match=message):
        fit(dist, data)


@pytest.mark.parametrize("dist", [mo_expon(2), stats.poisson(2), X, "weibull"])
def test_dist_must_be_a_model(dist):
    with pytest.raises(TypeError, match="`dist`"):
        fit(dist, X)


class nowhere_gen(stats.rv_continuous):
    """Its pdf is not the slope of its cdf."""

    def _cdf(self, x):
        return -np.expm1(-x)

    def _pdf(self, x):
        return 0.0 * x


def test_failed_search_raises_fit_error():
    with pytest.raises(ValueError, match="wider than the support"):
        fit(stats.genpareto, X, fc=-1, fscale=1, floc=None)
    with pytest.raises(stats.FitError, match="positive likelihood"):
        fit(nowhere_gen(a=0), X)


def test_users_array_is_left_alone():
    x = datasets.load("pumps")
    fit(mo_weibull, x)
    assert x.flags.writeable
    assert x.tolist() == datasets.load("pumps").tolist()
