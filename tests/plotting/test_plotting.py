"""What each picture holds."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import mo_stats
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


@pytest.mark.parametrize(
    ("kind", "method"), [("density", "pdf"), ("survival", "sf"), ("hazard", "hazard"), ("cdf", "cdf")]
)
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
    assert y == pytest.approx(sf_interval(RESULT, x, method="adjusted")[1], rel=1e-3)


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


def test_frozen_distributions_keep_their_colours_and_stay_in_view():
    with plt.style.context("dark_background"):
        ax = plot({"$x^2$": mo_weibull(0.2, 2)}, "density", plt.figure().add_axes((0.1, 0.1, 0.8, 0.8)))
        plot([mo_weibull([5, 20], 2), stats.gamma(3)], "density", ax).figure.canvas.draw()
    assert len({line.get_color() for line in ax.lines}) == 4
    assert ax.get_ylim()[1] > line(ax, "$x^2$")[1].max()
    assert line(ax, "alpha = 5")[1] == pytest.approx(mo_weibull.pdf(line(ax, "alpha = 5")[0], 5, 2))


def test_total_time_on_test():
    ax, ordered = plot(fit(stats.expon, PUMPS), "ttt"), np.sort(PUMPS)
    totals = np.cumsum(ordered) + ordered * np.arange(22, -1, -1)
    assert line(ax, "sample")[1][1:] == pytest.approx(totals / PUMPS.sum())
    assert np.subtract(*line(ax, "expon")) == pytest.approx(0, abs=1e-3)


def test_wide_data_get_a_log_axis_and_a_mosaic_its_panels():
    axes = plt.subplot_mosaic([["hazard", "survival"]])[1]
    plot(fit(stats.lognorm, np.geomspace(1e-3, 1e3, 30)), ax=axes)
    assert [(ax.get_title(), ax.get_xscale()) for ax in axes.values()] == [("Hazard", "log"), ("Survival", "log")]


def test_units_seen_once_have_no_stray_point():
    failed, visits = np.isin(np.arange(1, 8), [2, 4, 7]), np.arange(1, 8)
    data = LifeData.from_intervals(np.where(failed, 0, visits), np.where(failed, visits, np.inf))
    assert np.ravel(line(plot(fit(stats.expon, data), "probability"), "sample")) == pytest.approx(
        [2, np.log(0.4 / 0.6)]
    )


def test_posteriors_regressions_and_masses():
    post = mo_stats.posterior(mo_weibull, RESULT.data, n_draws=1000, rng=1)
    x, y = line(plot(post, "survival"), "mo_weibull")
    assert y == pytest.approx(sf_interval(post, x)[0], rel=1e-4)
    assert [ax.get_xlabel() for ax in plot(post, "parameters").axes] == ["alpha", "c", "scale"]
    motors = datasets.table("motors")
    data = LifeData.from_events(motors["hours"], event=motors["failed"])
    result = mo_stats.regress(stats.weibull_min, data, motors, formula="log(temperature)", on="scale")
    paper, _, _, life = plot(result).axes
    x, y = line(paper, "temperature = 190")
    assert 1 / (1 + np.exp(y)) == pytest.approx(result.predict({"temperature": 190}).sf(x))
    assert line(life, "median")[1] == pytest.approx(result.predict(line(life, "median")[0]).median())
    counts = fit(stats.poisson, [1, 2, 2, 3, 6])
    k, mass = line(plot(counts).axes[0], "poisson")
    assert mass == pytest.approx(stats.poisson.pmf(k, 2.8), rel=1e-4)


def test_errors(monkeypatch):
    with pytest.raises(ValueError, match="free alpha"):
        plot(fit(stats.expon, PUMPS), "profile")
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="`plot` extra"):
        plot(RESULT)


def test_the_profiles_cut_off_is_half_of_chi_squared():
    ax = plot(fit(mo_expon, datasets.load("transceiver")), "profile")
    assert line(ax, "95% cut-off")[1] == pytest.approx([-stats.chi2.isf(0.05, 1) / 2] * 2)


def test_a_log_axis_has_the_density_of_log_time():
    times = np.geomspace(1e-3, 1e3, 30)
    x, y = line(plot(fit(stats.lognorm, times), "density"), "lognorm")
    assert y == pytest.approx(stats.norm.pdf(np.log(x), 0, np.log(times).std()), rel=1e-4)


def test_a_geometric_hazard_is_its_chance():
    _, hazard = line(plot(fit(stats.geom, [1, 2, 2, 3, 12]), "hazard"), "geom")
    assert hazard == pytest.approx(np.full(hazard.size, 1 / 4), rel=1e-4)
