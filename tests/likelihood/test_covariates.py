"""Covariates on any parameter: the likelihood, its derivatives, and the fits that R's flexsurv reaches."""

import numpy as np
import pytest
from scipy import differentiate, special, stats

from mo_stats import LifeData, datasets, marshall_olkin, mo_weibull
from mo_stats._data.rows import Covariates, Rows
from mo_stats._distributions.any_model import as_model
from mo_stats._likelihood.pointwise import own_loglik
from mo_stats._search.fits import Cause
from mo_stats._search.problem import Problem
from mo_stats._search.solve import solve
from tests.likelihood.test_likelihood import mixed_sample
from tests.table import every_model

ONE = np.zeros(1, dtype=int)


def by_hand(dist, params, data):
    """From the distribution's public methods, with each row's own parameters."""
    frozen = dist(*params)
    chance = np.where(data.low == data.high, frozen.pdf(data.low), frozen.cdf(data.high) - frozen.cdf(data.low))
    return data.counts @ np.log(chance / frozen.sf(data.entry))


@np.errstate(all="ignore")
def check(dist, shapes, acts_on, fixed, tolerance, shares=(), unbounded=("loc",)):
    model, rng = as_model(dist), np.random.default_rng(0)
    truth = dict(zip(model.names, (*shapes, 0.0, 1.0)))
    data = mixed_sample(dist(*shapes))
    table, coefficients = rng.normal(size=(data.low.size, len(acts_on))), rng.uniform(0.05, 0.1, len(acts_on))
    rows = Rows.of(data, Covariates(table[None], acts_on)).sorted()
    problem = Problem(model, rows, {name: truth[name] for name in fixed})
    columns = {name: np.full((1, 1), value) for name, value in truth.items()}
    point = problem.coordinates.encode({**columns, "coefficients": coefficients}, ONE)

    def of_rows(name, value):
        effect = table @ (coefficients * (np.array(acts_on) == name))
        if name in shares:
            return special.expit(special.logit(value) + effect)
        return value + effect if name in unbounded else value * np.exp(effect)

    expected = by_hand(dist, [of_rows(*item) for item in truth.items()], data)
    value, gradient, hessian = problem.objective(point, ONE)
    assert value + problem.likelihood.constant == pytest.approx(expected, abs=1e-8)

    def pointwise(points):
        flat = points.reshape(len(points), -1).T
        params = problem.coordinates.decode(flat, np.zeros(len(flat), dtype=int))
        return own_loglik(model, problem.coordinates.table(flat, params), rows).reshape(points.shape[1:])

    def slopes(points):
        flat = points.reshape(len(points), -1).T
        return problem.objective(flat, np.zeros(len(flat), dtype=int)).gradient.T.reshape(points.shape)

    for function, exact in ((pointwise, gradient), (slopes, hessian)):
        numeric = differentiate.jacobian(function, point[0], initial_step=1e-2, maxiter=2).df
        assert exact[0] == pytest.approx(numeric, rel=tolerance, abs=tolerance)


@every_model
@pytest.mark.parametrize("held", ["loc", "loc and scale", "loc and shapes", "nothing"])
def test_covariates_on_every_shape(entry, held):
    model = entry.dist._model
    shapes, ends = model.names[1:-2], np.array(model.family.support)
    placed = ("loc",) * bool(np.isinf(ends).all()) + ("scale",) * bool(np.isin(np.abs(ends), (0, np.inf)).all())
    fixed = {"loc": ["loc"], "loc and scale": ["loc", "scale"], "loc and shapes": ["loc", *shapes], "nothing": []}
    check(entry.dist, entry.shapes, ("alpha", *sorted(2 * shapes, key=shapes.index), *placed), fixed[held], 1e-6)


class _TwoExponentials(stats.rv_continuous):
    def _argcheck(self, p):
        return (p > 0) & (p < 1)

    def _pdf(self, x, p):
        return p * np.exp(-x) + (1 - p) * 3 * np.exp(-3 * x)

    def _cdf(self, x, p):
        return -p * np.expm1(-x) - (1 - p) * np.expm1(-3 * x)


def test_covariates_on_a_foreign_baseline():
    check(marshall_olkin(stats.fatiguelife), (0.6, 0.8), ("alpha", "c", "c", "scale"), ["loc"], 1e-4)
    check(marshall_olkin(stats.t), (0.6, 4.0), ("df", "loc", "loc", "scale"), [], 1e-4)
    check(marshall_olkin(stats.johnsonsu), (0.6, 0.3, 1.5), ("a", "b", "loc"), ["loc"], 1e-4, unbounded=("a", "loc"))
    check(marshall_olkin(_TwoExponentials(a=0.0)), (0.6, 0.4), ("p",), ["loc"], 1e-4, shares=("p",))


@pytest.mark.parametrize(
    ("dist", "name"),
    [(mo_weibull, "loc"), (stats.genextreme, "loc"), (stats.genpareto, "c"), (stats.truncexpon, "b")],
)
def test_covariates_may_not_move_an_end(dist, name):
    rows = Rows.of(LifeData([1.0, 2.0, 4.0]), Covariates(np.array([[[-1.0], [0.0], [1.0]]]), (name,)))
    with pytest.raises(ValueError, match=f"Covariates on {name} would move an end"):
        Problem(as_model(dist), rows, {})


def fit_veterans(dist, acts_on, fixed):
    """`karno` comes first and last among the columns. Returns the fit, and the first coefficient with its error."""
    veterans = datasets.table("veterans")
    karno, celltype = (np.asarray(veterans[name]) for name in ("karno", "celltype"))
    table = np.column_stack((karno, celltype[:, None] == np.unique(celltype)[1:], karno))[:, : len(acts_on)]
    covariates = Covariates(stats.zscore(table)[None], acts_on)
    data = LifeData.from_events(veterans["days"], event=veterans["died"])
    fits = solve(Problem(as_model(dist), Rows.of(data, covariates).sorted(), fixed))
    assert fits.cause[0] == Cause.INTERIOR
    return fits.loglik[0], fits.params[0, -len(acts_on)] / karno.std(), fits.se[0, -len(acts_on)] / karno.std()


@pytest.mark.parametrize(
    ("dist", "fixed", "figures"),
    [
        (stats.weibull_min, {}, (-710.788434, 0.0130608, 0.003989)),
        (mo_weibull, {"alpha": 1.0}, (-710.788434, 0.0130608, 0.003989)),
        (mo_weibull, {}, (-706.885541, 0.0126592, 0.003746)),
    ],
)
def test_flexsurvs_fit_with_a_covariate_on_the_shape(dist, fixed, figures):
    loglik, *rest = fit_veterans(dist, ("c", *["scale"] * 4), {"loc": 0.0, **fixed})
    assert loglik == pytest.approx(figures[0], abs=1e-5)
    assert rest == pytest.approx(figures[1:], rel=3e-4)


@pytest.mark.parametrize(("dist", "fixed"), [(stats.norm, {}), (marshall_olkin(stats.norm), {"alpha": 1.0})])
def test_flexsurvs_fit_with_a_covariate_on_loc(dist, fixed):
    loglik, *rest = fit_veterans(dist, ("loc",), fixed)
    assert loglik == pytest.approx(-826.079876, abs=1e-5)
    assert rest == pytest.approx((3.415294, 0.647848), rel=1e-5)
