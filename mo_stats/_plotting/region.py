"""The joint confidence region of two parameters: by the profile likelihood, and by Wald's ellipse."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._estimates.intervals import confint
from .._estimates.questions import spread_of
from .._fitting.covariance import known_name, literature_powers
from .._fitting.fit_result import FitResult
from .._fitting.surface import Surface
from .._numerics.arrays import Array
from .._numerics.ranges import POSITIVE
from . import style

_ROWS, _COLUMNS = 31, 15
_ACROSS = np.linspace(-0.05, 1.05, 23)  # shares of a row's way from one edge to the other
_ZOOMS = 4  # of a row on its part of the region, which may be a thin ridge
_MARGIN = 1.02  # of the cut-off, so that the outermost rows lie just outside
_INSIDE = 0.99  # of the cut-off's root, below which a point is not merely on the edge
_OPEN = 6.0  # how far an open side is followed, on a parameter's link
_FAR = 30.0  # a deviance that is well outside any region, in units of its cut-off


class JointRegion:
    """It is found in the two free parameters, `own`, that the two `names` are functions of."""

    def __init__(self, fit: Any, label: str, names: Sequence[str] | None, level: float) -> None:
        if not isinstance(fit, FitResult):
            raise ValueError("kind='region' is for a fit; choose another `kind`.")
        fit._require_likelihood("A confidence region")
        names = fit.free[:2] if names is None else [names] if isinstance(names, str) else names
        self.names = [known_name(fit, name, "params") for name in names]
        model, powers = fit._model, literature_powers(fit._model)
        used = {one for name in self.names if name in powers for one in np.array(model.names)[powers[name] != 0]}
        self.own = [name for name in fit.free if name in used or name in self.names]
        if len(set(self.names)) != 2 or len(self.names) != 2 or len(self.own) != 2:
            raise ValueError(
                f"A region needs `params` to be two of {fit.free}, or of the literature's that stand for two of them."
            )
        if fit.status == "endpoint" and np.isnan([fit.se[name] for name in self.own]).any():
            raise ValueError("One of these parameters is on an edge, where no region is calibrated; use estimate.")
        if fit.data._needs_sandwich and np.isnan(fit.covariance(self.own)).any():
            raise ValueError("With weights or clusters a region needs standard errors, and this fit has none.")
        self.fit, self.label, self.level, self.cutoff = fit, label, level, special.chdtri(2, 1.0 - level)
        self.ranges = [model.ranges[name] for name in self.own]
        self.centre = np.array([bounds.link(fit.params[name]) for name, bounds in zip(self.own, self.ranges)])

    def _shown(self, links: Sequence[Array]) -> list[Array]:
        """The `names`, at points on the links of `own`."""
        params = self.fit.params | {name: one.unlink(y) for name, one, y in zip(self.own, self.ranges, links)}
        named = {**self.fit._model.literature(params.values()), **params}
        return [named[name] for name in self.names]

    def _extent(self, number: int) -> Array:
        name, bounds, centre = self.own[number], self.ranges[number], self.centre[number]
        level = special.chdtr(1, _MARGIN * self.cutoff)
        ends = bounds.link(np.array(confint(self.fit, level, "profile", params=[name])[name]))
        reach = _OPEN * (spread_of(self.fit) if name == "loc" else 1.0)
        closed = ends[np.isfinite(ends)]
        if self.fit.status == "limit" and closed.size < 2:  # the estimate is wherever the search stopped
            centre = closed[0] if closed.size else 0.0 if name == "alpha" else centre
        return np.where(np.isfinite(ends), ends, centre + np.array([-reach, reach]))

    def _row(self, across: Array, height: float) -> tuple[Array, Array]:
        """Points across the region at one value of the second parameter, and the roots of their deviances.

        Its edges fall in the same columns in every row, so that a contour joins them smoothly.
        """
        held = copy.copy(self.fit)
        held.fixed = {**held.fixed, self.own[1]: float(self.ranges[1].unlink(height))}
        surface, edge = Surface(held), self.cutoff**0.5
        for _ in range(_ZOOMS):
            x = np.linspace(across[0], across[1], _COLUMNS)
            deviance = 2.0 * (self.fit._relative_loglik - surface.best_with(self.own[0], self.ranges[0].unlink(x)))
            roots = np.sqrt(np.nan_to_num(deviance, nan=np.inf).clip(0.0, _FAR * self.cutoff))
            inside = np.flatnonzero(roots <= max(edge, roots.min()))
            sides = [[inside[0], max(inside[0] - 1, 0)], [inside[-1], min(inside[-1] + 1, _COLUMNS - 1)]]
            if inside.size > 2 * _COLUMNS // 3:
                break
            across = x[[sides[0][1], sides[1][1]]]
        low, high = (np.interp(edge, roots[side], x[side]) for side in sides)
        aligned = np.clip(low + (high - low) * _ACROSS, x[0], x[-1])
        return aligned, np.interp(aligned, x, roots)

    def _ellipse(self) -> list[Array]:
        """It is one on the parameters' links, as Wald's intervals are symmetric there."""
        step = 1e-6 * (1.0 + np.abs(self.centre))
        rises = [one.unlink(y + h) - one.unlink(y - h) for one, y, h in zip(self.ranges, self.centre, step)]
        cov = self.fit.covariance(self.own) / np.outer(rises / (2 * step), rises / (2 * step))
        if not np.isfinite(cov).all():
            return []
        (variances, axes), turn = np.linalg.eigh(cov), np.linspace(0.0, 2 * np.pi, 200)
        circle = np.sqrt(self.cutoff * np.abs(variances))[:, None] * [np.cos(turn), np.sin(turn)]
        return self._shown(list(self.centre[:, None] + axes @ circle))

    def draw(self, ax: Any) -> None:
        earlier, percent = style.earlier_view(ax), style.percent(self.level)
        pen, seen = style.pens(ax, 1)[0], []
        if not self.fit.data._needs_sandwich:  # whose deviance is not chi-squared
            across, (low, high) = self._extent(0), self._extent(1)
            heights = low + (high - low) * (1.0 - np.cos(np.linspace(0.0, np.pi, _ROWS))) / 2
            x, roots = map(np.array, zip(*(self._row(across, height) for height in heights)))
            edge = self.cutoff**0.5
            near = np.convolve((roots < edge).any(axis=1), np.ones(3), "same") > 0
            grid = self._shown([x[near], heights[near, None] + 0.0 * x[near]])
            ax.contourf(*grid, roots[near], [-1.0, edge], colors=[pen.colour], alpha=0.2)
            ax.contour(*grid, roots[near], [edge], colors=[pen.colour])
            is_open = min(roots[:, [0, -1]].min(), roots[[0, -1]].min()) < _INSIDE * edge
            ax.plot([], [], "-", color=pen.colour, label=f"{self.label}, profile" + " (open-ended)" * bool(is_open))
            seen.append([part.ravel() for part in grid])
        if ellipse := self._ellipse():
            ax.plot(*ellipse, color=pen.colour, lw=1, ls="--", label=style.once(ax, "Wald"))
            ax.plot(*self._shown(list(self.centre)), "+", color=pen.colour, ms=9, label=style.once(ax, "estimate"))
            seen.append(ellipse)
        ax.use_sticky_edges = False
        for name, axis, values in zip(self.names, (ax.xaxis, ax.yaxis), np.hstack(seen)):
            if self.fit._model.ranges.get(name, POSITIVE).is_positive:
                style.log_axis(axis, values.max() / values.min())
        ax.autoscale(axis="y")
        labels = dict(zip(("xlabel", "ylabel"), self.names))
        style.finish(ax, earlier, *ax.get_ylim(), title=f"Joint {percent} region", **labels)
