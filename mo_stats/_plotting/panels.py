"""The pictures of one or more distributions, and of the sample that they were fitted to, each on given axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import integrate, special

from .._estimates.design_effects import design_effect
from .._estimates.intervals import confint
from .._fitting.surface import Surface
from .._fitting.wald import critical_value
from .._model.lives import Lives
from .._numerics.arrays import Array
from . import style
from .empirical import Empirical
from .subjects import Curve, Subject

_POINTS = 400
_SHOWN = special.logit([0.002, 0.5, 0.99])  # of a distribution that comes without a sample
# Time gets a log axis if it spans this many times over, and a linear one would squeeze half the failures this near 0.
_WIDE_SPAN, _SQUEEZED = 300.0, 0.03
_MOST_WHOLE_NUMBERS = 60  # that are drawn one by one
_TTT_LOG_ODDS = np.linspace(-14.0, 25.0, 1000)


def _shown_ages(lives: Lives) -> Array:
    """Among the units that fail."""
    return lives.age(special.logit(special.expit(_SHOWN) * (1.0 - lives.never_failing())))


class Panels:
    """The first of the `subjects` leads: it has the band and the profile, and its sample is shown."""

    def __init__(self, subjects: Sequence[Subject]) -> None:
        self.subjects, self.lead = subjects, subjects[0]
        self.discrete = self.lead.lives.model.discrete
        data, self.sample, self.given = self.lead.data, None, -np.inf
        upper = np.inf
        if data is None:
            ages = np.array([_shown_ages(subject.lives) for subject in subjects])
            origin = min(float(subject.lives.support()[0]) for subject in subjects)
            upper = max(float(subject.lives.support()[1]) for subject in subjects)
            first, middle, reach = (
                ages[:, 0].min(),
                np.median(ages[:, 1]),
                upper if upper < np.inf else ages[:, 2].max(),
            )
        else:
            fixed = self.lead.result.fixed
            origin = self.lead.lives.model.fixed_ends(fixed)[0] if self.discrete else fixed.get("loc", -np.inf)
            self.sample = sample = Empirical(data, origin, self.lead.lives)
            origin, self.given = origin if origin <= sample.first else -np.inf, sample.start
            first, reach = np.min(sample.times, where=sample.times > origin, initial=sample.reach), sample.reach
            middle = np.median(sample.right) if sample.right.size else reach
        self.origin, self.positive = max(origin, self.given), origin >= 0 and not self.discrete
        self.logged = (
            self.positive and reach > _WIDE_SPAN * first > 0 and middle < _SQUEEZED * reach and upper == np.inf
        )
        self._choose_ages(first, reach)

    def _choose_ages(self, first: float, reach: float) -> None:
        self.first, self.reach = first, reach
        if self.logged:
            self.start = max(first / 1.5, self.origin)
            self.x = np.geomspace(self.start, 1.2 * reach, _POINTS)
            return
        first = first if self.sample is None else np.min(self.sample.left, initial=first)  # a first interval's start
        span = reach - first
        # A sample that lies far from its origin would be a sliver at the edge of the picture.
        self.start = (
            self.origin if first - self.origin <= span or (span == 0 and self.positive) else first - 0.15 * span
        )
        if self.discrete:
            self.x = np.unique(np.rint(np.linspace(np.floor(self.start) + 1, reach + 1, _POINTS)))
        else:  # crowded toward the start, where densities and hazards change fastest
            self.x = self.start + (reach - self.start) * 1.04 * np.linspace(0.01, 1.0, _POINTS) ** 2

    def _log_odds(self, lives: Lives, x: Array) -> Array:
        return lives.log_odds(x[:, None], None if self.given == -np.inf else self.given)

    def _draw(self, ax: Any, x: Array, values: Curve, steps: bool = False) -> tuple[Array, list[Any]]:
        """The curves, and their colours."""
        curves, colours = [], style.colours(ax, len(self.subjects))
        line: dict[str, Any] = {"drawstyle": "steps-post"} if steps and self.discrete else {}
        if self.discrete and not steps and x.size <= _MOST_WHOLE_NUMBERS:
            line = {"marker": "o", "ms": 3, "lw": 0.8}
        for subject, colour in zip(self.subjects, colours):
            curve, band = subject.curve(values)
            ax.plot(x, np.where(np.isfinite(curve), curve, np.nan), color=colour, label=subject.label, zorder=3, **line)
            if band is not None:
                self._band(ax, x, band, colour, "95% band", subject, steps)
            curves += [curve, *(band if steps and band is not None else ())]
        return np.array(curves), colours

    def _band(self, ax: Any, x: Array, band: Array, colour: Any, name: str, subject: Subject, steps: bool) -> None:
        alone = len(self.subjects) == 1 and not style.is_drawn(ax, name)
        label, step = name if alone else f"{name}, {subject.label}", "post" if steps and self.discrete else None
        ax.fill_between(x, *np.clip(band, -1e100, 1e100), color=colour, alpha=0.2, lw=0, label=label, step=step)

    def _ceiling(self, curves: Array) -> float:
        """A height that shows the curves without following them up a pole."""
        share = np.linspace(0.0, 1.0, self.x.size) if self.logged else (self.x - self.start) / (self.reach - self.start)
        ending = np.array([[np.median(subject.lives.support()[1]) < self.x[-1]] for subject in self.subjects])
        inner = np.where(((share > 0.004) & ((share < 0.93) | ~ending)) | self.discrete, curves, np.nan)
        return float(np.max(inner, where=np.isfinite(inner), initial=1e-300))

    def _finish(self, ax: Any, earlier: Any, low: float, high: float, title: str, ylabel: str) -> None:
        if self.logged:
            style.log_axis(ax.xaxis, self.x[-1] / self.x[0])
        conditional = title != "Hazard" and np.any(self.lead.lives.log_odds(self.given) > -np.inf)
        title += f", given age {self.given:g}" * bool(conditional)
        style.finish(ax, earlier, low, high, title=title, xlabel="time", ylabel=ylabel)

    def density(self, ax: Any) -> None:
        earlier, tallest = style.earlier_view(ax), 0.0
        if self.sample is not None:
            heights, edges = self._masses() if self.discrete else self.sample.histogram(self.start, self.logged)
            ax.stairs(heights, edges, fill=True, color=style.ink(ax), alpha=0.15, label=style.once(ax, "sample"))
            tallest = heights.max()

        def values(lives: Lives) -> Array:
            log = lives.log_density(self.x[:, None]) + lives.cumulative_hazard(self.given)
            return np.exp(log) * (self.x[:, None] if self.logged else 1.0)

        top = max(tallest, min(self._ceiling(self._draw(ax, self.x, values)[0]), 4.0 * tallest or np.inf))
        name = "probability" if self.discrete else "density of log time" if self.logged else "density"
        self._finish(ax, earlier, 0.0, 1.1 * top, "Mass" if self.discrete else "Density", name)

    def _masses(self) -> tuple[Array, Array]:
        assert self.sample is not None
        edges = np.unique(np.rint(np.linspace(self.x[0] - 1, self.reach, _MOST_WHOLE_NUMBERS + 1)))
        return np.diff(self.sample.cdf(edges)) / np.diff(edges), edges + 0.5

    def survival(self, ax: Any, failed: bool = False) -> None:
        earlier, sample, ink, sign = style.earlier_view(ax), self.sample, style.ink(ax), 1.0 if failed else -1.0
        seen = [np.array([float(not failed)])]
        if sample is not None:
            x, path = sample.survival_path(self.start)
            shown, name = style.spaced(x.size), "Turnbull" if sample.inspected else "product-limit"
            seen.append(1.0 - path if failed else path)
            ax.plot(x[shown], seen[-1][shown], color=ink, alpha=0.8, lw=1, label=style.once(ax, name))
            marks = sample.censored[style.spaced(sample.censored.size)]
            if marks.size:
                heights = sample.cdf(marks) if failed else 1.0 - sample.cdf(marks)
                ax.plot(marks, heights, "|", color=ink, alpha=0.8, ms=9, label=style.once(ax, "censored"))
        curves, colours = self._draw(
            ax, self.x, lambda lives: special.expit(sign * self._log_odds(lives, self.x)), True
        )
        seen.append(curves.ravel())
        if found := self.lead.log_odds_band(self.x, self.given):
            seen.append(special.expit(sign * found[0]).ravel())
            self._band(
                ax, self.x, np.sort(seen[-1].reshape(2, -1), axis=0), colours[0], found[1], self.lead, steps=True
            )
        low, high = np.nanmin(np.concatenate(seen)), np.nanmax(np.concatenate(seen))
        margin = 0.03 * (high - low or 1.0)
        names = ("Distribution", "share failed") if failed else ("Survival", "share surviving")
        self._finish(ax, earlier, low - margin, high + margin, *names)
        if ax.get_ylim()[1] > 1.1:  # the legend needed room, but no share is above 1
            ax.set_yticks([tick for tick in ax.get_yticks() if ax.get_ylim()[0] <= tick < 1.001])

    def cdf(self, ax: Any) -> None:
        self.survival(ax, failed=True)

    def hazard(self, ax: Any) -> None:
        earlier, x = style.earlier_view(ax), self.x[:, None]
        curves, _ = self._draw(ax, self.x, lambda lives: np.exp(lives.log_hazard(x)))
        low, high = 0.0, 1.2 * self._ceiling(curves)
        if self.logged and (earlier is None or earlier[0] > 0):
            low = max(np.min(curves, where=curves > 0, initial=high) / 1.5, 1e-8 * high)
            style.log_axis(ax.yaxis, high / low)
        self._finish(ax, earlier, low, high, "Hazard", "failure rate")

    def probability(self, ax: Any) -> None:
        """On log-odds paper, where the tilt is a vertical shift and the log-logistic is straight."""
        earlier, sample, x, log_odds = style.earlier_view(ax), self.sample, self.x, _SHOWN
        if sample is not None:
            shown = style.spaced(sample.right.size)
            positions = np.cumsum(sample.mass).round(9) if self.discrete else sample.positions
            shown = shown[(positions[shown] < 1.0) & ((sample.right[shown] > 0) | (not self.positive))]
            log_odds = special.logit(positions[shown]) if shown.size else _SHOWN
            label = style.once(ax, "sample")
            ax.plot(
                sample.right[shown], log_odds[: shown.size], "o", color=style.ink(ax), alpha=0.75, ms=3.5, label=label
            )
        if self.positive and self.first > 0:
            margin = (self.reach / self.first) ** 0.07 if self.first < self.reach else 1.5
            x = np.geomspace(self.first / margin, self.reach * margin, _POINTS)
            style.log_axis(ax.xaxis, x[-1] / x[0])
        self._draw(ax, x, lambda lives: self._log_odds(lives, x))
        self._finish(ax, earlier, log_odds.min() - 1.0, log_odds.max() + 1.0, "Probability plot", "")
        style.log_odds_paper(ax)

    def ttt(self, ax: Any) -> None:
        """The scaled total time on test: concave if the hazard rises, and convex if it falls."""
        earlier, last = style.earlier_view(ax), 1.0
        start = self.origin if self.origin > -np.inf else self.first
        if self.sample is not None and self.sample.mass.size:
            shares, totals = self.sample.time_on_test(start)
            shown, last = style.spaced(shares.size), shares[-1]
            label = style.once(ax, "sample")
            ax.plot(
                shares[shown], totals[shown] / totals[-1], "o", color=style.ink(ax), alpha=0.75, ms=3.5, label=label
            )
        if self.sample is None and (never := max(float(one.lives.never_failing().max()) for one in self.subjects)):
            last = special.expit(_SHOWN[-1]) * (1.0 - never)
        w = np.minimum(_TTT_LOG_ODDS, special.logit(min(last, 1.0 - 1e-11)))

        def values(lives: Lives) -> Array:
            ages = np.maximum(lives.age(w[:, None], None if self.given == -np.inf else self.given), start)
            totals = (
                ages[:1] - start + integrate.cumulative_trapezoid(special.expit(-w)[:, None], ages, axis=0, initial=0)
            )
            return totals / totals[-1]

        self._draw(ax, special.expit(w), values, steps=True)
        ax.plot([0, last], [0, 1], color=style.ink(ax), lw=1, ls=":", label=style.once(ax, "constant hazard"))
        labels = {"title": "Total time on test", "xlabel": "share failed", "ylabel": "share of the total time"}
        style.finish(ax, earlier, -0.03, 1.03, **labels)

    def profile(self, ax: Any) -> None:
        earlier, cut = style.earlier_view(ax), critical_value(0.95) ** 2 / 2
        subject = next(subject for subject in self.subjects if subject.has_profile)
        fit, colour = subject.result, style.colours(ax, len(self.subjects))[list(self.subjects).index(subject)]
        reach = 12.0 if fit.status == "limit" else 200.0
        centre = np.clip(np.log(fit.params["alpha"]), -reach, reach)
        ends = np.log(confint(fit, 0.999, "profile", params=["alpha"])["alpha"])
        low, high = np.clip(ends, min(centre, 0.0) - 7.0, max(centre, 0.0) + 7.0)
        alpha = np.exp(np.linspace(min(low, -0.1 * (high - low)), max(high, 0.1 * (high - low)), 61))
        falls = fit._relative_loglik - Surface(fit).best_with("alpha", alpha)
        ax.plot(alpha, -falls / design_effect(fit, "alpha"), color=colour, label=subject.label)
        ax.axhline(-cut, color=style.ink(ax), lw=1, ls="--", label=style.once(ax, "95% cut-off"))
        ax.plot([1, 1], [-3.0 * cut, 0.0], color=style.ink(ax), lw=1, ls=":", label=style.once(ax, "no tilt"))
        ax.set_xscale("log")
        labels = {"title": "Profile of alpha", "xlabel": "alpha", "ylabel": "log-likelihood less its best"}
        style.finish(ax, earlier, -3.0 * cut, 0.2 * cut, **labels)
