"""What each picture holds."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

from mo_stats import (
    LifeData,
    compare,
    datasets,
    fit,
    mo_expon,
    mo_flexweibull,
    mo_pareto,
    mo_weibull,
    plot,
    sf_interval,
)
from tests.oracle import quiet_fit

PUMPS = datasets.load("pumps")
RESULT = fit(mo_flexweibull, LifeData.type1(PUMPS, end=2))


@pytest.fixture(autouse=True)
def never_shown(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: pytest.fail("show was called"))
    yield
    plt.close("all")


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label)).get_data()


@pytest.mark.parametrize(("kind", "method"), [("density", "pdf"), ("survival", "sf"), ("hazard", "hazard")])
def test_curves_on_given_axes(kind, method):
    ax = plt.subplots()[1]
    assert plot(RESULT, kind, ax) is ax
    x, y = line(ax, "mo_flexweibull")
    assert y == pytest.approx(getattr(RESULT.dist, method)(x))


def test_histogram_leaves_out_the_survivors():
    heights, edges, _ = plot(RESULT, "density").patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(17 / 23)


def test_survival_has_steps_marks_and_a_band():
    ax = plot(RESULT, "survival")
    assert np.ravel(line(ax, "censored")) == pytest.approx([2, 6 / 23])
    assert np.unique(line(ax, "product-limit")[1]) == pytest.approx(np.arange(6, 24) / 23)
    x, y = ax.collections[0].get_paths()[0].vertices[200]
    assert y == pytest.approx(sf_interval(RESULT, x)[1])


def test_axes_start_near_a_narrow_sample_but_hold_a_left_censored_row():
    assert plot(fit(mo_weibull, 1000 + mo_weibull.ppf(np.arange(1, 30) / 30, 2, 5)), "survival").get_xlim()[0] > 999
    ends = [-np.inf, 270, 290, 305, 320, 335, np.inf]
    data = LifeData.from_intervals(ends[:-1], ends[1:], counts=[9, 10, 23, 22, 11, 5])
    steps, _, curve = (line.get_xdata() for line in plot(fit(mo_weibull, data), "survival").lines)
    assert (np.diff(steps) >= 0).all()
    assert steps[0] == 0 < curve[0] < 1


def test_probability_plot_and_profile():
    result = fit(mo_expon, datasets.load("transceiver"))
    assert line(plot(RESULT, "probability"), "sample")[1][0] == pytest.approx(np.log(1 / 23))
    alpha, drop = line(plot(result, "profile"), "mo_expon")
    assert np.interp(0, np.log(alpha), drop) == pytest.approx(-3.4136 / 2, abs=0.02)


@pytest.mark.parametrize(
    ("dist", "data", "panels"),
    [
        (mo_pareto, PUMPS, 5),
        (mo_weibull, LifeData.type1(PUMPS, end=2), 5),
        (mo_expon, LifeData.from_intervals([-np.inf, 1, 2, 4, 8], [1, 2, 4, 8, np.inf], counts=[5, 9, 12, 8, 3]), 5),
        (mo_expon, LifeData.from_events(PUMPS, entry=PUMPS / 9), 5),
        (stats.norm, PUMPS - 3, 4),
    ],
)
def test_overview(dist, data, panels):
    figure = plot(quiet_fit(dist, data))
    figure.canvas.draw()
    assert sum(bool(ax.get_title()) and len(ax.lines) > 0 for ax in figure.axes) == panels


def test_overview_in_the_users_axes():
    figure, (left, right) = plt.subplots(1, 2)
    assert plot(RESULT, ax=right) is figure
    assert left in figure.axes
    assert len(figure.axes) == 7
    figure, axes = plt.subplots(1, 2)
    plot(RESULT, ax=axes)
    assert [ax.get_title() for ax in axes] == ["Density", "Survival"]


def test_comparison_overlays_its_best():
    table = compare(PUMPS, [mo_expon, mo_weibull, mo_flexweibull, stats.lognorm])
    assert [line.get_label() for line in plot(table, "hazard").lines] == [fit.model for fit in table[:3]]


def test_errors(monkeypatch):
    with pytest.raises(ValueError, match="free alpha"):
        plot(fit(stats.expon, PUMPS), "profile")
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="`plot` extra"):
        plot(RESULT)
