"""The five pictures, each of one or more fits of a sample, on given axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._fitting.result import FitResult
from .._fitting.wald import critical_value
from .._inference.intervals import confint, sf_interval
from .._numerics.arrays import Array
from .empirical import Empirical

_GREY = "0.25"
_MOST_MARKS = 2000
_PERCENTS = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.1, 1, 3, 10, 25, 50, 75, 90, 97, 99, 99.9, 99.99, 99.999])


def _spaced(size: int) -> Array:
    """At most `_MOST_MARKS` positions, with both ends in full."""
    ranks = size * special.expit(np.linspace(-1.0, 1.0, _MOST_MARKS) * np.log(size + 1.0))
    return np.arange(size) if size <= _MOST_MARKS else np.unique(np.minimum(ranks.astype(int), size - 1))


def _log_time_axis(ax: Any, span: float) -> None:
    """Plain numbers, few enough not to collide; Matplotlib labels every minor tick of a short axis."""
    from matplotlib import ticker

    ax.set_xscale("log")
    if span < 1e3:
        steps = (1, 2, 5) if span < 100 else (1, 3)
        ax.xaxis.set_major_locator(ticker.MaxNLocator(5) if span < 10 else ticker.LogLocator(subs=steps))
        ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def has_tilt(fit: FitResult) -> bool:
    return "alpha" in fit.free and fit.method == "mle"


class Panels:
    """The first of `fits` leads: it has the band."""

    def __init__(self, fits: Sequence[FitResult]) -> None:
        self.fits = fits
        loc = fits[0].fixed.get("loc", -np.inf)
        self.sample = sample = Empirical(fits[0].data, loc)
        self.origin = loc if loc <= sample.first else -np.inf
        start = max(self.origin, sample.start)
        first = np.min(sample.left, where=np.isfinite(sample.left), initial=sample.first)
        span = sample.reach - first
        # A sample that lies far from its origin would be a sliver at the edge of the picture.
        self.start = start if first - start <= span or span == 0 else first - 0.15 * span
        # Crowded toward the start, where densities and hazards change fastest.
        self.x = self.start + (sample.reach - self.start) * 1.04 * np.linspace(0.01, 1.0, 400) ** 2

    def _curves(self, ax: Any, x: Array, values: Any) -> Array:
        curves = np.array([values(fit.dist, fit.dist.logsf(self.sample.start)) for fit in self.fits])
        for number, (fit, curve) in enumerate(zip(self.fits, curves)):
            label = fit.model if fit.status == "regular" else f"{fit.model} ({fit.status})"
            ax.plot(x, np.where(np.isfinite(curve), curve, np.nan), color=f"C{number}", label=label, zorder=3)
        return curves

    def _ceiling(self, curves: Array) -> float:
        """A height that shows the curves without following them up a pole."""
        share = (self.x - self.start) / (self.sample.reach - self.start)
        ending = np.array([[fit.dist.support()[1] < self.x[-1]] for fit in self.fits])
        inner = np.where((share > 0.004) & ((share < 0.93) | ~ending), curves, np.nan)
        return float(np.max(inner, where=np.isfinite(inner), initial=1e-300))

    def density(self, ax: Any) -> None:
        heights, edges = self.sample.histogram(self.start)
        ax.stairs(heights, edges, fill=True, color="0.85", label="sample")
        curves = self._curves(ax, self.x, lambda dist, entry: np.exp(dist.logpdf(self.x) - entry))
        top = max(heights.max(), min(self._ceiling(curves), 4.0 * heights.max()))
        ax.set(title="Density", xlabel="time", ylabel="density", ylim=(0.0, 1.1 * top))
        ax.legend(frameon=False)

    def survival(self, ax: Any) -> None:
        sample, lead = self.sample, self.fits[0]
        x, path = sample.survival_path(self.start)
        shown = _spaced(x.size)
        ax.plot(x[shown], path[shown], color=_GREY, lw=1, label="Turnbull" if sample.inspected else "product-limit")
        if sample.censored.size:
            marks = sample.censored[_spaced(sample.censored.size)]
            ax.plot(marks, 1.0 - sample.cdf(marks), "|", color=_GREY, ms=9, label="censored")
        curves = self._curves(ax, self.x, lambda dist, entry: np.exp(dist.logsf(self.x) - entry))
        lowest = min(path.min(), curves.min())
        if lead.method == "mle" and lead.dist.cdf(sample.start) == 0 and not lead._unbounded:
            wald = lead.status == "regular" and "weakly" not in lead.message
            times = self.x if wald else self.x[np.linspace(0, self.x.size - 1, 12).astype(int)]
            _, low, high = sf_interval(lead, times, method="wald" if wald else "profile")
            label = f"95% {'Wald' if wald else 'profile'} band"
            ax.fill_between(times, low, high, color="C0", alpha=0.2, lw=0, label=label)
            lowest = min(lowest, low.min())
        margin = 0.03 * (1.0 - lowest)
        given = "" if lead.dist.cdf(sample.start) == 0 else f", given age {sample.start:g}"
        ax.set(title="Survival" + given, xlabel="time", ylabel="share surviving", ylim=(lowest - margin, 1.0 + margin))
        ax.legend(frameon=False)

    def hazard(self, ax: Any) -> None:
        curves = self._curves(ax, self.x, lambda dist, entry: np.exp(dist.logpdf(self.x) - dist.logsf(self.x)))
        ax.set(title="Hazard", xlabel="time", ylabel="failure rate", ylim=(0.0, 1.2 * self._ceiling(curves)))
        ax.legend(frameon=False)

    def probability(self, ax: Any) -> None:
        """On log-odds paper, where the tilt is a vertical shift and the log-logistic is straight."""
        sample = self.sample
        logged = self.origin == 0
        shown = _spaced(sample.right.size)
        shown = shown[(sample.positions[shown] < 1.0 - 1e-9) & ((sample.right[shown] > 0) | (not logged))]
        times, log_odds = sample.right[shown], special.logit(sample.positions[shown])
        ax.plot(times, log_odds, "o", color=_GREY, ms=3.5, label="sample")
        x = self.x
        if logged:
            earliest = np.min(times, initial=sample.reach)
            margin = (sample.reach / earliest) ** 0.07 if earliest < sample.reach else 1.5
            x = np.geomspace(earliest / margin, sample.reach * margin, 300)
        self._curves(ax, x, lambda dist, entry: np.log(np.expm1(entry - dist.logsf(x))))
        low, high = (log_odds.min() - 1.0, log_odds.max() + 1.0) if log_odds.size else (-4.0, 4.0)
        ticks = special.logit(_PERCENTS / 100)
        ax.set_yticks(ticks, [f"{percent:g}" for percent in _PERCENTS])
        ax.set(title="Probability plot", xlabel="time", ylabel="percent failed (log-odds scale)", ylim=(low, high))
        if logged:
            _log_time_axis(ax, x[-1] / x[0])
        ax.legend(frameon=False)

    def profile(self, ax: Any) -> None:
        cut = critical_value(0.95) ** 2 / 2
        tilted = {f"C{number}": fit for number, fit in enumerate(self.fits) if has_tilt(fit)}
        lead = next(iter(tilted.values()))
        reach = 12.0 if lead.status == "limit" else 200.0
        centre = np.clip(np.log(lead.params["alpha"]), -reach, reach)
        ends = np.log(confint(lead, 0.999, "profile", params=["alpha"])["alpha"])
        low, high = np.clip(ends, min(centre, 0.0) - 7.0, max(centre, 0.0) + 7.0)
        alpha = np.exp(np.linspace(min(low, -0.1 * (high - low)), max(high, 0.1 * (high - low)), 61))
        for colour, fit in tilted.items():
            ax.plot(
                alpha, fit._conditional().given_parameter("alpha", alpha) - fit.loglik, color=colour, label=fit.model
            )
        ax.axhline(-cut, color=_GREY, lw=1, ls="--", label="95% cut-off")
        ax.axvline(1.0, color=_GREY, lw=1, ls=":", label="no tilt")
        ax.set(title="Profile of alpha", xlabel="alpha", ylabel="log-likelihood less its best", xscale="log")
        ax.set_ylim(-3.0 * cut, 0.2 * cut)
        ax.legend(frameon=False)
