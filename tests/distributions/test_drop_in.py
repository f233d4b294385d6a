"""The models as SciPy distributions: its own generic checks, and the functions that take one."""

import copy
import inspect
import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.stats.tests import test_continuous_basic as scipy_checks

import mo_stats
from mo_stats import mo_expon, mo_weibull
from tests.table import every_model


@pytest.fixture
def registered(entry, monkeypatch):
    """SciPy's checks look a distribution up by name, and know that its Pareto begins at 1."""
    name = "pareto" if entry.dist.a == 1 else entry.name
    for module in (stats, stats.distributions):
        monkeypatch.setattr(module, name, entry.dist, raising=False)
    monkeypatch.setattr(scipy_checks, "fails_cmplx", {name})
    return name


@every_model
def test_scipy_cont_basic(entry, registered):
    threads = [1] * (len(inspect.signature(scipy_checks.test_cont_basic).parameters) - 3)
    scipy_checks.test_cont_basic(registered, entry.shapes, 500, *threads)


@every_model
def test_scipy_moments(entry, registered):
    scipy_checks.test_moments(registered, entry.shapes, True, True, True, False)


@every_model
def test_scipy_rvs_broadcast(entry, registered):
    scipy_checks.test_rvs_broadcast(registered, entry.shapes)


@every_model
def test_class_and_instance(entry):
    assert type(entry.dist) is getattr(mo_stats, entry.name + "_gen")
    assert isinstance(entry.dist, stats.rv_continuous)
    assert entry.dist.shapes.startswith("alpha")


@every_model
def test_frozen_forms_pickle_and_copy(entry):
    frozen = entry.dist(*entry.shapes, loc=1, scale=2)
    x = frozen.median()
    for clone in (pickle.loads(pickle.dumps(frozen)), copy.deepcopy(frozen)):
        assert clone.hazard(x) == pytest.approx(float(entry.exact((x - 1) / 2, *entry.shapes)[2]))


@every_model
def test_make_distribution(entry):
    names = entry.dist.shapes.split(", ")
    modern = stats.make_distribution(entry.dist)(**dict(zip(names, entry.shapes)))
    frozen = entry.dist(*entry.shapes)
    x = frozen.ppf([0.2, 0.7])
    assert modern.cdf(x) == pytest.approx([0.2, 0.7])
    assert modern.iccdf([0.8, 0.3]) == pytest.approx(x)
    assert modern.logpdf(x) == pytest.approx(frozen.logpdf(x))
    figures = modern.mean(), modern.variance(), modern.skewness(), modern.entropy(), modern.moment(5)
    assert figures == pytest.approx((*frozen.stats("mvs"), frozen.entropy(), frozen.moment(5)))


@every_model
def test_kstest_and_probplot(entry):
    x = entry.dist.rvs(*entry.shapes, size=400, random_state=np.random.default_rng(2))
    assert stats.kstest(x, entry.dist.cdf, args=entry.shapes).pvalue > 0.01
    quantiles, _ = stats.probplot(x, sparams=entry.shapes, dist=entry.dist, fit=False)
    assert entry.dist.cdf(quantiles, *entry.shapes) == pytest.approx(stats.probplot(x, dist="uniform", fit=False)[0])


def test_scipy_fit_finds_our_maximum():
    x = mo_weibull.rvs(0.4, 1.5, size=80, random_state=np.random.default_rng(3))
    theirs = stats.fit(mo_weibull, x, {"alpha": (0.01, 10), "c": (0.5, 5), "scale": (0.1, 10)})
    assert -theirs.nllf() == pytest.approx(mo_weibull.fit(x, floc=0).loglik, abs=1e-3)


@pytest.mark.filterwarnings("ignore::mo_stats.FitWarning")
def test_goodness_of_fit():
    x = stats.weibull_min.rvs(0.4, size=100, random_state=np.random.default_rng(4))
    result = stats.goodness_of_fit(mo_expon, x, known_params={"loc": 0}, n_mc_samples=39, rng=5)
    assert result.pvalue <= 0.05
    assert tuple(result.fit_result.params) == pytest.approx(mo_expon.fit(x, floc=0))
