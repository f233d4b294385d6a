"""The shapes of hazards, against closed forms and the sign of the slope in mpmath."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import mo_stats
from mo_stats import fit, marshall_olkin, mo_expon, mo_weibull
from tests.table import every_model


@pytest.mark.parametrize(
    ("frozen", "name", "turns"),
    [
        (mo_expon(1), "constant", []),
        (mo_expon(1 + 1e-6), "increasing", []),
        (mo_expon(1e-9), "decreasing", []),
        (mo_weibull(1, 1.00001), "increasing", []),
        (mo_stats.mo_burr12(1, 3, 2, loc=5, scale=2), "hump", [5 + 2 * 2 ** (1 / 3)]),
        (mo_stats.mo_chen(1, 0.1, 0.25), "bathtub", [81]),
        (mo_stats.mo_uniform(0.2), "bathtub", [0.375]),
        (mo_stats.mo_powerlaw(1, 0.5), "bathtub", [0.25]),
        (marshall_olkin(stats.fisk(2, scale=3))(4), "hump", [6]),
        (marshall_olkin(stats.halflogistic)(0.5), "constant", []),
        (marshall_olkin(stats.cauchy)(1), "hump", [0.428978]),
    ],
)
def test_known_shapes(frozen, name, turns):
    assert frozen.hazard_shape()[0] == name
    assert frozen.hazard_shape()[1] == pytest.approx(turns, rel=1e-5)


@every_model
@pytest.mark.parametrize(("alpha", "factor"), [(0.03, 1.0), (30.0, 0.3)])
def test_the_slope_changes_sign_at_each_turn_and_nowhere_else(entry, alpha, factor):
    shapes = (alpha, *(factor * shape for shape in entry.shapes[1:]))
    name, turns = entry.dist.hazard_shape(*shapes)
    pieces = {"hump": "increasing-decreasing", "bathtub": "decreasing-increasing"}.get(name, name).split("-")
    ages = entry.dist.ppf(np.linspace(1e-4, 1 - 1e-4, 25), *shapes)
    for age in np.concatenate((ages, np.outer(turns - entry.dist.a, [0.9999, 1.0001]).ravel() + entry.dist.a)):
        (_, sf, pdf), (_, later_sf, later_pdf) = (entry.exact(z, *shapes) for z in (age, age * (1 + mp.mpf(10) ** -20)))
        assert pieces[np.searchsorted(turns, age)] == (
            "increasing" if later_pdf / later_sf > pdf / sf else "decreasing"
        )


def test_plain_fits_have_it_and_arrays_are_refused():
    assert fit(stats.lognorm, mo_stats.datasets.load("pumps")).dist.hazard_shape()[0] == "hump"
    with pytest.raises(ValueError, match="one valid number"):
        mo_expon.hazard_shape([1, 2])


@every_model
def test_at_the_start_the_hazard_is_the_density(entry):
    frozen = entry.dist(*entry.shapes)
    assert frozen.hazard(entry.dist.a) == pytest.approx(frozen.pdf(entry.dist.a))
