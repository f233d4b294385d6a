"""`marshall_olkin` on SciPy's distributions and on a user's."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.stats._distr_params import distcont

from mo_stats import FitWarning, LifeData, datasets, fit, marshall_olkin, mo_weibull
from tests.oracle import assert_sound, loglik

PUMPS = datasets.load("pumps")
# SciPy's own cdf takes seconds for these.
SLOW = {"levy_stable", "studentized_range", "kstwo", "gausshyper", "geninvgauss", "genhyperbolic", "norminvgauss"}


class chen_gen(stats.rv_continuous):
    """Chen's bathtub distribution, as a user would write it."""

    def _cdf(self, x, alpha, beta):
        return 1 - np.exp(alpha * (1 - np.exp(x**beta)))

    def _pdf(self, x, alpha, beta):
        return alpha * beta * x ** (beta - 1) * np.exp(x**beta + alpha * (1 - np.exp(x**beta)))


chen = chen_gen(a=0, name="chen")


@pytest.mark.parametrize(
    ("name", "shapes"), [case for case in distcont if case[0] not in SLOW], ids=lambda value: str(value)[:20]
)
def test_scipys_catalogue(name, shapes):
    baseline = getattr(stats, name)
    tilted = pickle.loads(pickle.dumps(marshall_olkin(baseline)(2.5, *shapes)))
    q = np.array([1e-4, 0.3, 0.9, 1 - 1e-4])
    x = tilted.ppf(q)
    with warnings.catch_warnings(action="ignore"):
        cdf, sf, pdf = baseline.cdf(x, *shapes), baseline.sf(x, *shapes), baseline.pdf(x, *shapes)
    total = cdf + 2.5 * sf
    assert cdf / total == pytest.approx(q, rel=1e-6)
    assert np.array([tilted.sf(x), tilted.pdf(x), tilted.hazard(x)]) == pytest.approx(
        np.array([2.5 * sf / total, 2.5 * pdf / total**2, pdf / sf / total]), rel=1e-6
    )


@pytest.mark.parametrize(
    "frozen",
    [
        stats.norm(),
        stats.lognorm(1.5),
        stats.t(5.5),
        stats.beta(0.3, 0.6),
        stats.chi2(1),
        stats.gumbel_l(),
        stats.genpareto(-0.4),
        stats.invgamma(4.2),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_untilted_properties_are_the_baselines(frozen):
    ours = marshall_olkin(frozen.dist)(1, *frozen.args)
    assert (*ours.stats("mvsk"), ours.entropy()) == pytest.approx(
        (*frozen.stats("mvsk"), frozen.entropy()), rel=1e-8, abs=1e-9
    )


def test_existence_is_read_from_measured_tails():
    assert np.isnan(marshall_olkin(stats.cauchy).mean(2))
    assert np.isinf(marshall_olkin(stats.t).var(2, [2, 2.1])).tolist() == [True, False]
    assert marshall_olkin(stats.lognorm).mgf(0.01, 2, 1) == np.inf
    assert marshall_olkin(stats.chi2).mgf([0.4, 0.5], 1, 3) == pytest.approx([0.2**-1.5, np.inf])
    assert marshall_olkin(stats.norm).mgf(5, 1) == pytest.approx(np.exp(12.5))
    assert marshall_olkin(stats.chi2).renyi_entropy(2, 3, 1) == -np.inf


def test_mode_and_residual_life():
    assert marshall_olkin(stats.lognorm).mode(1, 0.5) == pytest.approx(np.exp(-0.25), rel=1e-9)
    assert marshall_olkin(stats.halfnorm).mode([1e-6, 0.01, 0.5, 1]).tolist() == [0, 0, 0, 0]
    assert marshall_olkin(stats.norm).mrl(6, 1) == pytest.approx(stats.norm.pdf(6) / stats.norm.sf(6) - 6, rel=1e-9)
    assert marshall_olkin(stats.norm).hazard(100, 3) == pytest.approx(100.01, rel=1e-6)


def test_frozen_baseline_has_only_the_tilt():
    tilted = marshall_olkin(stats.norm(1e6, 1e-3))
    assert tilted.shapes == "alpha"
    assert tilted.sf(1e6, 3) == pytest.approx(0.75)
    assert tilted.var(3) == pytest.approx(1e-6 * marshall_olkin(stats.norm).var(3), rel=1e-9)
    fixed = marshall_olkin(stats.gamma(2, scale=3))
    assert fit(fixed, PUMPS, fscale=1)[0] == pytest.approx(fit(marshall_olkin(stats.gamma), PUMPS, fa=2, fscale=3)[0])


def test_users_distribution_with_a_shape_named_alpha():
    tilted = marshall_olkin(chen)
    assert tilted.shapes == "alpha, base_alpha, beta"
    frozen = pickle.loads(pickle.dumps(tilted(alpha=2, base_alpha=0.5, beta=0.7)))
    assert frozen.mean() == pytest.approx(integrate.quad(frozen.sf, 0, 20)[0], rel=1e-8)


@pytest.mark.parametrize(
    ("baseline", "shapes"),
    [
        (stats.lognorm, (0.8,)),
        (stats.gompertz, (0.3,)),
        (stats.rayleigh, ()),
        (stats.chi2, (4,)),
        (stats.f, (6, 9)),
        (stats.norm, ()),
        (chen, (0.5, 0.7)),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
@pytest.mark.filterwarnings("ignore::mo_stats.FitWarning")
def test_censored_fits(baseline, shapes):
    tilted = marshall_olkin(baseline)
    data = LifeData.type2(tilted.rvs(0.4, *shapes, scale=7, size=400, random_state=np.random.default_rng(1)), r=380)
    result = fit(tilted, data)
    assert result.loglik > loglik(tilted, (0.4, *shapes, 0, 7), data)
    assert_sound(tilted, result, 1e-4)


@pytest.mark.parametrize(
    ("baseline", "shape"),
    [(stats.gompertz, 1e-5), (stats.gompertz, 1e-12), (stats.gompertz, 1e-60), (stats.lognorm, 1e-5)],
)
@pytest.mark.parametrize("alpha", [0.3, 4])
def test_narrow_samples_reach_their_extreme_shapes(baseline, shape, alpha):
    tilted = marshall_olkin(baseline)
    x = tilted.rvs(alpha, shape, scale=8, size=200, random_state=np.random.default_rng(3))
    result = fit(tilted, x)
    assert result.status == "regular"
    assert result.loglik > loglik(tilted, (alpha, shape, 0, 8), x)


def test_search_does_not_exploit_a_cdf_that_underflows_beside_its_density():
    tilted = marshall_olkin(stats.halfgennorm)
    x = tilted.rvs(2, 0.675, size=80, random_state=1)
    result = fit(tilted, x)
    assert result.loglik == pytest.approx(loglik(tilted, result, x))
    assert 0 < result.loglik - loglik(tilted, (2, 0.675, 0, 1), x) < stats.chi2.isf(1e-4, 3) / 2


class textbook_weibull_gen(type(stats.weibull_min)):
    """Not SciPy's own class, so it takes the numerical route."""


@pytest.mark.parametrize("baseline", [stats.weibull_min, textbook_weibull_gen(a=0, name="weibull")])
@pytest.mark.parametrize("name", datasets.names())
def test_weibull_matches_the_built_in(baseline, name):
    ours, built_in = fit(marshall_olkin(baseline), datasets.load(name)), fit(mo_weibull, datasets.load(name))
    assert ours == pytest.approx(built_in, rel=1e-5)
    assert ours.se == pytest.approx(built_in.se, rel=1e-3)


@pytest.mark.parametrize(("baseline", "name", "value"), [(stats.fisk, "scale", 1), (stats.logistic, "loc", 0)])
def test_confounded_baselines(baseline, name, value):
    tilted = marshall_olkin(baseline)
    with pytest.warns(FitWarning, match=f"alpha and {name} cannot be told apart"):
        assert fit(tilted, PUMPS).status == "unidentified"
    result = fit(tilted, PUMPS, **{"f" + name: value})
    assert (result.status, result.loglik) == ("regular", pytest.approx(fit(baseline, PUMPS).loglik))


def test_a_model_is_its_own_product():
    assert marshall_olkin(mo_weibull) is mo_weibull


@pytest.mark.parametrize("baseline", [chen_gen, "norm", stats.Normal(), None])
def test_other_things_are_refused(baseline):
    with pytest.raises(TypeError, match="rv_continuous"):
        marshall_olkin(baseline)
