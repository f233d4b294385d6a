"""The joint confidence region of two parameters: by the profile likelihood, and by Wald's ellipse."""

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
from .._fitting.surface import Surface
from .._numerics.arrays import Array
from .._numerics.ranges import POSITIVE
from . import style
from .lattice import on_lattice

_MARGIN = 0.03  # of the picture, beyond the region
# How far an open side is followed on a parameter's link, until the region is met there: first in standard errors.
_ERRORS_FOLLOWED, _FOLLOWED = 12.0, (6.0, 18.0)
_LEAST_FILLED = 0.5  # of the picture's width or height; a region that spans less is found again in a closer view
_POINTS_TO_AVOID = 2000


def _powers(fit: FitResult, names: Sequence[str]) -> Array:
    """Of each free parameter, in each of the `names`."""
    own = fit._model.names
    powers = literature_powers(fit._model) | dict(zip(own, np.eye(len(own))))
    return np.array([[powers[name][own.index(one)] for one in fit.free] for name in names], ndmin=2)


def _free_behind(fit: FitResult, names: Sequence[str]) -> list[str]:
    return list(itertools.compress(fit.free, _powers(fit, names).any(axis=0)))


def _spans_a_plane(fit: FitResult, names: Sequence[str]) -> bool:
    """Whether the two names and two of the free parameters determine each other."""
    return len(names) == len(_free_behind(fit, names)) == 2 and np.linalg.matrix_rank(_powers(fit, names)) == 2


class JointRegion:
    """It is found in the two free parameters, `own`, that the two `names` are functions of."""

    def __init__(self, fit: Any, label: str, names: Sequence[str] | None, level: float) -> None:
        if not isinstance(fit, FitResult):
            raise ValueError("kind='region' is for a fit; choose another `kind`.")
        fit._require_likelihood("A confidence region")
        names = fit.free[:2] if names is None else [names] if isinstance(names, str) else names
        self.names = [known_name(fit, name, "params") for name in names]
        model, self.own = fit._model, _free_behind(fit, self.names)
        if not _spans_a_plane(fit, self.names):
            pairs = itertools.combinations(dict.fromkeys((*fit.free, *literature_powers(model))), 2)
            usable = [pair for pair in pairs if _spans_a_plane(fit, pair)]
            raise ValueError(
                "A region needs `params` to be two names that stand for just two free parameters; "
                + (f"choose from {', '.join(map(str, usable))}." if usable else "this fit has too few.")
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
        found = confint(self.fit, special.chdtr(1, self.cutoff), "profile", params=self.own)
        return np.array([bounds.link(np.array(found[name])) for name, bounds in zip(self.own, self.ranges)])

    @functools.cached_property
    def _covariance(self) -> Array:
        """Wald's, on the links."""
        step = 1e-6 * (1.0 + np.abs(self.centre))
        rises = [one.unlink(y + h) - one.unlink(y - h) for one, y, h in zip(self.ranges, self.centre, step)]
        return self.fit.covariance(self.own) / np.outer(rises / (2 * step), rises / (2 * step))

    def _views(self) -> list[Array]:
        """Ever wider ones, each with the ends of both links."""
        centre, units = self.centre.copy(), [spread_of(self.fit) if name == "loc" else 1.0 for name in self.own]
        if self.fit.status == "limit":  # the estimate is wherever the search stopped, so look about ordinary values
            middle = float(Surface(self.fit).coordinates.landmarks.middle[0, 0])
            ordinary = {"loc": middle, "scale": np.log(abs(middle - self.fit.params["loc"]) or 1.0)}
            centre = np.clip([ordinary.get(name, 0.0) for name in self.own], *self._ends.T)
        errors, (near, far) = np.sqrt(self._covariance.diagonal()), np.outer(_FOLLOWED, units)
        near = np.fmin(np.fmax(near, self.cutoff**0.5 * errors), far)  # so as to span the ellipse
        views = [
            np.where(np.isinf(self._ends), centre[:, None] + np.outer(reach, [-1.0, 1.0]), self._ends)
            for reach in (np.fmin(_ERRORS_FOLLOWED * errors, near), near, far)
        ]
        return [view + np.diff(view) * [-_MARGIN, _MARGIN] for view in views]

    def _roots(self, view: Array) -> Array:
        """Of the deviances, on a lattice over the view."""
        surface = Surface(self.fit)

        def root(*shares: Array) -> Array:
            links = (low + (high - low) * share for (low, high), share in zip(view, shares))
            held = {name: bounds.unlink(link) for name, bounds, link in zip(self.own, self.ranges, links)}
            return np.sqrt(np.maximum(2.0 * (self.fit._relative_loglik - surface.best_with(held)), 0.0))

        return on_lattice(root, self.cutoff**0.5)

    def _grid(self) -> tuple[Array, Array, Array]:
        """Points on the two links, and their roots."""
        view, unmet = np.full((2, 2), np.nan), np.ones((2, 2), dtype=bool)
        for wider in self._views():
            if (wider != view)[unmet].any():
                view = np.where(unmet, wider, view)
                roots = self._roots(view)
                spans = [(roots**2 < self.cutoff).any(axis=axis) for axis in (0, 1)]
                unmet = np.isinf(self._ends) & ~np.array([span[[0, -1]] for span in spans])
        if spans[0].any():  # one parameter's ends may be reached only far out along the other
            shares = np.array([np.flatnonzero(span)[[0, -1]] / (span.size - 1) for span in spans])
            if np.diff(shares).min() < _LEAST_FILLED:
                shares = np.clip(shares + np.diff(shares) * [-_MARGIN, _MARGIN], 0.0, 1.0)
                view = view[:, :1] + np.diff(view) * shares
                roots = self._roots(view)
        x, y = np.meshgrid(*(np.linspace(low, high, len(roots)) for low, high in view))
        return x, y, roots

    def _ellipse(self) -> list[Array]:
        """It is one on the parameters' links, as Wald's intervals are symmetric there."""
        if not np.isfinite(self._covariance).all():
            return []
        (variances, axes), turn = np.linalg.eigh(self._covariance), np.linspace(0.0, 2 * np.pi, 200)
        circle = np.sqrt(self.cutoff * np.abs(variances))[:, None] * [np.cos(turn), np.sin(turn)]
        return self._shown(list(self.centre[:, None] + axes @ circle))

    def draw(self, ax: Any) -> None:
        earlier, percent = style.earlier_view(ax), style.percent(self.level)
        if (drawn := style.convention(ax, "region", tuple(self.names))) != tuple(self.names):
            raise ValueError(
                f"These axes show a region of {drawn}, and this one is of {tuple(self.names)}; "
                "pass the same `params` for both, or use other axes."
            )
        pen, seen = style.pens(ax, 1)[0], []
        if not self.fit.data._needs_sandwich:  # whose deviance is not chi-squared
            *links, roots = self._grid()
            grid, edge = self._shown(links), self.cutoff**0.5
            ax.contourf(*grid, roots, [-1.0, edge], colors=[pen.colour], alpha=0.2)
            ax.contour(*grid, roots, [edge], colors=[pen.colour])
            ways = ["".join(itertools.compress("↓↑", is_open)) for is_open in np.isinf(self._ends)]
            open_sides = ", ".join(f"{name} {way}" for name, way in zip(self.own, ways) if way)
            note = f"\n(open-ended: {open_sides})" * bool(open_sides)
            ax.plot([], [], "-", color=pen.colour, label=f"{self.label}, {percent} profile{note}")
            seen.append([part.ravel() for part in grid])
            inside = np.flatnonzero(roots < edge)
            inside = inside[:: inside.size // _POINTS_TO_AVOID + 1]
            ax.plot(*(part[inside] for part in seen[0]), ls="none", color=pen.colour)  # a legend avoids only lines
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
