"""The pictures of a regression."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import special

from .._checking.distances import standard_exponential
from .._estimates.estimate import estimate
from .._estimates.methods import has_profile
from .._model.lives import Lives
from .._numerics.arrays import Array
from .._regression.readings import reading
from .._regression.regression import Regression
from . import style
from .empirical import Empirical

_MOST_GROUPS = 8
_OFF_THE_AXES = 1e3  # times an estimate
_GRID = 25  # values of a covariate at which life is bounded
_FARTHEST = 230.0  # the log of a ratio that an axis can still show
_MOST_AVERAGED = 500  # units of a group, whose curves are averaged


class RegressionPanels:
    """Life is drawn against the `covariate`, which also makes the groups if it has few values."""

    def __init__(self, result: Regression, covariate: Hashable | None) -> None:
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

    def _groups(self) -> dict[str, Array]:
        """By every covariate if that makes few groups, or else by one; or, failing that, by thirds of one."""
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
                return members
        name = self.covariate
        if name in self.levels:
            return {_label(name, value): self.raw[name] == value for value in self.distinct[name][:_MOST_GROUPS]}
        column = self.raw[name]
        third = np.searchsorted(np.quantile(column, [1 / 3, 2 / 3]), column)
        return {
            f"{name} {column[third == k].min():.3g} to {column[third == k].max():.3g}": third == k
            for k in np.unique(third)
        }

    def probability(self, ax: Any) -> None:
        """Each line is the mean of its units' fitted distributions, which is what their points estimate."""
        earlier, data, groups = style.earlier_view(ax), self.result.data, self._groups()
        whole = Empirical(data._without_entry(), self.result._parameters.fixed_ends[0])
        times = whole.times[whole.times > 0] if self.positive else whole.times
        x = (
            np.geomspace(times[0] / 1.3, times[-1] * 1.3, 200)
            if self.positive
            else np.linspace(times[0], times[-1], 200)
        )
        seen, shares = [-2.0, 0.0], data._weighted_counts
        if data.cutoff is not None:  # a unit also stands for those like it that fail too late to be seen
            shares = shares / np.where(data.cutoff < np.inf, special.expit(self.lives.log_odds(data.cutoff)), 1.0)
        for (label, rows), colour in zip(groups.items(), style.colours(ax, len(groups))):
            rows = np.flatnonzero(rows & (data.counts > 0))
            if not rows.size:
                continue
            sample = Empirical(data[rows], x[0], self.lives.take(rows), shares[rows])
            shown = style.spaced(sample.right.size)
            shown = shown[sample.positions[shown] < 1.0]
            ax.plot(sample.right[shown], special.logit(sample.positions[shown]), "o", color=colour, ms=3.5)
            seen += special.logit(sample.positions[shown]).tolist()
            rows = rows[:: -(-rows.size // _MOST_AVERAGED)]
            each = self.lives.take(rows).log_odds(x[:, None] + 0.0 * rows, None if data.entry is None else sample.start)
            failed, working = (special.expit(sign * each) @ shares[rows] for sign in (1, -1))
            ax.plot(x, np.log(failed / working), color=colour, label=style.literal(label))
        if self.positive:
            style.log_axis(ax.xaxis, x[-1] / x[0])
        style.finish(ax, earlier, min(seen) - 0.7, max(seen) + 0.7, title="Probability plot", xlabel="time")
        style.log_odds_paper(ax)

    def residuals(self, ax: Any) -> None:
        earlier, sample = (
            style.earlier_view(ax),
            Empirical(self.result.residuals(), 0.0, Lives(standard_exponential(), [0.0, 1.0])),
        )
        shown = style.spaced(sample.right.size)
        shown = shown[sample.positions[shown] < 1.0]
        x, y = sample.right[shown], max(sample.start, 0.0) - np.log1p(-sample.positions[shown])
        top = 1.05 * np.max([x, y], initial=0.1)
        ax.plot(x, y, "o", color=style.colours(ax, 1)[0], ms=3.5, label="residuals")
        ax.plot([0, top], [0, top], color=style.ink(ax), lw=1, ls=":", label=style.once(ax, "if the model is right"))
        style.finish(
            ax, earlier, 0.0, top, title="Cox-Snell residuals", xlabel="residual", ylabel="its cumulative hazard"
        )

    def coefficients(self, ax: Any) -> None:
        """As ratios; but if some coefficient is no log of a ratio, all as they are."""
        columns, parameters = self.result.to_dict(), self.result._parameters
        if not parameters.acts_on:
            ax.set(title="No coefficients", xticks=[], yticks=[])
            return
        kinds = [reading(parameters, name).ratio for name in parameters.acts_on]
        centres, ends = np.array(columns["coef"]), np.array([columns["low"], columns["high"]])
        with np.errstate(all="ignore"):
            ends = np.where([*map(bool, kinds)], np.log(ends), ends)
        known = np.array([0.0, *centres[np.isfinite(ends).all(axis=0)], *ends[np.isfinite(ends)]])
        margin = 0.08 * (np.ptp(known) or 10.0)
        view = np.array([known.min() - margin, known.max() + margin])
        back = (lambda logs: np.exp(np.clip(logs, -_FARTHEST, _FARTHEST))) if all(kinds) else np.asarray
        places, colour = -np.arange(centres.size), style.colours(ax, 1)[0]
        ax.hlines(places, *back(np.clip(ends, *view)), color=colour)  # an open bound runs to the edge
        ax.plot(back(np.where(np.isinf(ends).any(axis=0), np.nan, centres)), places, "o", color=colour)
        ax.axvline(back(0.0), color=style.ink(ax), lw=1, ls=":")
        label = "coefficient"
        if all(kinds):
            style.log_axis(ax.xaxis, back(view[1]) / back(view[0]))
            label = (
                " or ".join(dict.fromkeys(kind.removesuffix("_ratio").replace("_", " ") for kind in kinds)) + " ratio"
            )
        ax.set_yticks(places, [style.literal(name) for name in columns["covariate"]])
        ax.set(title="Coefficients, with 95% intervals", xlabel=label, ylim=(places[-1] - 0.6, 0.6))
        if np.isinf(ends).any():
            ax.set_xlim(back(view))

    def life(self, ax: Any) -> None:
        """The other covariates are at their median, or their commonest level."""
        earlier, name, data = style.earlier_view(ax), self.covariate, self.result.data
        column, values = self.raw[name], self.distinct[name]
        category = self.result._predictors.is_a_category(name)
        stepped = name in self.levels or len(values) <= (_GRID if category else 2)
        if stepped or category:  # a category that is computed may have gaps between the sample's values
            grid = np.array(values, dtype=column.dtype)[:: 1 if stepped else len(values) // _GRID]
        else:
            grid = np.linspace(values[0], values[-1], _GRID)
        X = {**{other: self._usual(other) for other in self.raw}, name: grid}
        x, where = (np.arange(len(values)), np.array([*map(values.index, column)])) if stepped else (grid, column)
        seen = []
        for (share, label), colour in zip(((0.5, "median"), (0.1, "B10")), style.colours(ax, 2)):
            life, low, high = self._life(share, X)
            far = _OFF_THE_AXES * np.nanmax(np.abs(life))  # an infinite bound would not be drawn
            low, high = np.maximum(low, life / _OFF_THE_AXES if self.positive else -far), np.minimum(high, far)
            ax.plot(x, life, "D" if stepped else "-", color=colour, label=f"{label}, with 95% bounds", zorder=3)
            if stepped:
                ax.vlines(x, low, high, color=colour, lw=6, alpha=0.3)
            else:
                ax.fill_between(x, low, high, color=colour, alpha=0.2, lw=0)
            seen += [life, np.maximum(low, life / 10) if self.positive else low, np.minimum(high, 10 * np.abs(life))]
        failed = np.isfinite(data.high)
        for rows, times, marker, label in ((failed, data.high, "o", "failed"), (~failed, data.low, "^", "survived")):
            rows = np.flatnonzero(rows & (data.counts > 0) & ((times > 0) | (not self.positive)))
            rows = rows[:: rows.size // 1000 + 1]
            if rows.size:
                face = style.ink(ax) if marker == "o" else "none"
                ax.plot(
                    where[rows] + 0.12 * stepped,
                    times[rows],
                    marker,
                    color=style.ink(ax),
                    mfc=face,
                    alpha=0.5,
                    ms=4,
                    label=label,
                )
                seen.append(times[rows])
        low, high = np.nanmin(np.concatenate(seen)), np.nanmax(np.concatenate(seen))
        if self.positive:
            style.log_axis(ax.yaxis, high / low)
        if stepped:
            ax.set_xticks(x, [style.literal(value) for value in values])
        view = (low / 1.3, high * 1.3) if self.positive else (low - 0.05 * (high - low), high + 0.05 * (high - low))
        title = "Life" + ", other covariates typical" * (len(self.raw) > 1)
        style.finish(ax, earlier, *view, title=title, xlabel=style.literal(name), ylabel="time")

    def _life(self, share: float, X: Any) -> tuple[Array, Array, Array]:
        """A fit that supports no profile has no bounds."""
        if has_profile(self.result):
            return estimate(self.result, "ppf", share, X=X)
        life = self.result.predict(X).ppf(share)
        return life, life * np.nan, life * np.nan

    def _usual(self, name: Hashable) -> Any:
        column = self.raw[name]
        if name in self.levels:
            return max(self.levels[name], key=lambda level: np.count_nonzero(column == level))
        return np.sort(column)[column.size // 2]


def _label(name: Hashable, value: Any) -> str:
    return f"{name} = {value:.4g}" if isinstance(value, float) else f"{name} = {value}"
