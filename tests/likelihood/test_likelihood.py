"""The likelihood's value and derivatives, for every model, placement and kind of row."""

import numpy as np
import pytest
from scipy import differentiate, stats

from mo_stats import LifeData, marshall_olkin
from mo_stats._data.rows import Rows
from mo_stats._search.problem import Problem
from tests.oracle import loglik
from tests.table import every_model

FIXINGS = [{"loc": 0.0}, {}, {"loc": 0.0, "scale": 1.0}, {"scale": 1.0}, {"loc": 0.0, "alpha": 2.0}]


def mixed_sample(frozen):
    """Exact, left-, right- and interval-censored rows, with counts and truncation."""
    x = frozen.ppf([0.04, 0.1, 0.2, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9])
    low = [x[1], x[3], x[5], x[8], -np.inf, x[4], x[2], x[6]]
    high = [x[1], x[3], x[5], x[8], x[2], np.inf, x[6], x[7]]
    entry = [-np.inf, x[0], x[2], -np.inf, -np.inf, x[1], x[0], -np.inf]
    return LifeData.from_intervals(low, high, counts=[1, 2, 1, 3, 2, 5, 1, 2], entry=entry)


@np.errstate(all="ignore")
def check(dist, shapes, fixed, tolerance):
    truth = dict(zip(dist._model.names, (*shapes, 0.0, 1.0))) | fixed
    data = mixed_sample(dist(*shapes))
    problem, row = Problem(dist._model, Rows.of(data), fixed), np.zeros(1, dtype=int)
    point = problem.coordinates.encode({name: np.full((1, 1), value) for name, value in truth.items()}, row)
    value, gradient, hessian = problem.objective(point, row)
    assert value + problem.likelihood.constant == pytest.approx(loglik(dist, truth.values(), data), abs=1e-9)

    def at(points, part):
        flat = points.reshape(len(points), -1).T
        values = problem.objective(flat, np.zeros(len(flat), dtype=int))[part]
        return values.T.reshape(values.shape[1:] + points.shape[1:])

    for part, exact in ((0, gradient), (1, hessian)):
        numeric = differentiate.jacobian(
            lambda points, part=part: at(points, part), point[0], initial_step=1e-2, maxiter=2
        )
        assert exact[0] == pytest.approx(numeric.df, rel=tolerance, abs=tolerance)


@every_model
@pytest.mark.parametrize("fixed", FIXINGS, ids=str)
def test_exact_derivatives(entry, fixed):
    check(entry.dist, entry.shapes, fixed, 1e-6)


@pytest.mark.parametrize("fixed", FIXINGS, ids=str)
@pytest.mark.parametrize(
    ("baseline", "shapes"),
    [
        (stats.lognorm, (0.7,)),
        (stats.norm, ()),
        (stats.weibull_max, (3.0,)),
        (stats.beta, (2.0, 3.0)),
        (stats.cosine, ()),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_numerical_derivatives(baseline, shapes, fixed):
    check(marshall_olkin(baseline), (0.6, *shapes), fixed, 1e-5)
