"""Papers, bare samples, groups, regions, and pictures that stay legible."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.path import Path
from scipy import stats

from mo_stats import (
    FitWarning,
    LifeData,
    datasets,
    estimate,
    fit,
    mo_expon,
    mo_flexweibull,
    mo_lognorm,
    mo_weibull,
    plot,
    posterior,
    regress,
    with_cure,
)
from mo_stats._plotting.lattice import on_lattice
from tests.plotting.test_plotting import line

PUMPS = datasets.load("pumps")
RANKS = np.arange(1, 24) / 24


@pytest.fixture(autouse=True)
def closed():
    yield
    plt.close("all")


def overprint(axis):
    axis.axes.figure.canvas.draw()
    low, high = axis.get_view_interval()
    place = "xy".index(axis.axis_name)
    shown = [text for text in axis.get_ticklabels(which="both") if low <= text.get_position()[place] <= high]
    boxes = [text.get_window_extent() for text in shown if text.get_text()]
    return any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_each_paper_straightens_its_family():
    x, y = line(plot(stats.weibull_min(2, scale=3), "probability", paper="weibull"), "weibull_min")
    assert y == pytest.approx(2 * np.log(x / 3))
    ax = plot(LifeData(PUMPS), "probability", paper="lognormal")
    assert line(ax, "sample")[1] == pytest.approx(stats.norm.ppf(RANKS))
    assert stats.norm.cdf(ax.get_yticks()) == pytest.approx([float(t.get_text()) / 100 for t in ax.get_yticklabels()])


def test_qq_pp_and_a_bare_hazard():
    result = fit(stats.expon, PUMPS)
    assert line(plot(result, "qq"), "expon")[0] == pytest.approx(-PUMPS.mean() * np.log1p(-RANKS), rel=1e-5)
    assert line(plot(result, "pp"), "expon")[0] == pytest.approx(-np.expm1(-np.sort(PUMPS) / PUMPS.mean()), rel=1e-5)
    halving = LifeData.from_intervals([0, 1, 3], [1, 3, np.inf], counts=[4, 2, 2])
    assert plot(halving, "hazard").patches[0].get_data()[0] == pytest.approx(np.log(2) / [1, 2], rel=1e-4)
    with pytest.raises(ValueError, match="a sample and a model"):
        plot(halving, "qq")


def test_the_region_of_a_normal_has_the_closed_form():
    ax = plot(fit(stats.norm, PUMPS), "region", level=0.9)
    loc, scale = ax.collections[1].get_paths()[0].vertices.T
    ratio = (PUMPS.var() + (loc - PUMPS.mean()) ** 2) / scale**2
    deviance = 23 * (ratio - 1 + np.log(scale**2 / PUMPS.var()))
    assert deviance == pytest.approx(np.full(loc.size, -2 * np.log(0.1)), rel=0.03)
    loc, scale = line(ax, "Wald")
    distance = 23 * ((loc - PUMPS.mean()) ** 2 / PUMPS.var() + 2 * np.log(scale / PUMPS.std()) ** 2)
    assert distance == pytest.approx(np.full(200, -2 * np.log(0.1)), rel=1e-3)
    with pytest.raises(ValueError, match="just two free"):
        plot(fit(mo_expon, PUMPS * 0 + RANKS), "region", params=("scale", "lam"))


def test_groups_differ_and_the_users_words_stay():
    ax = plt.subplots()[1]
    ax.set(title="Mine", xlabel="hours")
    plot({"A": fit(stats.expon, PUMPS[::2]), "B": fit(stats.expon, PUMPS[1::2])}, "survival", ax, level=0.8)
    assert (ax.get_title(), ax.get_xlabel(), ax.get_ylabel()) == ("Mine", "hours", "share surviving")
    assert [one.get_linestyle() for one in ax.lines if one.get_label() in "AB"] == ["-", "--"]
    assert len({one.get_color() for one in ax.lines}) == 4
    assert ax.get_xlim()[0] == 0
    assert "80% band" in ax.get_legend_handles_labels()[1]


def test_a_regressions_groups():
    arm = np.where(np.arange(23) % 2, "$b$", "a")
    result = regress(stats.expon, PUMPS, {"arm": arm}, formula="arm", on="scale")
    ax = plot(result, "survival")
    x, y = line(ax, "arm = a")
    assert y == pytest.approx(np.exp(-x / PUMPS[::2].mean()), rel=1e-4)
    assert np.unique(line(ax, "product-limit")[1]) == pytest.approx(np.arange(12) / 11)
    assert line(plot(result, "hazard"), r"arm = \$b")[1] == pytest.approx(1 / PUMPS[1::2].mean(), rel=1e-4)
    half = plot(result, "coefficients", level=0.5).collections[0].get_segments()[0][:, 0]
    assert np.ptp(np.log(half)) == pytest.approx(2 * stats.norm.ppf(0.75) * (1 / 11 + 1 / 12) ** 0.5, rel=1e-4)


def test_crowded_pictures_stay_legible():
    assert not overprint(plot(fit(mo_flexweibull, datasets.load("chemotherapy")), "profile").xaxis)
    times = mo_weibull.rvs(1, 2, size=6000, random_state=1)
    assert line(plot(LifeData.from_events(times, event=np.arange(6000) % 2), "survival"), "censored")[0].size <= 61
    sites = regress(stats.expon, times[:300], {"site": np.arange(300) % 60}, formula="C(site)", on="scale")
    assert not overprint(plot(sites, "coefficients").yaxis)
    named = regress(stats.expon, times[:60], {"site": [*"abcdefghijkl"] * 5}, formula="site", on="scale")
    assert "8 largest of 12" in plot(named, "survival").get_title()


@pytest.mark.filterwarnings("ignore::mo_stats.FitWarning")
def test_a_cured_shares_axis_stays_within_its_range():
    post = posterior(with_cure(stats.expon), LifeData.type1([1, 2], end=3, n=20), n_draws=1000, rng=1)
    low, high = plot(post, "parameters").axes[0].get_xlim()
    assert 0 <= low < high <= 1


@pytest.mark.parametrize(
    ("dist", "inside", "outside"),
    [
        (mo_lognorm, [(1, 1.1), (2e-3, 2.1), (150, 1.9)], [(1, 1.65), (1, 2.4), (0.01, 2.4)]),
        (mo_weibull, [(0.002, 1.3), (0.0002, 1.25), (0.3, 1.02), (1e3, 0.215)], [(10, 0.5), (0.002, 1)]),
    ],
)
def test_a_region_may_have_two_arms_or_pieces(dist, inside, outside):
    repairs = datasets.load("transceiver")
    result = fit(dist, repairs)
    ax = plot(result, "region")
    pieces = ax.collections[0].get_paths()[0].to_polygons()
    for alpha, shape in inside + outside:
        best = max(dist.logpdf(repairs, alpha, shape, scale=np.geomspace(1e-6, 1e6, 3000)[:, None]).sum(axis=1))
        shaded = any(Path(np.log(piece)).contains_point(np.log([alpha, shape])) for piece in pieces)
        assert shaded == (2 * (result.loglik - best) < 5.99) == ((alpha, shape) in inside)
    assert "open-ended: alpha ↓↑" in ax.lines[0].get_label()


@pytest.mark.parametrize("rounded", [np.ceil, np.floor])
@pytest.mark.parametrize("unit", [1, 0.1])
def test_rounded_times_leave_no_bin_empty(unit, rounded):
    ages = rounded(np.random.default_rng(1).exponential(5, 2000)) * unit
    hazards = plot(LifeData(ages), "hazard").patches[0].get_data()[0]
    assert hazards[:6] == pytest.approx(np.full(6, 0.2 / unit), rel=0.2)


def test_a_cured_model_and_its_sample_share_a_total_time():
    ages = np.r_[stats.expon.ppf((np.arange(600) + 0.5) / 600), np.full(400, 20.0)]
    ax = plot(fit(with_cure(stats.expon), LifeData.from_events(ages, event=ages < 20)), "ttt")
    points, curve = (np.interp(0.5, *one.get_data()) for one in ax.lines[:2])
    assert curve == pytest.approx(points, rel=0.02)


def test_a_second_call_keeps_the_scale_of_the_first():
    ax = plot(stats.lognorm(3), "density")
    x, y = line(plot(stats.weibull_min(2, scale=20), "density", ax), "weibull_min")
    assert ax.get_ylabel() == "density of log time"
    assert y == pytest.approx(x * stats.weibull_min.pdf(x, 2, scale=20))
    heights, edges, _ = plot(LifeData(RANKS), "density", ax).patches[0].get_data()
    assert heights @ np.diff(np.log(edges)) == pytest.approx(1)
    with pytest.raises(ValueError, match="positive lives"):
        plot(stats.norm(), "density", ax)
    with pytest.raises(ValueError, match="same `paper`"):
        plot(stats.lognorm(1), "probability", plot(stats.weibull_min(2), "probability", paper="weibull"))


def test_typical_covariates_follow_the_counts():
    X = np.array([[1.0, 1, 2, 2, 3, 3, 3, 3], [0, 1] * 4, [0, 1, 1, 0, 0, 1, 1, 0]]).T
    ages, counts = np.array([40, 45, 15, 20, 5, 6, 4, 7.0]), np.array([30, 30, 2, 2, 2, 2, 2, 2])
    result = regress(stats.weibull_min, LifeData.from_events(ages, counts=counts), X, on="scale")
    drawn = plot(result, "life", covariate="x1")
    medians = result.predict(np.array([[1.0, 0, 1], [1, 1, 1]])).median()
    assert any(np.isclose(one.get_ydata(), medians[0]).any() for one in drawn.lines)


def test_the_total_time_of_a_heavy_tail_says_where_it_stops():
    ax = plot(stats.lomax(0.5), "ttt")
    assert ax.get_ylabel().endswith("until 99% fail")
    assert np.interp(0.9, *line(ax, "lomax")) == pytest.approx((10 - 1) / (100 - 1), rel=0.01)


def test_a_thin_bent_region_is_followed_along_both_arms():
    lives = stats.weibull_min(8, scale=500).rvs(60, random_state=2)
    result = fit(mo_weibull, lives)
    ax = plot(result, "region", params=("c", "scale"))
    edge = np.vstack(ax.collections[1].get_paths()[0].to_polygons(closed_only=False))
    log_alpha = np.linspace(-60, 200, 5200)[:, None]
    for c, scale in edge[:: len(edge) // 12]:
        power = (lives / scale) ** c
        log_pdf = log_alpha + np.log(c * power / lives) - power
        loglik = (log_pdf - 2 * np.logaddexp(np.log(-np.expm1(-power)), log_alpha - power)).sum(axis=1)
        assert 2 * (result.loglik - loglik.max()) == pytest.approx(5.99, rel=0.25)
    assert edge[:, 1].min() < 300 < 800 < edge[:, 1].max()


def test_a_valley_thinner_than_the_lattice_is_still_drawn():
    values = on_lattice(lambda x, y: 1e5 * np.abs(x - 0.1 - 0.7 * y**2), 1.0)
    shares = np.linspace(0, 1, len(values))
    assert (values.min(axis=1) < 1).all()
    assert shares[values.argmin(axis=1)] == pytest.approx(0.1 + 0.7 * shares**2, abs=2 / len(values))


def test_a_title_holds_for_every_curve_on_its_axes():
    late = LifeData.from_events(RANKS + 5, entry=5)
    ax = plot(late, "survival")
    assert ax.get_title() == "Survival, given age 5"
    assert plot(LifeData(RANKS), "survival", ax).get_title() == "Survival, under differing conditions"


def test_regions_of_different_parameters_do_not_share_axes():
    result = fit(mo_expon, datasets.load("transceiver"))
    ax = plot(result, "region")
    for params in (("alpha", "lam"), ("scale", "alpha")):
        with pytest.raises(ValueError, match="pass the same `params` for both"):
            plot(result, "region", ax, params=params)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("alpha", "scale")


def test_a_refused_region_names_the_pairs_that_work():
    with pytest.raises(ValueError, match=r"choose from \('alpha', 'c'\).*\('lam', 'beta'\)"):
        plot(fit(mo_flexweibull, PUMPS), "region", params=("alpha", "lam"))


def test_an_axis_that_serves_two_quantities_names_both():
    ax = plot(mo_expon(2), "cdf", plot(mo_expon(2), "survival"))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time", "share surviving; share failed")


def test_a_wide_sample_joins_an_ordinary_density_on_its_linear_axis():
    life = stats.lognorm(3, scale=10)
    ax = plot(mo_weibull(1, 3, scale=10), "density")
    plot(fit(stats.lognorm, life.ppf((np.arange(400) + 0.5) / 400)), "density", ax)
    heights, edges, _ = ax.patches[0].get_data()
    assert (ax.get_xscale(), ax.get_ylabel()) == ("linear", "density")
    assert heights * np.diff(edges) == pytest.approx(np.diff(life.cdf(edges)), abs=0.003)


def test_each_posterior_is_drawn_and_named():
    figure = plot({"A": posterior(mo_expon, PUMPS, rng=1), "B": posterior(mo_weibull, PUMPS, rng=1)}, "parameters")
    names = {ax.get_xlabel(): [patch.get_label() for patch in ax.patches] for ax in figure.axes}
    assert names == {"alpha": ["posterior, A", "posterior, B"], "scale": names["alpha"], "c": ["posterior, B"]}


def test_lines_of_life_reach_the_limits_that_were_set():
    result = regress(stats.lognorm, PUMPS, {"stress": 2.0 + np.arange(23) % 3}, on="scale")
    ax = plt.subplots(subplot_kw={"xlim": (0, 5)})[1]
    stress, median = plot(result, "life", ax).lines[0].get_data()
    slope, intercept = np.polyfit(2.0 + np.arange(23) % 3, np.log(PUMPS), 1)
    assert (stress[0], stress[-1]) == (0, 5)
    assert median == pytest.approx(np.exp(intercept + slope * stress))
    logged = regress(stats.lognorm, PUMPS, {"stress": 2.0 + np.arange(23) % 3}, formula="log(stress)", on="scale")
    stress = plot(logged, "life", plt.subplots(subplot_kw={"xlim": (0, 5)})[1]).lines[0].get_xdata()
    assert 0 < stress[0] < 0.5 < stress[-1] == 5


@pytest.mark.filterwarnings("ignore::mo_stats.FitWarning")
def test_a_vague_posterior_hides_no_other_and_says_what_is_off_the_axis():
    default, wide, vague = (
        posterior(mo_weibull, PUMPS, prior and {"alpha": prior}, rng=1)
        for prior in (None, stats.lognorm(5), stats.gamma(0.001, scale=1000))
    )
    for ax in plot([default, wide], "parameters").axes:
        low, high = ax.get_xlim()
        for draws in (default.draws[ax.get_xlabel()], wide.draws[ax.get_xlabel()]):
            assert np.mean((low < draws) & (draws < high)) > 0.99
    alpha, _, scale = plot(vague, "parameters").axes
    assert alpha.get_xscale() == "log"
    assert f"({np.mean(vague.draws['scale'] > 1e100):.0%} off the axis)" in scale.patches[0].get_label()


@pytest.mark.parametrize("axes", [{}, {"xlim": (0, 1000)}, {"xlim": (0.5, 2000), "xscale": "log"}])
def test_lines_of_life_follow_an_inverse_power(axes):
    volts = np.repeat([1.0, 10, 100, 1000], 10)
    lives = 1e5 / volts * np.random.default_rng(1).lognormal(size=40)
    result = regress(stats.lognorm, lives, {"volts": volts}, formula="log(volts)", on="scale")
    x, median = plot(result, "life", plt.subplots(subplot_kw=axes)[1]).lines[0].get_data()
    across, at = np.log if "xscale" in axes else np.positive, np.array([2.0, 10, 24])
    expected = np.polyval(np.polyfit(np.log(volts), np.log(lives), 1), np.log(at))
    assert np.interp(across(at), across(x), np.log(median)) == pytest.approx(expected, abs=0.015)


def test_a_short_lived_group_has_its_own_ages_and_a_log_axis():
    volts = np.repeat([1.0, 1000], 20)
    lives = 1e5 / volts * np.random.default_rng(1).lognormal(size=40)
    result, logs = regress(stats.lognorm, lives, {"volts": volts}, on="scale"), np.log(lives).reshape(2, 20)
    right = stats.lognorm(np.sqrt(logs.var(axis=1).mean()), scale=np.exp(logs[1].mean()))
    for kind, value in (("survival", right.sf(100)), ("hazard", right.pdf(100) / right.sf(100))):
        ax = plot(result, kind)
        assert np.interp(100, *line(ax, "volts = 1000")) == pytest.approx(value, rel=1e-3)
        assert ax.get_xscale() == "log"
    assert plot([LifeData(lives[:20]), LifeData(lives[20:])], "survival").get_xscale() == "log"


def test_a_band_of_life_has_no_floor():
    volts = np.repeat([30.0, 34, 38], 3)
    result = regress(stats.lognorm, np.random.default_rng(1).lognormal(size=9), {"volts": volts}, on="scale")
    ax = plot(result, "life", plt.subplots(subplot_kw={"xlim": (-50, 40)})[1])
    x, y = ax.collections[0].get_paths()[0].vertices.T
    median, low, _ = estimate(result, "median", X={"volts": -50})
    assert y[x == -50].min() == pytest.approx(low.item(), rel=1e-3, abs=0)
    assert low < 1e-3 * median


def test_a_first_interval_from_zero_makes_no_spike():
    ends = [1, 10, 100, 1000, 10000]
    data = LifeData.from_intervals([0, *ends], [*ends, np.inf], counts=[20, 20, 20, 20, 20, 100])
    assert plot(data, "hazard").patches[0].get_data()[0][:2] == pytest.approx([-np.log(0.9), np.log(9 / 8) / 9])
    assert plot(data, "density").patches[0].get_data()[0] == pytest.approx([0.1 / np.log(10)] * 4)


def test_zeros_make_no_spike_and_no_step_on_a_log_axis():
    times = np.floor(stats.lognorm.ppf((np.arange(2000) + 0.5) / 2000, 2.5, scale=4.5))
    heights, edges, _ = plot(LifeData(times), "density").patches[0].get_data()
    expected = np.diff(stats.lognorm.cdf(edges, 2.5, scale=4.5)) / np.diff(np.log(edges))
    assert heights == pytest.approx(expected, abs=0.003)
    ages, survival = plot(LifeData(times), "survival").lines[0].get_data()
    assert survival[0] == pytest.approx(np.mean(times > 0))
    data = LifeData.from_intervals([0, 1, 10, 100, 1e3, 1e4], [1, 10, 100, 1e3, 1e4, np.inf], counts=[40, *[12] * 5])
    ages, survival = plot(data, "survival").lines[0].get_data()
    assert (ages[0], survival[0]) == pytest.approx((1, 0.6))


def test_curves_under_late_entry_are_of_the_units_at_risk():
    """Those who enter late are selected for long life, so a plain mean over the rows lies far too high."""
    rng, nodes = np.random.default_rng(0), stats.norm.ppf((np.arange(999) + 0.5) / 999)
    z, entry = rng.normal(size=20_000), rng.uniform(0, 30, 20_000)
    lives = 10 * np.exp(0.7 * z) * rng.weibull(1.5, z.size)
    data, seen = LifeData.from_events(lives[lives > entry], entry=entry[lives > entry]), lives > entry
    result = regress(stats.weibull_min, data, {"z": z[seen], "arm": np.arange(seen.sum()) % 2}, on="scale")
    truth = stats.weibull_min(1.5, scale=10 * np.exp(0.7 * nodes))
    survival, hazard = (line(plot(result, kind, covariate="arm"), "arm = 0") for kind in ("survival", "hazard"))
    assert np.interp(10, *survival) == pytest.approx(truth.sf(10).mean(), abs=0.04)
    assert np.interp(10, *hazard) == pytest.approx(truth.pdf(10).mean() / truth.sf(10).mean(), rel=0.1)


def test_an_inspected_failure_is_no_exact_one():
    data = LifeData.from_intervals([0, 168, 0, 24], [168, 1000, 24, 168], counts=[1, 14, 3, 9])
    ax = plot(regress(stats.expon, data, {"volts": [10, 10, 20, 20]}, on="scale"), "life")
    assert "failed" not in ax.get_legend_handles_labels()[1]
    assert list(line(ax, "failed by then")[1]) == [168, 1000, 24, 168]
    assert {text.get_text(): text.xy[1] for text in ax.texts} == {"14": 1000, "3": 24, "9": 168}


def test_the_hazard_of_times_that_were_rounded_down():
    times = np.repeat([0, 1, 2, 3, 5, 10, 30, 100, 300, 1000, 10_000, 100_000], [20, 20, 10, 10, *[5] * 8])
    rates = plot(LifeData(times), "hazard").patches[0].get_data()[0]
    assert rates[:2] == pytest.approx(-np.log([80 / 100, 60 / 80]), rel=1e-4)


def test_truncation_that_the_steps_cannot_allow_for():
    rng = np.random.default_rng(0)
    x, arm = rng.integers(0, 2, (2, 4000))
    lives = 5 * np.exp(1.2 * x) * rng.weibull(2, 4000)

    def drawn(entry, cutoff):
        seen = (entry < lives) & (lives < cutoff)
        data = LifeData.from_events(lives[seen], entry=entry[seen], cutoff=cutoff[seen])
        result = regress(stats.weibull_min, data, {"x": x[seen], "arm": arm[seen]}, on="scale")
        return plot(result, "survival", covariate="arm")

    # Until age 8, only the units with x = 0 are at risk.
    assert np.interp(5, *line(drawn(8.0 * x, np.full(4000, 1e3)), "arm = 0")) == pytest.approx(np.exp(-1), abs=0.04)
    assert "if truncation is independent" in drawn(0.0 * x, np.where(x, 30.0, 5.0)).get_title()


def test_steps_that_rest_on_the_first_few_entrants_warn():
    rng = np.random.default_rng(5)
    lives, entry = 10 * rng.weibull(2, 500), rng.uniform(0, 5, 500)
    lives, entry = lives[lives > entry], entry[lives > entry]
    low = entry + 2 * np.floor((lives - entry) / 2)
    with pytest.warns(FitWarning, match="before 10 units have entered"):
        plot(LifeData.from_intervals(low, low + 2, entry=entry), "survival")


@pytest.mark.parametrize("decimals", [2, 4])
def test_months_written_as_years_leave_no_empty_bins(decimals):
    months = np.floor(stats.expon.ppf((np.arange(20_000) + 0.5) / 20_000, scale=5))
    rates = plot(LifeData(np.round(months / 12, decimals)), "hazard").patches[0].get_data()[0]
    assert rates[:15] == pytest.approx(12 / 5, rel=0.1)


def test_a_unit_that_stands_for_hundreds_beyond_a_cutoff_warns():
    rng = np.random.default_rng(1)
    x, z = rng.integers(0, 2, 3000), rng.normal(size=3000)
    lives = 10 * np.exp(0.3 * x + 1.2 * z) * rng.weibull(3, 3000)
    data, table = LifeData.from_events(lives[lives < 15], cutoff=15), {"x": x[lives < 15], "z": z[lives < 15]}
    with pytest.warns(FitWarning, match="curves for x = . are unreliable"):
        plot(regress(stats.weibull_min, data, table, on="scale"), "survival", covariate="x")


def test_bins_follow_times_that_are_rounded_to_digits_or_have_a_stray():
    ranks, life = (np.arange(5000) + 0.5) / 5000, stats.weibull_min(1.5, scale=15)
    heights, edges, _ = plot(LifeData([float(f"{x:.2g}") for x in life.ppf(ranks)]), "density").patches[0].get_data()
    assert np.all(np.diff(heights[(edges[1:] > 12) & (edges[1:] < 40)]) < 0)  # as the density falls
    rates = plot(LifeData(np.append(np.ceil(stats.expon.ppf(ranks, scale=4)), 2.3)), "hazard").patches[0].get_data()[0]
    assert rates[:12] == pytest.approx(0.25, rel=0.02)


def test_whole_numbers_on_a_log_axis_have_no_false_first_mode():
    life = stats.lognorm(3, scale=30)
    data = LifeData(np.ceil(life.ppf((np.arange(3000) + 0.5) / 3000)))
    heights, edges, _ = plot(data, "density").patches[0].get_data()
    assert heights == pytest.approx(np.diff(life.cdf(edges)) / np.diff(np.log(edges)), abs=0.003)
    assert plot(data, "hazard").patches[0].get_data()[0][0] == pytest.approx(-life.logsf(1), rel=0.01)


def test_no_bin_is_narrower_than_the_rounding():
    rng = np.random.default_rng(0)
    for size in rng.integers(20, 200, 40):
        times = np.ceil(rng.normal(20, 2, size))
        heights, edges, _ = plot(LifeData(times), "density").patches[0].get_data()
        assert np.diff(edges)[heights > 0].min() > 0.99
        assert heights.max() < 1.01 * np.unique(times, return_counts=True)[1].max() / size
        plt.close()
    life = stats.weibull_min(2, scale=10)
    data = LifeData([float(f"{x:.2g}") for x in life.ppf((np.arange(5000) + 0.5) / 5000)])
    heights, edges, _ = plot(data, "density").patches[0].get_data()
    assert heights == pytest.approx(np.diff(life.cdf(edges)) / np.diff(edges), abs=0.002)


def test_groups_are_binned_in_one_direction():
    times = np.repeat(np.arange(9.0), [1, 5, 13, 21, 23, 19, 12, 4, 2])
    for patch in plot([LifeData(times), LifeData(np.maximum(times, 1))], "hazard").patches:
        rates, edges, _ = patch.get_data()
        assert rates[np.searchsorted(edges, 2.5) - 1] == pytest.approx(-np.log(81 / 94), rel=1e-4)
