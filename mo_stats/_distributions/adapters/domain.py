"""The valid values of each shape, worked out from a distribution's `_argcheck` alone."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from ..._model.model import Shape
from ..._numerics.arrays import Array
from ..._numerics.guarded import guarded
from ..._numerics.ranges import Range

Check = Callable[..., Array]

_COMMON = (1.5, 0.5, 2.5, -0.5, 1.0, 2.0, 5.0, 0.15, -2.5, 0.85, 25.0, 0.01, 250.0, -25.0)
_MOST_TRIALS = 40_000
_MAGNITUDES = np.concatenate(([1e-100, 1e-30], np.logspace(-12, 12, 1201), [1e30, 1e100]))
_LADDER = np.unique(np.concatenate((-_MAGNITUDES, [0.0], _MAGNITUDES, np.arange(-20.0, 100.0, 0.5))))
_VIEWPOINTS = 6  # valid points from which each shape is varied, to see whether its edges depend on the others
_SECTIONS, _ROUNDS = 256, 8  # of the interval that holds an edge: enough to end on two neighbouring floats


def _passes(check: Check, points: Array) -> Array:
    return np.broadcast_to(guarded(check, *points.T) > 0, len(points))


def valid_points(check: Check, count: int) -> Array:
    """Some valid shapes, a row each; the first is the most ordinary."""
    if len(_COMMON) ** count <= _MOST_TRIALS:
        choices = np.array(list(itertools.product(range(len(_COMMON)), repeat=count)))
    else:
        choices = np.random.default_rng(0).geometric(0.3, (_MOST_TRIALS, count)) % len(_COMMON)
    points = np.array(_COMMON)[choices[np.argsort(choices.sum(axis=1), kind="stable")]]
    valid = points[_passes(check, points)]
    for number in range(0 if len(valid) else count):  # one shape may have a narrow range of its own
        points = np.concatenate([_varied(np.full(count, other), number, _LADDER) for other in _COMMON[:4]])
        valid = np.concatenate((valid, points[_passes(check, points)]))
    return valid


def _varied(point: Array, number: int, values: Array) -> Array:
    points = np.tile(point, (len(values), 1))
    points[:, number] = values
    return points


def probe_shapes(check: Check, names: Sequence[str]) -> list[Shape]:
    """Each shape with its range. Where shapes restrict one another, the range has all that the others may allow."""
    valid = valid_points(check, len(names))
    if not len(valid):
        return [Shape(name, range=Range()) for name in names]
    viewpoints = valid[np.unique(np.linspace(0, len(valid) - 1, _VIEWPOINTS).astype(int))]
    return [_probe_shape(check, name, number, viewpoints) for number, name in enumerate(names)]


def _probe_shape(check: Check, name: str, number: int, viewpoints: Array) -> Shape:
    lows, highs, allowed = set(), set(), []
    for point in viewpoints:

        def passes(values: Array, point: Array = point) -> Array:
            return _passes(check, _varied(point, number, values))

        ladder = np.union1d(_LADDER, point[number])
        inside = np.flatnonzero(passes(ladder))
        first, last = inside[0], inside[-1]
        lows.add(_edge(passes, ladder[first], ladder[first - 1]) if first else (-np.inf, False))
        highs.add(_edge(passes, ladder[last], ladder[last + 1]) if last + 1 < ladder.size else (np.inf, False))
        allowed.append(ladder[inside])
    edges = _widest(lows, -1.0), _widest(highs, 1.0)
    return Shape(
        name,
        range=Range(edges[0][0], edges[1][0]),
        closed=tuple(edge for edge, closed in edges if closed),
        integer=bool(np.all(np.concatenate(allowed) % 1 == 0)),
    )


def _edge(passes: Callable[[Array], Array], inside: float, outside: float) -> tuple[float, bool]:
    """Where validity ends between two values, and whether that number is valid itself."""
    for _ in range(_ROUNDS):
        values = np.linspace(inside, outside, _SECTIONS + 1)
        last = min(np.flatnonzero(passes(values))[-1], _SECTIONS - 1)
        inside, outside = float(values[last]), float(values[last + 1])
    # Of two neighbouring floats, the one that a person wrote has fewer digits.
    return (inside + 0.0, True) if len(repr(abs(inside))) <= len(repr(abs(outside))) else (outside + 0.0, False)


def _widest(edges: set[tuple[float, bool]], outward: float) -> tuple[float, bool]:
    """An edge that moves with the other shapes is taken to stop only at 0."""
    if len(edges) == 1:
        return edges.pop()
    return (0.0 if all(outward * edge <= 0 for edge, _ in edges) else outward * np.inf), False
