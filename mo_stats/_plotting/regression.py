"""The pictures of a regression."""

import contextlib
import functools
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._checking.distances import standard_exponential
from .._checking.goodness import note_on_empty_risk_set
from .._data.lifedata import LifeData
from .._data.rows import Rows
from .._estimates.estimate import estimate
from .._estimates.methods import has_profile
from .._fitting.messages import warn
from .._fitting.wald import critical_value
from .._model.lives import Lives
from .._numerics.arrays import Array
from .._regression.readings import reading
from .._regression.regression import Regression
from . import samples, style
from .empirical import Empirical, is_wide
from .papers import Paper
from .subjects import band_method

_MOST_GROUPS = 8
_OFF_THE_AXES = 1e50  # times an estimate
_GRID = 25  # values of a covariate at which life is bounded
_STRAY, _MOST_HALVINGS, _MOST_GRID = 0.01, 20, 150  # of a life, by which a chord may miss it; and limits on the cost
_BESIDE_ZERO = 1e-3  # of an axis
_FARTHEST = 230.0  # the log of a ratio that an axis can still show
_MOST_AVERAGED = 500  # units of a group, whose curves are averaged
_POINTS = 200
_MOST_COUNTED = 50  # marks, beside which the numbers of units are still legible
_LEAST_EFFECTIVE = 0.25  # of the units in a group
_NEVER_CUT = 7.0  # the log-odds of failing by a cutoff that hides no unit to speak of
_BARS = 200.0  # the width in points that the bars of all levels share
_NEAR_THE_START = 0.02  # of the ages, where a hazard may have a pole


class _Group(NamedTuple):
    """Its curves are the mean of its units' fitted distributions, which is what its sample estimates."""

    label: str
    data: LifeData
    sample: Empirical
    lives: Lives
    shares: Array
    entries: Array | None  # if they differ, the mean at each age is over those then at risk

    def tails(self, x: Array) -> tuple[Array, Array]:
        """In proportion to the shares failed and working."""
        start = self.sample.start
        if self.entries is None:
            log_odds = self.lives.log_odds(self._across(x), None if start == -np.inf else start)
            return special.expit(log_odds) @ self.shares, special.expit(-log_odds) @ self.shares
        ages = np.unique(np.maximum(np.concatenate(([start], x, self.entries)), start))
        before, after = (special.logsumexp(self._at_risk(part, ages[:-1]), axis=1) for part in (ages[:-1], ages[1:]))
        log_sf = np.append(0.0, np.cumsum(after - before))[np.searchsorted(ages, x)]
        return -np.expm1(log_sf), np.exp(log_sf)

    def hazard(self, x: Array) -> Array:
        log_shares = special.log_softmax(self._at_risk(x, x), axis=1)
        return np.exp(np.fmax(log_shares + self.lives.log_hazard(self._across(x)), -np.inf)).sum(axis=1)

    def _at_risk(self, x: Array, by: Array) -> Array:
        """The logs of the units that are expected to reach the ages `x`, of those which have entered `by` then."""
        entries = np.full(self.shares.size, self.sample.start) if self.entries is None else self.entries
        log_sf = self.lives.cumulative_hazard(entries) - self.lives.cumulative_hazard(self._across(x))
        return np.where(entries <= np.maximum(by, entries.min())[:, None], np.log(self.shares) + log_sf, -np.inf)

    def _across(self, x: Array) -> Array:
        return x[:, None] + 0.0 * self.shares


def _check_unseen_units(label: str, shares: Array, seen: Array) -> None:
    """Kish's effective number of units shows whether a few stand for most of those that a cutoff hides."""
    unseen, kept = shares.sum() - seen.sum(), shares.sum() ** 2 / np.sum(shares**2 / seen) / seen.sum()
    if kept < _LEAST_EFFECTIVE:
        warn(
            f"The curves for {label} are unreliable: a few units that were very unlikely to be seen stand for most of "
            f"the {unseen:,.0f} that were not. Use kind='life' or 'residuals', or plot the regression's predictions."
        )


def _crowded(group: _Group, start: float) -> Array:
    """Ages over the group's own stretch, and on a log scale toward its start, which bear a closer look."""
    span, first = (
        group.sample.reach - start,
        np.min(group.sample.times - start, where=group.sample.times > start, initial=np.inf),
    )
    nearest = min(1e-4, first / span / 10) if span > 0 else 1.0
    return start + span * np.union1d(np.linspace(0.0, 1.0, _POINTS)[1:], np.geomspace(nearest, 1.0, _POINTS))


class RegressionPanels:
    """Life is drawn against the `covariate`, which also makes the groups if it has few values."""

    def __init__(self, result: Regression, covariate: Hashable | None, level: float, paper: Paper) -> None:
        self.level, self.paper = level, paper
        self.result, self.raw, self.levels = result, result._predictors.sample, result._predictors.levels
        if not self.raw:
            raise ValueError("This regression has no covariates; plot the result of fit instead.")
        if covariate is not None and covariate not in self.raw:
            raise ValueError(f"`covariate` must be one of {list(self.raw)}, not {covariate!r}.")
        self.distinct = {name: self.levels.get(name) or np.unique(column).tolist() for name, column in self.raw.items()}
        numeric = [name for name in self.raw if name not in self.levels and len(self.distinct[name]) > 2]
        self.chosen, self.covariate = covariate, (numeric or [*self.raw])[0] if covariate is None else covariate
        table = result._predictors.covariates.table[0]
        self.lives = Lives(result._model, result._parameters.arguments(result._values, table))
        self.positive = result._parameters.fixed_ends[0] >= 0

    def _members(self) -> tuple[dict[str, Array], str]:
        """By every covariate if that makes few groups, or else by one; or, failing that, by thirds of one.

        With a note for the title, if some units are left out.
        """
        few = [name for name, values in self.distinct.items() if len(values) <= _MOST_GROUPS]
        tried = [[*self.raw], few, few[:1]] if self.chosen is None else [[self.chosen]]
        for names in (names for names in tried if names and set(names) <= set(few)):
            members = {"": np.ones(self.result.data.low.size, dtype=bool)}
            for name in names:
                split = (
                    (f"{label}, {_label(name, value)}", rows & (self.raw[name] == value))
                    for label, rows in members.items()
                    for value in self.distinct[name]
                )
                members = {label.removeprefix(", "): rows for label, rows in split if rows.any()}
                if len(members) > _MOST_GROUPS:
                    break
            else:
                return members, ""
        name = self.covariate
        if name in self.levels:
            levels = {_label(name, value): self.raw[name] == value for value in self.distinct[name]}
            largest = sorted(levels, key=lambda label: -self.result.data.counts[levels[label]].sum())[:_MOST_GROUPS]
            note = f", the {_MOST_GROUPS} largest of {len(levels)} levels"
            return {label: rows for label, rows in levels.items() if label in largest}, note
        column = self.raw[name]
        third = np.searchsorted(np.quantile(column, [1 / 3, 2 / 3]), column)
        return {
            f"{name} {column[third == k].min():.3g} to {column[third == k].max():.3g}": third == k
            for k in np.unique(third)
        }, ""

    @functools.cached_property
    def _groups(self) -> tuple[list[_Group], str]:
        data, (members, note), groups = self.result.data, self._members(), []
        shares, origin = data._weighted_counts, self.result._parameters.fixed_ends[0]
        entry, cutoff, _ = data._windows
        is_cut = data.cutoff is not None and self.lives.log_odds(cutoff).min() < _NEVER_CUT
        if is_cut:  # a unit also stands for those like it that fail too early or too late to be seen
            early, late = (self.lives.cumulative_hazard(end) for end in (entry, cutoff))
            shares = shares * np.exp(early) / -np.expm1(early - late)
        for label, rows in members.items():
            if (rows := np.flatnonzero(rows & (data.counts > 0))).size:
                if is_cut and any(np.ndim(value) and np.ptp(value[rows]) for value in self.lives.params):
                    _check_unseen_units(label, shares[rows], data._weighted_counts[rows])
                sample = Empirical(data[rows], origin, self.lives.take(rows), shares[rows])
                # By rank, since every so many rows could fall in step with a design.
                rows = rows[np.lexsort([value[rows] for value in self.lives.params if np.ndim(value)] or [rows])]
                starts = np.arange(0, rows.size, -(-rows.size // _MOST_AVERAGED))
                middles = rows[(starts + np.append(starts[1:], rows.size)) // 2]
                totals = np.add.reduceat(shares[rows], starts)
                entries = None if data.entry is None or is_cut else data.entry[middles]
                groups.append(
                    _Group(style.literal(label), data[rows], sample, self.lives.take(middles), totals, entries)
                )
        if note:  # also in the legend, as the title may be the user's
            groups[-1] = groups[-1]._replace(label=f"{groups[-1].label}\n({note.removeprefix(', ')})")
        differ = is_cut and any(np.unique(end).size > 1 for end in (entry, cutoff))
        return groups, note + ",\nif truncation is independent of the covariates" * bool(differ)

    def _times(self) -> Array:
        return np.unique(np.concatenate([group.sample.times for group in self._groups[0]]))

    @functools.cached_property
    def _is_wide(self) -> bool:
        return self.positive and is_wide([group.sample for group in self._groups[0]])

    def _ages(self, ax: Any) -> Array:
        """Evenly spread along the axis, which this sets up."""
        times, origin = self._times(), self.result._parameters.fixed_ends[0]
        if self._is_wide:
            first = max(times[times > origin][0] / 1.5, origin)
            style.log_axis(ax.xaxis, times[-1] / first)
            return np.geomspace(first, times[-1], _POINTS)
        return np.linspace(origin if times[0] - origin <= np.ptp(times) else times[0], times[-1], _POINTS)

    def _titled(self, title: str) -> str:
        late = any(np.any(group.lives.log_odds(group.sample.start) > -np.inf) for group in self._groups[0])
        return title + self._groups[1] + ", given each group's start" * (late and title != "Hazard")

    def probability(self, ax: Any) -> None:
        earlier, groups, times, seen = style.earlier_view(ax), self._groups[0], self._times(), [-2.0, 0.0]
        if self.positive:
            x = np.geomspace(times[times > 0][0] / 1.3, times[-1] * 1.3, _POINTS)
        else:
            x = np.linspace(times[0], times[-1], _POINTS)
        for group, pen in zip(groups, style.pens(ax, len(groups))):
            failures, log_odds = samples.ranked(group.sample, self.positive)
            samples.points(ax, failures, self.paper.height(log_odds), pen)
            ax.plot(x, self.paper.height(np.log(np.divide(*group.tails(x)))), label=group.label, **pen.line)
            seen += log_odds.tolist()
        if self.positive:
            style.log_axis(ax.xaxis, x[-1] / x[0])
        labels = {"title": self._titled("Probability plot"), "xlabel": "time", "ylabel": self.paper.label}
        low, high = self.paper.height(np.array([min(seen) - 0.7, max(seen) + 0.7]))
        style.finish(ax, earlier, low, high, **labels)
        self.paper.rule(ax)

    def survival(self, ax: Any) -> None:
        earlier, groups, x, seen = style.earlier_view(ax), self._groups[0], self._ages(ax), []
        for group, pen in zip(groups, style.pens(ax, len(groups))):
            note_on_empty_risk_set(Rows.of(group.data))
            across = np.maximum(x, group.sample.start)
            ages = np.union1d(across, _crowded(group, across[0]))
            failed, working = group.tails(ages)
            seen += [samples.steps(ax, group.sample, across, style.shade(ax, pen).colour), working / (failed + working)]
            ax.plot(ages, seen[-1], label=group.label, zorder=3, **pen.line)
        style.stop_at(ax, x[0])
        labels = {"title": self._titled("Survival"), "xlabel": "time", "ylabel": "share surviving"}
        style.finish_shares(ax, earlier, np.concatenate(seen), **labels)

    def hazard(self, ax: Any) -> None:
        """Each group's, as far as it was followed."""
        earlier, groups, start, shown = style.earlier_view(ax), self._groups[0], self._ages(ax)[0], []
        for group, pen in zip(groups, style.pens(ax, len(groups))):
            first = max(start, group.sample.start)
            x = _crowded(group, first)
            rate = group.hazard(x)
            ax.plot(x, rate, label=group.label, **pen.line)
            away = x > first + _NEAR_THE_START * (group.sample.reach - first)
            shown += rate[(away | self._is_wide) & (rate > 0) & (rate < np.inf)].tolist()
        style.stop_at(ax, start)
        low, high = 0.0, 1.2 * max(shown, default=0.0) or 1.0
        if self._is_wide and shown and (earlier is None or earlier[0] > 0):
            low = style.log_floor(ax, np.array(shown), high)
        labels = {"title": self._titled("Hazard"), "xlabel": "time", "ylabel": "failure rate"}
        style.finish(ax, earlier, low, high, **labels)

    def residuals(self, ax: Any) -> None:
        earlier, sample = (
            style.earlier_view(ax),
            Empirical(self.result.residuals(), 0.0, Lives(standard_exponential(), [0.0, 1.0])),
        )
        shown = style.spaced(sample.right.size)
        shown = shown[sample.positions[shown] < 1.0]
        x, y = sample.right[shown], max(sample.start, 0.0) - np.log1p(-sample.positions[shown])
        top = 1.05 * np.max([x, y], initial=0.1)
        samples.points(ax, x, y, style.pens(ax, 1)[0], "residuals")
        ax.plot([0, top], [0, top], color=style.ink(ax), lw=1, ls=":", label=style.once(ax, "if the model is right"))
        style.stop_at(ax, 0.0)
        style.finish(
            ax, earlier, 0.0, top, title="Cox-Snell residuals", xlabel="residual", ylabel="its cumulative hazard"
        )

    def coefficients(self, ax: Any) -> None:
        """As ratios; but if some coefficient is no log of a ratio, all as they are."""
        columns, parameters = self.result.to_dict(), self.result._parameters
        if not parameters.acts_on:
            ax.set(xticks=[], yticks=[])
            style.label(ax, title="No coefficients")
            return
        kinds = [reading(parameters, name).ratio for name in parameters.acts_on]
        centres, ends = np.array(columns["coef"]), np.array([columns["low"], columns["high"]])
        with np.errstate(all="ignore"):
            ends = np.where([*map(bool, kinds)], np.log(ends), ends)
        ends = centres + (ends - centres) * critical_value(self.level) / critical_value(0.95)  # the table's level
        known = np.array([0.0, *centres[np.isfinite(ends).all(axis=0)], *ends[np.isfinite(ends)]])
        margin = 0.08 * (np.ptp(known) or 10.0)
        view = np.array([known.min() - margin, known.max() + margin])
        back = (lambda logs: np.exp(np.clip(logs, -_FARTHEST, _FARTHEST))) if all(kinds) else np.asarray
        places, colour = -np.arange(centres.size), style.pens(ax, 1)[0].colour
        ax.hlines(places, *back(np.clip(ends, *view)), color=colour)  # an open bound runs to the edge
        ax.plot(back(np.where(np.isinf(ends).any(axis=0), np.nan, centres)), places, "o", color=colour, ms=4)
        ax.axvline(back(0.0), color=style.ink(ax), lw=1, ls=":")
        label = "coefficient"
        if all(kinds):
            style.log_axis(ax.xaxis, float(back(view[1]) / back(view[0])))
            label = (
                " or ".join(dict.fromkeys(kind.removesuffix("_ratio").replace("_", " ") for kind in kinds)) + " ratio"
            )
        note = style.name_ticks(ax.yaxis, places, columns["covariate"])
        style.label(ax, title=f"Coefficients, with {style.percent(self.level)} intervals{note}", xlabel=label)
        ax.set_ylim(places[-1] - 0.6, 0.6)
        if np.isinf(ends).any():
            ax.set_xlim(back(view))

    def life(self, ax: Any) -> None:
        """The other covariates are at their median, or their commonest level."""
        earlier, name = style.earlier_view(ax), self.covariate
        column, values = self.raw[name], self.distinct[name]
        category = self.result._predictors.is_a_category(name)
        wider = None if category or name in self.levels else self._across_set_limits(ax)
        stepped = wider is None and (name in self.levels or len(values) <= (_GRID if category else 2))
        if stepped or category:  # a category that is computed may have gaps between the sample's values
            grid = np.array(values, dtype=column.dtype)[:: 1 if stepped else len(values) // _GRID]
        else:
            grid = self._refined(ax, np.linspace(values[0], values[-1], _GRID) if wider is None else wider)
        X = self._along(grid)
        x, where = (np.arange(len(values)), np.array([*map(values.index, column)])) if stepped else (grid, column)
        seen = []
        for (share, label), pen in zip(((0.5, "median"), (0.1, "B10")), style.pens(ax, 2)):
            life, low, high = self._life(share, X)
            if np.isinf(life).any():  # more than the rest never fail
                label += " (where reached)" if np.isfinite(life).any() else " (never reached)"
            life, low, high = np.where(np.isfinite(life), [life, low, high], np.nan)
            far = _OFF_THE_AXES * np.fmax.reduce(np.abs(life))  # an infinite bound would not be drawn
            low, high = np.maximum(low, life / _OFF_THE_AXES if self.positive else -far), np.minimum(high, far)
            label += f", with {style.percent(self.level)} {'Wald ' * (band_method(self.result) == 'wald')}bounds"
            if stepped:
                width = min(6.0, _BARS / x.size)
                ax.plot(x, life, "D", color=pen.colour, ms=width, label=label, zorder=3)
                ax.vlines(x, low, high, color=pen.colour, lw=width, alpha=0.3)
            else:
                ax.plot(x, life, label=label, zorder=3, **pen.line)
                ax.fill_between(x, low, high, color=pen.colour, alpha=0.2, lw=0)
            seen += [life, np.maximum(low, life / 10) if self.positive else low, np.minimum(high, 10 * np.abs(life))]
        seen += self._mark_units(ax, where + 0.12 * stepped)
        low, high = np.nanmin(np.concatenate(seen)), np.nanmax(np.concatenate(seen))
        if self.positive:
            style.log_axis(ax.yaxis, high / low)
        note = style.name_ticks(ax.xaxis, x, values) if stepped else ""
        if stepped:
            ax.set_xlim(-0.5, x.size - 0.4)
        view = (low / 1.3, high * 1.3) if self.positive else (low - 0.05 * (high - low), high + 0.05 * (high - low))
        others = [_label(other, self._usual(other)) for other in self.raw if other != name]
        title = "Life, other covariates typical" if others[1:] else ", at ".join(["Life", *map(style.literal, others)])
        title += ", with marks of units that entered late" * (self.result.data.entry is not None)
        style.finish(ax, earlier, *view, title=title, xlabel=style.literal(name) + note, ylabel="time")

    def _mark_units(self, ax: Any, where: Array) -> list[Array]:
        """Returns the times that were drawn."""
        data, ink, seen = self.result.data, style.ink(ax), []
        exact, survived = data.low == data.high, data.high == np.inf
        few_marks = (
            len(np.unique(np.column_stack((where, np.where(survived, data.low, data.high))), axis=0)) <= _MOST_COUNTED
        )
        kinds = ((exact, data.high, "o", "failed"), (~exact & ~survived, data.high, "v", "failed by then"))
        for rows, times, marker, label in (*kinds, (survived, data.low, "^", "survived")):
            rows = np.flatnonzero(rows & (data.counts > 0) & ((times > 0) | (not self.positive)))
            places, back = np.unique(np.column_stack((where[rows], times[rows])), axis=0, return_inverse=True)
            if few_marks:
                for place, count in zip(places, np.bincount(back.ravel(), data.counts[rows])):
                    if count > 1:
                        ax.annotate(
                            f"{count:,.0f}",
                            place,
                            (4, 2 if marker == "^" else -7),
                            textcoords="offset points",
                            size="x-small",
                        )
            if (rows := rows[:: rows.size // 1000 + 1]).size:
                look = {"alpha": 0.5, "ms": 4} if rows.size < _POINTS else {"alpha": 0.25, "ms": 2}
                face = "none" if marker == "^" else ink
                ax.plot(where[rows], times[rows], marker, color=ink, mfc=face, label=label, **look)
                seen.append(times[rows])
        return seen

    def _along(self, grid: Any) -> dict[Any, Any]:
        return {**{other: self._usual(other) for other in self.raw}, self.covariate: grid}

    def _across_set_limits(self, ax: Any) -> Array | None:
        """A grid between the user's, which may reach a design stress; unless the formula has no value there."""
        if not style.convention(ax, "set limits", not (ax.get_autoscalex_on() or ax.has_data())):
            return None
        low, high = ax.get_xlim()
        grid = np.linspace(low, high, _GRID)
        for tried in (grid, np.where(grid == 0, _BESIDE_ZERO * (low + high), grid)):  # a log may lack only 0
            with contextlib.suppress(ValueError):
                self.result.predict(self._along(tried))
                return tried
        return None

    def _refined(self, ax: Any, grid: Array) -> Array:
        """With more points wherever a straight line on these axes would stray from the curves."""
        axis, grid = ax.xaxis.get_transform(), np.sort(grid)
        for _ in range(_MOST_HALVINGS):
            places = axis.transform(grid)
            middles = axis.inverted().transform((places[1:] + places[:-1]) / 2)
            lives = self.result.predict(self._along(np.append(grid, middles))).ppf([[0.5], [0.1]])
            known, between = np.split(np.log(lives) if self.positive else lives, [grid.size], axis=1)
            unit = 1.0 if self.positive else np.fmax.reduce(np.abs(np.diff(known, axis=0)), axis=None)
            strays = np.abs(between - (known[:, 1:] + known[:, :-1]) / 2) > _STRAY * unit
            if not strays.any() or grid.size > _MOST_GRID:
                break
            grid = np.union1d(grid, middles[strays.any(axis=0)])
        return grid

    def _life(self, share: float, X: Any) -> tuple[Array, Array, Array]:
        """A fit that supports no profile has no bounds."""
        if has_profile(self.result):
            return estimate(self.result, "ppf", share, X=X, level=self.level, method=band_method(self.result))
        life = self.result.predict(X).ppf(share)
        return life, life * np.nan, life * np.nan

    def _usual(self, name: Hashable) -> Any:
        column, units = self.raw[name], self.result.data._weighted_counts
        if name in self.levels:
            return max(self.levels[name], key=lambda level: units[column == level].sum())
        order = np.argsort(column)
        return column[order][np.searchsorted(np.cumsum(units[order]), units.sum() / 2, side="right")]


def _label(name: Hashable, value: Any) -> str:
    return f"{name} = {value:.4g}" if isinstance(value, float) else f"{name} = {value}"
