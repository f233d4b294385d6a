"""The joint confidence region of two parameters: by the profile likelihood, and by Wald's ellipse."""

import copy
import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._estimates.intervals import confint
from .._estimates.questions import spread_of
from .._fitting.covariance import known_name, literature_powers
from .._fitting.fit_result import FitResult
from .._fitting.messages import warn
from .._fitting.surface import Surface
from .._numerics.arrays import Array
from .._numerics.ranges import POSITIVE
from . import style

_ROWS, _COLUMNS = 31, 15
_EVEN_ROWS, _EVEN_COLUMNS = 41, 61  # of the even grid, which shows a region of any shape unless it is a thin ridge
_THIN = 0.03  # of that grid, which is two points a row
_ACROSS = np.linspace(-0.05, 1.05, 23)  # shares of a row's way from one edge to the other
_ROUGH = 1.5  # a ratio of roots of deviances
_ZOOMS = 4  # of a row on its part of the region, which may be a thin ridge
_MARGIN = 1.02  # of the cut-off, so that the outermost rows lie just outside
_OPEN = (
    6.0,
    18.0,
)  # how far an open side is followed, on a parameter's link: first, and if the region is not met there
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

    @functools.cached_property
    def _ends(self) -> Array:
        """Of the whole region, on the link of each parameter."""
        found = confint(self.fit, special.chdtr(1, _MARGIN * self.cutoff), "profile", params=self.own)
        return np.array([bounds.link(np.array(found[name])) for name, bounds in zip(self.own, self.ranges)])

    def _extent(self, number: int, reach: float) -> Array:
        name, ends, centre = self.own[number], self._ends[number], self.centre[number]
        reach *= spread_of(self.fit) if name == "loc" else 1.0
        closed = ends[np.isfinite(ends)]
        if self.fit.status == "limit" and closed.size < 2:  # the estimate is wherever the search stopped
            centre = closed[0] if closed.size else 0.0 if name == "alpha" else centre
        return np.where(np.isfinite(ends), ends, centre + np.array([-reach, reach]))

    def _roots(self, x: Array, height: float) -> Array:
        """Of the deviances along one value of the second parameter."""
        held = copy.copy(self.fit)
        held.fixed = {**held.fixed, self.own[1]: float(self.ranges[1].unlink(height))}
        deviance = 2.0 * (self.fit._relative_loglik - Surface(held).best_with(self.own[0], self.ranges[0].unlink(x)))
        return np.sqrt(np.nan_to_num(deviance, nan=np.inf).clip(0.0, _FAR * self.cutoff))

    def _row(self, across: Array, height: float) -> tuple[Array, Array]:
        """Points across a ridge, and their roots. Its edges fall in the same columns in every row, to join smoothly."""
        edge = self.cutoff**0.5
        for _ in range(_ZOOMS):
            x = np.linspace(across[0], across[1], _COLUMNS)
            roots = self._roots(x, height)
            inside = np.flatnonzero(roots <= max(edge, roots.min()))
            sides = [[inside[0], max(inside[0] - 1, 0)], [inside[-1], min(inside[-1] + 1, _COLUMNS - 1)]]
            if inside.size > 2 * _COLUMNS // 3:
                break
            across = x[[sides[0][1], sides[1][1]]]
        low, high = (np.interp(edge, roots[side], x[side]) for side in sides)
        aligned = np.clip(low + (high - low) * _ACROSS, x[0], x[-1])
        return aligned, np.interp(aligned, x, roots)

    def _is_rough(self, x: Array, y: Array, roots: Array) -> bool:
        """Whether points between the rows are drawn on the wrong side of the edge, by a clear margin."""
        x, y, drawn = ((part[1:] + part[:-1]) / 2 for part in (x, y, roots))
        true, edge = np.array([self._roots(row, height) for row, height in zip(x, y[:, 0])]), self.cutoff**0.5
        return bool(np.any((drawn < edge) & (true > _ROUGH * edge) | (drawn > edge) & (true < edge / _ROUGH)))

    def _even_grid(self, across: Array, up: Array) -> tuple[Array, Array, Array]:
        x, y = np.meshgrid(np.linspace(across[0], across[1], _EVEN_COLUMNS), np.linspace(up[0], up[1], _EVEN_ROWS))
        return x, y, np.array([self._roots(x[0], height) for height in y[:, 0]])

    def _ridge_grid(self, across: Array, up: Array) -> tuple[Array, Array, Array]:
        heights = up[0] + (up[1] - up[0]) * (1.0 - np.cos(np.linspace(0.0, np.pi, _ROWS))) / 2
        x, roots = map(np.array, zip(*(self._row(across, height) for height in heights)))
        near = np.convolve((roots**2 < self.cutoff).any(axis=1), np.ones(3), "same") > 0
        return x[near], heights[near, None] + 0.0 * x[near], roots[near]

    def _grid(self) -> tuple[Array, Array, Array]:
        """Points on the two links, and their roots. A closed or thin region with one arm is followed as a ridge."""
        is_open = np.isinf(self._ends)
        for reach in _OPEN:
            across, up = self._extent(0, reach), self._extent(1, reach)
            x, y, roots = self._even_grid(across, up)
            inside = roots**2 < self.cutoff
            if np.array([inside[:, [0, -1]].any(axis=0), inside[[0, -1]].any(axis=1)])[is_open].all():
                break
        rows = np.flatnonzero(inside.any(axis=1))
        if rows.size and is_open[0].any():  # the second parameter's ends may be reached only beyond the picture
            up = y[[max(rows[0] - 1, 0), min(rows[-1] + 1, _EVEN_ROWS - 1)], 0]
            x, y, roots = self._even_grid(across, up)
            inside = roots**2 < self.cutoff
        stretches = np.count_nonzero(np.diff(inside, prepend=False, axis=1) & inside, axis=1)
        is_ridge = stretches.max() <= 1 and (inside.mean() < _THIN or not is_open.any())
        return self._ridge_grid(across, up) if is_ridge else (x, y, roots)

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
            *links, roots = self._grid()
            grid, edge = self._shown(links), self.cutoff**0.5
            ax.contourf(*grid, roots, [-1.0, edge], colors=[pen.colour], alpha=0.2)
            ax.contour(*grid, roots, [edge], colors=[pen.colour])
            ways = ["".join(itertools.compress("↓↑", is_open)) for is_open in np.isinf(self._ends)]
            open_sides = ", ".join(f"{name} {way}" for name, way in zip(self.own, ways) if way)
            note = f"\n(open-ended: {open_sides})" * bool(open_sides)
            if self._is_rough(links[0], links[1], roots):
                note += "\n(rough)"
                warn("This region is too thin or bent to be drawn truly; choose other `params`, or use estimate.")
            ax.plot([], [], "-", color=pen.colour, label=f"{self.label}, {percent} profile{note}")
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
