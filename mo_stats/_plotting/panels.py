"""The pictures of one or more distributions, and of the sample that they were fitted to, each on given axes."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import integrate, special

from .._data.lifedata import LifeData
from .._estimates.design_effects import design_effect
from .._estimates.intervals import confint
from .._fitting.surface import Surface
from .._fitting.wald import critical_value
from .._model.lives import Lives
from .._numerics.arrays import Array
from . import samples, style
from .empirical import Empirical, spans_decades
from .papers import Paper
from .subjects import Curve, Subject

_POINTS = 400
_SHOWN = special.logit([0.002, 0.5, 0.99])  # of a distribution that comes without a sample
_MOST_WHOLE_NUMBERS = 60  # that are drawn one by one
_BAND_ROOM = 2.0  # the most that a posterior's band may stretch the view of a curve
_VISIBLE = 1e-3  # of an axis
_TTT_LOG_ODDS = np.linspace(-14.0, 25.0, 1000)


def _shown_ages(lives: Lives) -> Array:
    """Among the units that fail."""
    return lives.age(special.logit(special.expit(_SHOWN) * (1.0 - lives.never_failing())))


def _has_heavy_tail(lives: Lives, start: float) -> bool:
    """Whether a visible part of the mean lies beyond the ages that the total time on test follows."""
    median, last = lives.age(np.array([[0.0], [_TTT_LOG_ODDS[-1]]])) - start
    return bool(np.any(last * special.expit(-_TTT_LOG_ODDS[-1]) > _VISIBLE * median))


class Panels:
    """The first of the `subjects` leads: it has the band and the profile, and its sample is shown.

    Groups that share an axes must agree on whether time is `logged`.
    """

    def __init__(self, subjects: Sequence[Subject], level: float, paper: Paper, logged: bool | None = None) -> None:
        self.lead, self.level, self.paper = subjects[0], level, paper
        self._on_a_linear_axis = functools.partial(Panels, subjects, level, paper, logged=False)
        self.subjects = subjects = [subject for subject in subjects if subject.lives is not None]
        self.discrete = any(subject.lives.model.discrete for subject in subjects)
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
            origin = self._origin_of(data)
            self.sample = sample = Empirical(data, origin, subjects[0].lives if subjects else None)
            origin, self.given = origin if origin <= sample.first else -np.inf, sample.start
            first, reach = np.min(sample.times, where=sample.times > origin, initial=sample.reach), sample.reach
            middle = np.median(sample.right) if sample.right.size else reach
        self.origin, self.positive = max(origin, self.given), origin >= 0 and not self.discrete
        wide = spans_decades(first, middle, reach) and upper == np.inf
        self.logged = self.positive and first > 0 and (wide if logged is None else logged)
        self._choose_ages(first, reach)

    def _origin_of(self, data: LifeData) -> float:
        if self.lead.result is None:
            return -1.0 if self.discrete else 0.0 if np.all((data.low >= 0) | (data.low == -np.inf)) else -np.inf
        fixed = self.lead.result.fixed
        return self.lead.lives.model.fixed_ends(fixed)[0] if self.discrete else fixed.get("loc", -np.inf)

    def _choose_ages(self, first: float, reach: float) -> None:
        self.first, self.reach = first, reach
        earliest = first if self.sample is None else np.min(self.sample.left, initial=first)  # an interval's start
        lowest = min((np.min(subject.lives.support()[0]) for subject in self.subjects), default=-np.inf)
        self.floor = max(self.origin, min(lowest, earliest))  # where the support starts
        if self.logged:
            self.start = max(first / 1.5, self.floor)
            self.x = np.geomspace(self.start, 1.2 * reach, _POINTS)
            return
        span = reach - earliest
        # A sample that lies far from its origin would be a sliver at the edge of the picture.
        near = earliest - self.floor <= span or (span == 0 and self.positive)
        self.start = self.floor if near else earliest - 0.15 * (span or 1.0)
        if self.discrete:
            self.x = np.unique(np.rint(np.linspace(np.floor(self.start) + 1, reach + 1, _POINTS)))
        else:  # crowded toward the start, where densities and hazards change fastest
            self.x = self.start + (reach - self.start) * 1.04 * np.linspace(0.01, 1.0, _POINTS) ** 2

    def _log_odds(self, lives: Lives, x: Array) -> Array:
        return lives.log_odds(x[:, None], None if self.given == -np.inf else self.given)

    def _pens(self, ax: Any) -> tuple[list[style.Pen], style.Pen]:
        """Those of the curves, and the sample's. That goes with a lone curve, as other groups may join it."""
        pens = style.pens(ax, len(self.subjects) or 1)
        return pens, style.shade(ax, pens[0]) if len(pens) == 1 else pens[0]._replace(colour=style.ink(ax))

    def _name(self, ax: Any) -> str | None:
        """The sample's."""
        return (self.lead.lives is None and self.lead.label) or style.once(ax, "sample")

    def _draw(
        self, ax: Any, pens: list[style.Pen], x: Array, values: Curve, steps: bool = False, filled: bool = True
    ) -> tuple[Array, Array]:
        """The curves as rows; and likewise the edges of their bands."""
        curves, edges = [], []
        line: dict[str, Any] = {"drawstyle": "steps-post"} if steps and self.discrete else {}
        if self.discrete and not steps and x.size <= _MOST_WHOLE_NUMBERS:
            line = {"marker": "o", "ms": 3, "lw": 0.8}
        for subject, pen in zip(self.subjects, pens):
            curve, band = subject.curve(values, self.level)
            if band is not None:
                self._band(ax, x, band, pen, subject, steps, filled)
                edges += [*band]
            ax.plot(x, np.where(np.isfinite(curve), curve, np.nan), label=subject.label, zorder=3, **pen.line, **line)
            curves.append(curve)
        return np.reshape(curves, (-1, x.size)), np.reshape(edges, (-1, x.size))

    def _band(
        self, ax: Any, x: Array, band: Array, pen: style.Pen, subject: Subject, steps: bool, filled: bool = True
    ) -> None:
        name = f"{style.percent(self.level)} band"
        label = style.once(ax, name) if len(self.subjects) == 1 else f"{name}, {subject.label}"
        outlined = {"facecolor": "none", "edgecolor": pen.colour, "lw": 0.9, "ls": ":"}
        look = {"color": pen.colour, "alpha": 0.2, "lw": 0} if filled else outlined
        step = "post" if steps and self.discrete else None
        ax.fill_between(x, *np.clip(band, -1e100, 1e100), label=label, step=step, **look)

    def _ceiling(self, curves: Array, edges: Array) -> float:
        """A height that shows the curves, and most of their bands, without following them up a pole."""
        share = np.linspace(0.0, 1.0, self.x.size) if self.logged else (self.x - self.start) / (self.reach - self.start)
        ending = [[np.median(subject.lives.support()[1]) < self.x[-1]] for subject in self.subjects]
        inner = ((share > 0.004) & ((share < 0.93) | ~np.array(ending, dtype=bool).reshape(-1, 1))) | self.discrete
        top = float(np.max(curves, where=inner & np.isfinite(curves), initial=1e-300))
        return min(np.max(edges, where=inner.all(axis=0) & np.isfinite(edges), initial=top), _BAND_ROOM * top)

    def _labels(self, ax: Any, title: str, ylabel: str) -> dict[str, str]:
        """For a panel against time, whose axis this sets up."""
        if self.logged:
            style.log_axis(ax.xaxis, self.x[-1] / self.x[0])
        if title != "Probability plot" and not self.discrete:
            style.stop_at(ax, self.start if self.start == self.floor else -np.inf)
        return {"title": self._titled(title), "xlabel": "time", "ylabel": ylabel}

    def _titled(self, title: str) -> str:
        data, lives = self.lead.data, self.lead.lives
        if not self.subjects and data is not None and data.cutoff is not None and data.cutoff.max() < np.inf:
            title += f", given failure by {data.cutoff.max():g}"
        late = self.given not in (0.0, -np.inf) if lives is None else np.any(lives.log_odds(self.given) > -np.inf)
        return title + f", given age {self.given:g}" * bool(late and title != "Hazard")

    def density(self, ax: Any) -> None:
        of_log = style.convention(ax, "density of log time", self.logged) and not self.discrete
        if self.logged and not of_log:  # on a log axis, the areas under the earlier densities would mislead
            return self._on_a_linear_axis().density(ax)
        earlier, (pens, own), tallest = style.earlier_view(ax), self._pens(ax), 0.0
        if of_log and not (self.positive and self.first > 0):
            raise ValueError("These axes show the density of log time, which needs positive lives; use other axes.")
        start = max(self.start, self.first / 1.5) if of_log else self.start
        if self.sample is not None:
            heights, edges = self._masses() if self.discrete else self.sample.histogram(start, of_log)
            ax.stairs(heights, edges, fill=True, color=own.colour, alpha=0.2, label=self._name(ax))
            tallest = heights.max()

        def values(lives: Lives) -> Array:
            log = lives.log_density(self.x[:, None]) + lives.cumulative_hazard(self.given)
            return np.exp(log) * (self.x[:, None] if of_log else 1.0)

        drawn = self._draw(ax, pens, self.x, values, filled=False)  # a filled band would hide the histogram
        top = max(tallest, min(self._ceiling(*drawn), 4.0 * tallest or np.inf))
        name = "probability" if self.discrete else "density of log time" if of_log else "density"
        style.finish(ax, earlier, 0.0, 1.1 * top, **self._labels(ax, "Mass" if self.discrete else "Density", name))

    def _masses(self) -> tuple[Array, Array]:
        assert self.sample is not None
        edges = np.unique(np.rint(np.linspace(self.x[0] - 1, self.reach, _MOST_WHOLE_NUMBERS + 1)))
        return np.diff(self.sample.cdf(edges)) / np.diff(edges), edges + 0.5

    def survival(self, ax: Any, failed: bool = False) -> None:
        earlier, (pens, own), sign = style.earlier_view(ax), self._pens(ax), 1.0 if failed else -1.0
        seen = [np.array([float(not failed)])]
        if self.sample is not None:
            across = (np.geomspace if self.logged else np.linspace)(self.start, self.reach, _POINTS)
            name = None if self.subjects else self.lead.label
            seen.append(samples.steps(ax, self.sample, across, own.colour, failed, name))
        seen += self._draw(ax, pens, self.x, lambda lives: special.expit(sign * self._log_odds(lives, self.x)), True)
        if (band := self.lead.log_odds_band(self.x, self.given, self.level)) is not None:
            seen.append(np.sort(special.expit(sign * band), axis=0))
            self._band(ax, self.x, seen[-1], pens[0], self.lead, steps=True)
        names = ("Distribution", "share failed") if failed else ("Survival", "share surviving")
        style.finish_shares(ax, earlier, np.concatenate(seen, axis=None), **self._labels(ax, *names))

    def cdf(self, ax: Any) -> None:
        self.survival(ax, failed=True)

    def hazard(self, ax: Any) -> None:
        earlier, (pens, own), x = style.earlier_view(ax), self._pens(ax), self.x[:, None]
        curves, edges = self._draw(ax, pens, self.x, lambda lives: np.exp(lives.log_hazard(x)))
        low, high = 0.0, 1.2 * self._ceiling(curves, edges)
        if self.sample is not None and not self.subjects:  # its mean over each bin, until no unit is left
            bins = self.sample.histogram(self.start, self.logged)[1]
            widths = np.diff(bins)
            if self.logged and bins[0] > self.start:  # a first cell from the origin, which starts off the axis
                bins, widths = np.append(self.start, bins), np.append(bins[0] - self.floor, widths)
            curves = np.diff(-np.log(np.round(1.0 - self.sample.cdf(bins[1:]), 12)), prepend=0.0) / widths
            curves[np.isinf(curves)] = np.nan
            ax.stairs(curves, bins, baseline=None, lw=1.5, label=self._name(ax), **own.line)
            high = 1.2 * np.fmax.reduce(curves, initial=0.0) or 1.0
        if self.logged and (earlier is None or earlier[0] > 0):
            low = style.log_floor(ax, curves[curves > 0], high)
        style.finish(ax, earlier, low, high, **self._labels(ax, "Hazard", "failure rate"))

    def probability(self, ax: Any) -> None:
        earlier, (pens, own), x, log_odds = style.earlier_view(ax), self._pens(ax), self.x, _SHOWN
        if (ruled := style.convention(ax, "paper", self.paper.words)) != self.paper.words:
            raise ValueError(f"These axes have a {ruled} scale; pass the same `paper` as before, or use other axes.")
        if self.sample is not None:
            times, ranks = samples.ranked(self.sample, self.positive, self.discrete)
            samples.points(ax, times, self.paper.height(ranks), own, self._name(ax))
            log_odds = ranks if ranks.size else _SHOWN
        labels = self._labels(ax, "Probability plot", self.paper.label)
        if self.positive and self.first > 0:
            margin = (self.reach / self.first) ** 0.07 if self.first < self.reach else 1.5
            x = np.geomspace(self.first / margin, self.reach * margin, _POINTS)
            style.log_axis(ax.xaxis, x[-1] / x[0])
        self._draw(ax, pens, x, lambda lives: self.paper.height(self._log_odds(lives, x)))
        low, high = self.paper.height(np.array([log_odds.min() - 1, log_odds.max() + 1]))
        style.finish(ax, earlier, low, high, **labels)
        self.paper.rule(ax)

    def qq(self, ax: Any) -> None:
        assert self.sample is not None
        times, log_odds = samples.ranked(self.sample, self.logged)
        given = None if self.given == -np.inf else self.given
        labels = {"title": "Q-Q plot", "xlabel": "model's quantile", "ylabel": "failure time"}
        self._against(
            ax, lambda lives: lives.model.round_up(lives.age(log_odds[:, None], given)), times, self.logged, **labels
        )

    def pp(self, ax: Any) -> None:
        assert self.sample is not None
        times, log_odds = samples.ranked(self.sample, False, self.discrete)
        labels = {
            "title": self._titled("P-P plot"),
            "xlabel": "model's share failed",
            "ylabel": "sample's share failed",
        }
        self._against(
            ax, lambda lives: special.expit(self._log_odds(lives, times)), special.expit(log_odds), False, **labels
        )

    def _against(self, ax: Any, values: Curve, observed: Array, logged: bool, **labels: str) -> None:
        """What was observed against what each model expects, which lie on the diagonal if it is right."""
        if not observed.size:
            raise ValueError("This sample ranks no failure, so there are no points to draw; use kind='survival'.")
        earlier, seen = style.earlier_view(ax), observed
        for subject, pen in zip(self.subjects, style.pens(ax, len(self.subjects))):
            expected = subject.curve(values, self.level)[0]
            beyond = np.count_nonzero(np.isinf(expected))  # a cured share has no quantile there
            samples.points(ax, expected, observed, pen, subject.label + f" ({beyond} at ∞)" * bool(beyond))
            seen = np.append(seen, expected[np.isfinite(expected)])
        ends = [seen.min(), seen.max()]
        ax.plot(ends, ends, color=style.ink(ax), lw=1, ls=":", label=style.once(ax, "if the model is right"))
        for axis in (ax.xaxis, ax.yaxis) if logged else ():
            style.log_axis(axis, ends[1] / ends[0])
        ax.autoscale(axis="y")
        low, high = ax.get_ylim()
        style.finish(ax, earlier, low, high, **labels)

    def ttt(self, ax: Any) -> None:
        """The scaled total time on test: concave if the hazard rises, and convex if it falls."""
        earlier, (pens, own), last = style.earlier_view(ax), self._pens(ax), 1.0
        start = self.origin if self.origin > -np.inf else self.first
        never = max((float(one.lives.never_failing().max()) for one in self.subjects), default=0.0)
        if is_cut := bool(never) or any(_has_heavy_tail(one.lives, start) for one in self.subjects):
            last = special.expit(_SHOWN[-1]) * (1.0 - never)
        top = 1.0
        if self.sample is not None and self.sample.mass.size:
            shares, totals = self.sample.time_on_test(start)
            shown, last = style.spaced(shares.size), min(last, shares[-1])
            totals = totals / np.interp(last, np.append(0.0, shares), np.append(0.0, totals))  # where the curves end
            samples.points(ax, shares[shown], totals[shown], own, self._name(ax))
            top = totals[-1]
        w = np.minimum(_TTT_LOG_ODDS, special.logit(min(last, 1.0 - 1e-11)))

        def values(lives: Lives) -> Array:
            ages = np.maximum(lives.age(w[:, None], None if self.given == -np.inf else self.given), start)
            totals = (
                ages[:1] - start + integrate.cumulative_trapezoid(special.expit(-w)[:, None], ages, axis=0, initial=0)
            )
            return totals / totals[-1]

        self._draw(ax, pens, special.expit(w), values, steps=True)
        ax.plot([0, last], [0, 1], color=style.ink(ax), lw=1, ls=":", label=style.once(ax, "constant hazard"))
        labels = {"title": "Total time on test", "xlabel": "share failed", "ylabel": "share of the total time"}
        labels["ylabel"] += f" until {100 * last:.2g}% fail" * is_cut
        style.finish(ax, earlier, -0.03, 1.03 * top, **labels)

    def profile(self, ax: Any) -> None:
        earlier, cut = style.earlier_view(ax), critical_value(self.level) ** 2 / 2
        subject = next(subject for subject in self.subjects if subject.has_profile)
        fit, pen = subject.result, self._pens(ax)[0][[one is subject for one in self.subjects].index(True)]
        reach = 12.0 if fit.status == "limit" else 200.0
        centre = np.clip(np.log(fit.params["alpha"]), -reach, reach)
        ends = np.log(confint(fit, max(0.999, self.level), "profile", params=["alpha"])["alpha"])
        low, high = np.clip(ends, min(centre, 0.0) - 7.0, max(centre, 0.0) + 7.0)
        alpha = np.exp(np.linspace(min(low, -0.1 * (high - low)), max(high, 0.1 * (high - low)), 61))
        falls = fit._relative_loglik - Surface(fit).best_with({"alpha": alpha})
        ax.plot(alpha, -falls / design_effect(fit, "alpha"), label=subject.label, **pen.line)
        ax.axhline(
            -cut, color=style.ink(ax), lw=1, ls="--", label=style.once(ax, f"{style.percent(self.level)} cut-off")
        )
        ax.plot([1, 1], [-3.0 * cut, 0.0], color=style.ink(ax), lw=1, ls=":", label=style.once(ax, "no tilt"))
        style.log_axis(ax.xaxis, alpha[-1] / alpha[0])
        labels = {"title": "Profile of alpha", "xlabel": "alpha", "ylabel": "log-likelihood less its best"}
        style.finish(ax, earlier, -3.0 * cut, 0.2 * cut, **labels)
