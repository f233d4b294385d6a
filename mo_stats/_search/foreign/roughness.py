"""Spikes in a fitted density, which make the likelihood unbounded, and kinks, which hide its curvature."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._data.rows import Rows
from ..._likelihood.pointwise import arguments, row_logliks
from ..._model.model import Family
from ..._numerics.arrays import Array, pick
from ..._numerics.guarded import guarded

if TYPE_CHECKING:
    from ..problem import Problem

# A density that falls by this much on both sides of a failure, within this share of the way to the next, owes its
# height to that one failure. No smooth peak that spans several is so sharp.
_SPIKE_HEIGHT = 0.05
_BESIDE = 1e-3

# Kinks are sought by zooming in on the sharpest bend of the log density. With each zoom a second difference shrinks
# by the square of the factor if the curve is smooth, and only by the factor itself at a kink.
_STRETCHES = 12
_ZOOM = 8
_MOST_ZOOMS = 9
_KINK_SHRINKAGE = float(_ZOOM) ** -3.3  # over two zooms; between the powers -2 and -4
_LEAST_BEND = 3e-7  # a smaller second difference may be the formula's own noise
_RIM = 0.02  # of a stretch. A bend found here belongs to the next one, or to an end of the support.

_OFF_CENTRE = 0.137  # so that no grid point falls exactly on a zero of the density
_SCORE_STEP = 1e-5


def _log_density(problem: Problem, point: Array, samples: Array, times: Array) -> Array:
    params = arguments(
        problem.model, problem.coordinates.table_at(point, samples), problem.rows._replace(covariates=None)
    )
    return guarded(problem.model.dist.logpdf, times, *params)


def _exact_times(rows: Rows) -> Array:
    """The failure times in order, with the nearest earlier one in place of every other row."""
    exact = (rows.low == rows.high) & (rows.count > 0)
    first = np.min(rows.low, axis=1, keepdims=True, where=exact, initial=np.inf)
    return np.maximum.accumulate(np.where(exact, rows.low, first), axis=1)


def on_spike(problem: Problem, point: Array, samples: Array, thinned: bool) -> Array:
    """Whether a foreign density, at some failure, towers over the density just beside it."""
    times = _exact_times((problem.summary if thinned else problem.rows).take(samples))
    gaps = np.diff(times, axis=1)
    before = np.maximum.accumulate(np.where(gaps > 0, times[:, :-1], -np.inf), axis=1)
    after = np.minimum.accumulate(np.where(gaps > 0, times[:, 1:], np.inf)[:, ::-1], axis=1)[:, ::-1]
    never = np.full((len(times), 1), np.inf)
    room = np.minimum(times - np.hstack((-never, before)), np.hstack((after, never)) - times)
    for end in problem.model.fixed_ends(problem.fixed):
        room = np.minimum(room, np.abs(times - pick(end, samples)))
    beside = _BESIDE * np.minimum(room, pick(problem.coordinates.landmarks.spread, samples))
    below, at = (_log_density(problem, point, samples, times + side * beside) for side in (-1, 0))
    if (np.isfinite(at) & (at <= below + _SPIKE_HEIGHT)).all():
        return np.zeros(len(samples), dtype=bool)
    above = _log_density(problem, point, samples, times + beside)
    # On the very tip, rounding the parameters may put the failure just outside the support.
    tip = (at == np.inf) | (~(at > -np.inf) & (np.fmax(below, above) > -np.inf))
    return ((at > np.fmax(below, above) + _SPIKE_HEIGHT) | tip).any(axis=1)


def shapes_within_support(family: Family) -> list[str]:
    """A shape that ranges over a finite support, as a triangle's does, is likely to be the place of a kink."""
    return [
        shape.name for shape in family.shapes if shape.range[:2] == family.support and np.isfinite(family.support).all()
    ]


def has_kink(problem: Problem, point: Array, samples: Array) -> Array:
    """Whether the density has a corner, a cusp or a zero among the failures, where derivatives mean nothing."""
    times = _exact_times(problem.rows.take(samples))
    marks = times[:, np.linspace(0, times.shape[1] - 1, _STRETCHES + 2).astype(int)]
    margin = 0.0 * marks[:, :1] + 0.1 * pick(problem.coordinates.landmarks.spread, samples)
    # The stretches overlap, and the outer ones reach past the data in case a kink sits on the last of them.
    # In a sparse tail a kink is not the sharpest bend of its stretch, so look where they usually are too.
    family, params = problem.model.family, problem.coordinates.decode(point, samples)
    usual = np.hstack([0.0 * params["loc"] + [0.0, 1.0], *(params[name] for name in shapes_within_support(family))])
    usual = np.clip(params["loc"] + params["scale"] * usual, marks[:, :1], marks[:, -1:])
    marks, margin = (np.broadcast_to(part, (len(point), part.shape[1])) for part in (marks, margin))
    spots = np.hstack((marks[:, :1], marks[:, -1:], usual + _OFF_CENTRE * margin))
    starts, stops = (
        np.hstack((spots - margin, marks[:, :-2]))[..., None],
        np.hstack((spots + margin, marks[:, 2:]))[..., None],
    )
    centre, reach, bends = (starts + stops) / 2, (stops - starts) / 2, []
    shrinkage, alive = np.zeros(1), np.ones(1, dtype=bool)
    for zoom in range(_MOST_ZOOMS):
        grid = centre + reach * np.linspace(-1.0, 1.0, 2 * _ZOOM + 1)
        # The tilt adds no kink, and the baseline's own density is far cheaper.
        z = (grid.reshape(len(grid), -1) - params["loc"]) / params["scale"]
        log_density = family.log_density(z, *(params[shape.name] for shape in family.shapes))
        log_density = log_density.reshape(len(point), *grid.shape[1:])
        bend = np.abs(np.diff(log_density, n=2))
        bend[~np.isfinite(log_density).all(axis=-1)] = 0.0  # an end of the support is no kink
        sharpest = bend.argmax(axis=-1, keepdims=True)
        centre = np.take_along_axis(np.broadcast_to(grid, log_density.shape), sharpest + 1, axis=-1)
        reach = reach / _ZOOM
        bends.append(np.take_along_axis(bend, sharpest, axis=-1))
        # The verdict comes from the closest look that still sees something.
        alive = alive & (bends[-1] > _LEAST_BEND)
        if zoom >= 2:
            shrinkage = np.where(alive, bends[-1] / bends[-3], shrinkage)
        if not alive.any():
            break
    inside = np.minimum(centre - starts, stops - centre) > _RIM * (stops - starts)
    return (inside & (shrinkage > _KINK_SHRINKAGE)).any(axis=(1, 2))


def outer_product_of_scores(problem: Problem, point: Array, samples: Array) -> Array:
    """An estimate of the information that needs no second derivatives, and so survives a kink."""
    rows = problem.rows.take(samples)

    def logliks(moved: Array) -> Array:
        return row_logliks(
            problem.model, arguments(problem.model, problem.coordinates.table_at(moved, samples), rows), rows
        )

    steps = _SCORE_STEP * np.eye(point.shape[1])
    scores = np.stack([logliks(point + step) - logliks(point - step) for step in steps], axis=1) / (2 * _SCORE_STEP)
    return (scores * rows.count[:, None]) @ scores.mT
