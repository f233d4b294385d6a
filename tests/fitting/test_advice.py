"""Each message that names a remedy is followed, and must lead to an answer."""

import re

import numpy as np
import pytest
import scipy
from scipy import stats

import mo_stats
from mo_stats import LifeData, datasets, marshall_olkin, mo_expon, mo_weibull
from tests.oracle import quiet_fit
from tests.table import every_model

PUMPS, SHARES = datasets.load("pumps"), datasets.load("components")
KEYWORDS = r"(?:f\w+=[-\w.+]*\w|method='\w+')"


def remedies(message):
    """Each run of keywords, with the model that goes before it if there is one."""
    named = re.search(rf"; use (scipy[\w.]+|mo_\w+)(?: with ({KEYWORDS}(?:(?:,| and) {KEYWORDS})*))?", message)
    if named:
        return [
            (eval(named[1], {**vars(mo_stats), "scipy": scipy}), eval(f"dict({(named[2] or '').replace(' and', ',')})"))
        ]
    return [(None, eval(f"dict({run})")) for run in re.findall(rf"{KEYWORDS}(?:, {KEYWORDS})*", message)]


def follow(dist, data, **kwds):
    result = quiet_fit(dist, data, **kwds)
    found = remedies(result.message) if result.status in ("limit", "unidentified") else []
    for other, keywords in found:
        cured = quiet_fit(other or dist, data, **({} if other else kwds) | keywords)
        assert cured.status in ("regular", "endpoint"), (result.message, keywords)
        if other is not None:
            assert cured.loglik == pytest.approx(result.loglik, abs=2e-3)
            assert cured == pytest.approx(result.limit)
    return len(found)


@every_model
def test_for_every_model(entry):
    x = SHARES if entry.dist._proportion else PUMPS
    cases = [(x, {"floc": None}), (LifeData.type2(x, r=12), {}), (x[:2], {"floc": None, "fscale": None})]
    assert sum(follow(entry.dist, data, **kwds) for data, kwds in cases)


@pytest.mark.parametrize(
    ("dist", "data", "kwds"),
    [
        (mo_weibull, LifeData.type1(PUMPS, end=2), {}),
        (mo_stats.mo_exponpareto, PUMPS, {}),
        (mo_stats.mo_kumaraswamy, SHARES, {"fscale": None, "fb": 0.5}),
        (mo_stats.mo_lomax, PUMPS, {"fc": 1}),
        (marshall_olkin(stats.logistic), PUMPS, {}),
        (stats.gompertz, [1, 2, 3, 20], {}),
        (stats.weibull_min, PUMPS - 5, {"floc": None}),
        (
            stats.weibull_min,
            LifeData.from_events(PUMPS, entry=np.where(PUMPS > 1, 0.5, -np.inf)),
            {"floc": None, "fc": 0.6},
        ),
    ],
)
def test_for_each_cause(dist, data, kwds):
    assert follow(dist, data, **kwds)


@pytest.mark.parametrize(
    ("dist", "data", "kwds", "named", "cured"),
    [
        (mo_expon, PUMPS - 1, {}, "floc=None", {"floc": None}),
        (mo_stats.mo_toppleone, PUMPS, {}, "fscale=None", {"fscale": None}),
        (stats.uniform, PUMPS, {"floc": None, "fscale": 1}, "fscale=None", {"fscale": None}),
        (mo_expon, LifeData.type2(PUMPS, r=18), {"method": "mm"}, "method='mle'", {"method": "mle"}),
        (mo_weibull, [2.0, 2.0], {}, "fix every parameter but the scale", {"falpha": 1, "fc": 2}),
        (stats.binom, [1, 2, 2, 4], {}, "fix it with fn", {"fn": 6}),
    ],
)
def test_for_refusals(dist, data, kwds, named, cured):
    with pytest.raises(ValueError, match=named):
        quiet_fit(dist, data, **kwds)
    assert np.isfinite(quiet_fit(dist, data, **kwds | cured).loglik)


def test_a_limit_and_a_weak_fit_point_to_the_posterior():
    weak = quiet_fit(stats.weibull_min, LifeData.from_events([100, 200], event=[1, 0]))
    assert (weak.status, *weak) == (
        "regular",
        pytest.approx(1.84443, rel=1e-5),
        0,
        pytest.approx(228.493, rel=1e-5),
    )  # survreg's
    assert "weakly determined" in weak.message
    for result in (weak, quiet_fit(mo_weibull, LifeData.type1(PUMPS, end=2))):
        assert "posterior" in result.message
        assert mo_stats.posterior(result.dist.dist, result.data, rng=1).ess >= 2000


def test_a_spike_on_failures_at_zero_is_unbounded():
    """By SciPy's Lomax, whose likelihood on this sample grows for ever as the scale and the shape shrink."""
    times = np.floor(100 * np.random.default_rng(0).weibull(0.5, 100))
    logliks = [stats.lomax.logpdf(times, 1 / power, scale=10.0**-power).sum() for power in (100, 200, 300)]
    assert np.all(np.diff(logliks) > 1000)
    with pytest.warns(mo_stats.FitWarning, match="unbounded as the density piles up"):
        mo_stats.fit(mo_stats.mo_lomax, times)
