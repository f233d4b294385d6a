"""The trust-region ascent, on a problem with a known answer."""

import numpy as np
import pytest
from scipy import optimize

from mo_stats._numerics.newton import Evaluation
from mo_stats._search.climb import maximize


def test_newton_climbs_a_curved_ridge_and_respects_bounds():
    def objective(points, sample):
        parts = (optimize.rosen, optimize.rosen_der, optimize.rosen_hess)
        return Evaluation(*(-np.array([part(point) for point in points]) for part in parts))

    start, upper = np.array([[-1.2, 1.0], [-1.2, 1.0]]), np.array([[9.0, 9.0], [0.5, 9.0]])
    bounds = (np.full((2, 2), -9.0), upper)
    climbs = maximize(objective, start, np.arange(2), bounds, np.full(2, 1e-12), lambda points, sample: sample < 0)
    assert climbs.point == pytest.approx(np.array([[1, 1], [0.5, 0.25]]), abs=1e-7)
