"""What the fitter needs to know of a foreign distribution's shapes: ranges, starts, and their effect on the support."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import stats

from ..._model.model import Grid, Shape
from ..._numerics.arrays import Array, Values
from ..._numerics.guarded import guarded
from ..._numerics.ranges import Range
from ..._scipy_private import declared_shapes, defines, shape_names
from .domain import probe_shapes, valid_points

# In each shape's coordinate, the ordinary values first.
_STARTS_FROM_AN_EDGE: Grid = ((0.4, 0.9, 1.6, 2.5, 4.0), (-4.0, -2.5, -1.5, -0.7, 0.0))
_STARTS_BETWEEN_EDGES: Grid = ((0.0, 0.7, 2.0, 4.0), (-4.0, -2.0, -0.7, -0.2))
_STARTS_ON_THE_LINE: Grid = ((0.1, 0.3, 0.7, 1.5, 3.0), (-3.0, -1.5, -0.7, -0.3, -0.1))
# A narrow sample needs an extreme shape: a Gompertz with a spread of 3% has c near exp(-40).
_FAR_STARTS: Grid = ((-80.0, -28.0, -12.0, -7.0, 8.0),)
_STARTS_WITH_MOVING_ENDS: Grid = ((0.1, 0.3, 0.6), (-1.5, -0.7, -0.2), (0.9, 1.1, 1.3), (1.6, 2.0, 2.5))
_PRIOR_WIDTH = 3.0
_MOST_STRATIFIED = 3  # further shapes get one group, as the strata multiply

# These sum a series whose length grows with their shapes.
_LARGEST_LOG_OF_SHAPES = {"ncx2": 11.5, "ncf": 8.0, "nct": 9.0, "rice": 9.0}
_LARGEST_LOG_OF_ONE = {("nct", "nc"): 4.0}

_TRIAL_COORDINATES = np.array([-1.4, -0.4, 0.3, 0.8, 1.6])
_BESIDE = ((0.3, 0.0), (0.7, 0.0), (1.0, -2.0), (1.0, -1.0), (1.0, 1.0), (1.0, 2.0))  # factors and shifts


def describe_shapes(dist: stats.rv_continuous) -> list[Shape]:
    names, infos = shape_names(dist), declared_shapes(dist)
    if infos is not None:
        shapes = [_as_declared(name, info) for name, info in zip(names, infos)]
    elif names and defines(dist, "argcheck"):
        shapes = probe_shapes(dist._argcheck, names)
    else:
        shapes = [Shape(name) for name in names]
    largest_log = _LARGEST_LOG_OF_SHAPES.get(dist.name, np.inf)
    shapes = [
        shape._replace(largest_log=_LARGEST_LOG_OF_ONE.get((dist.name, shape.name), largest_log))
        for shape in with_starts(shapes)
    ]
    if not shapes or not defines(dist, "get_support"):
        return shapes
    shapes = _with_ends_marked(dist, shapes)
    if len(shapes) == 1 and is_bounded_by_shapes(dist, shapes, steady_support(dist, shapes, {})):
        return [shapes[0]._replace(starts=_STARTS_WITH_MOVING_ENDS)]
    return shapes


def with_starts(shapes: Sequence[Shape]) -> list[Shape]:
    """And with a wide prior, since a foreign shape may be of any size."""
    return [
        shape._replace(starts=_starts(shape.range, number, len(shapes)), prior_width=_PRIOR_WIDTH)
        for number, shape in enumerate(shapes)
    ]


def _as_declared(name: str, info: Values) -> Shape:
    low, high = map(float, info.endpoints)
    closed = tuple(end for end, valid in zip((low, high), info.inclusive) if valid and np.isfinite(end))
    return Shape(name, range=Range(low, high), closed=closed, integer=info.integrality)


def _starts(bounds: Range, number: int, count: int) -> Grid:
    grid = (_STARTS_ON_THE_LINE, _STARTS_FROM_AN_EDGE, _STARTS_BETWEEN_EDGES)[int(np.isfinite(bounds[:2]).sum())]
    if count == 1 and bounds.is_positive:
        return grid + _FAR_STARTS
    return grid if number < _MOST_STRATIFIED else (sum(grid, ()),)


def _ends(dist: stats.rv_continuous, points: Array) -> list[Array]:
    """Both ends of the support for each row of shapes; NaN if it is invalid."""
    return [
        np.broadcast_to(guarded(lambda *shapes, side=side: dist.support(*shapes)[side], *points.T), len(points))
        for side in (0, 1)
    ]


def _with_ends_marked(dist: stats.rv_continuous, shapes: list[Shape]) -> list[Shape]:
    """Give their role to the shapes that are themselves an end of the support."""
    points = valid_points(dist._argcheck, len(shapes))
    low, high = _ends(dist, points)
    for number, shape in enumerate(shapes if len(points) > 1 else ()):
        shapes[number] = shape = shape._replace(typical=float(points[0, number]))
        if np.array_equal(points[:, number], low):
            shapes[number] = shape._replace(role="lower end")
        elif np.array_equal(points[:, number], high):
            shapes[number] = shape._replace(role="upper end")
    return shapes


def steady_support(
    dist: stats.rv_continuous, shapes: Sequence[Shape], fixed: Mapping[str, Values]
) -> tuple[float, float]:
    """The support, with infinity for an end that differs among the free shapes or among the samples of a batch."""
    if not defines(dist, "get_support"):
        return float(dist.a), float(dist.b)
    held = [np.ravel(fixed[shape.name])[:1] for shape in shapes if shape.name in fixed]
    # An end is tried to both sides of any value at which the other may be held.
    beside = np.concatenate([values * factor + shift for values in held for factor, shift in _BESIDE] or [[]])
    trials = [
        np.unique([np.min(fixed[shape.name]), np.max(fixed[shape.name])])
        if shape.name in fixed
        else np.append(shape.range.from_line(_TRIAL_COORDINATES), [shape.typical, *beside])
        for shape in shapes
    ]
    points = np.stack(np.meshgrid(*trials), axis=-1).reshape(-1, len(shapes)) if shapes else np.zeros((1, 0))
    low, high = (np.unique(end[~np.isnan(end)]) for end in _ends(dist, points))
    return float(low[0]) if low.size == 1 else -np.inf, float(high[0]) if high.size == 1 else np.inf


def is_bounded_by_shapes(dist: stats.rv_continuous, shapes: Sequence[Shape], steady: tuple[float, float]) -> bool:
    """Whether some shapes make both ends finite, as with `tukeylambda`, although they are not the ends themselves."""
    if (
        np.isfinite(steady).any()
        or not shapes
        or any(shape.is_end for shape in shapes)
        or not defines(dist, "get_support")
    ):
        return False
    return bool(np.isfinite(np.subtract(*_ends(dist, valid_points(dist._argcheck, len(shapes))))).any())
