"""Exact first and second derivatives by forward differentiation.

A formula written with the operators and functions here runs on plain arrays and on jets alike.
"""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from .arrays import Values

First = dict[int, Values]
Second = dict[tuple[int, int], Values]


class Jet:
    """A value with its derivatives by variable number; a missing key is a zero.

    `second` holds the pairs (i, j) with i <= j.
    """

    __slots__ = ("first", "logarithm", "second", "value")
    __array_ufunc__ = None  # makes `array + jet` defer to the jet

    def __init__(self, value: Values, first: First, second: Second) -> None:
        self.value = value
        self.first = first
        self.second = second
        self.logarithm: Jet | None = None

    def map(self, linear: Callable[[Values], Values]) -> "Jet":
        """Apply a linear operation to the value and to each derivative."""
        value = linear(self.value)
        return Jet(
            value,
            {key: value if part is self.value else linear(part) for key, part in self.first.items()},
            {key: value if part is self.value else linear(part) for key, part in self.second.items()},
        )

    def without(self, numbers: Collection[int]) -> "Jet":
        """With those variables taken as constants."""
        second = {(i, j): part for (i, j), part in self.second.items() if i not in numbers and j not in numbers}
        return Jet(self.value, {i: part for i, part in self.first.items() if i not in numbers}, second)

    def chain(self, value: Values, slope: Values, curvature: Values) -> "Jet":
        """Return f(self), given f and its two derivatives at `self.value`."""
        second = {key: _times(slope, part) for key, part in self.second.items()}
        for i, left in self.first.items():
            bent = _times(curvature, left)
            for j, right in self.first.items():
                if i <= j:
                    _accumulate(second, (i, j), _times(bent, right))
        return Jet(value, {key: _times(slope, part) for key, part in self.first.items()}, second)

    def __add__(self, other: Values) -> "Jet":
        if not isinstance(other, Jet):
            if type(other) is float and other == 0.0:
                return self
            return Jet(self.value + other, self.first, self.second)
        return Jet(self.value + other.value, _sum(self.first, other.first), _sum(self.second, other.second))

    __radd__ = __add__

    def __neg__(self) -> "Jet":
        return self.map(lambda part: -part)

    def __sub__(self, other: Values) -> "Jet":
        return self + -other

    def __rsub__(self, other: Values) -> "Jet":
        return -self + other

    def __mul__(self, other: Values) -> "Jet":
        if not isinstance(other, Jet):
            if is_one(other):
                return self
            return self.map(lambda part: _times(other, part))
        left, right = self * other.value, other * self.value
        second = _sum(left.second, right.second)
        _add_cross_terms(second, self.first, other.first)
        return Jet(left.value, _sum(left.first, right.first), second)

    __rmul__ = __mul__

    def __truediv__(self, other: Values) -> "Jet":
        return self * (1.0 / other)

    def __rtruediv__(self, other: Values) -> "Jet":
        inverse = 1.0 / self.value
        square = inverse * inverse
        return self.chain(inverse, -square, 2.0 * square * inverse) * other


def is_one(x: Values) -> bool:
    """Whether `x` is the literal 1.0, by which nothing need be multiplied."""
    return type(x) is float and x == 1.0


def _times(values: Values, factor: Values) -> Values:
    # `is_one`, spelled out on the hottest path.
    return values if type(factor) is float and factor == 1.0 else values * factor


def _accumulate(parts: dict[Any, Values], key: Any, term: Values) -> None:
    parts[key] = parts[key] + term if key in parts else term


def _sum(left: dict[Any, Values], right: dict[Any, Values]) -> dict[Any, Values]:
    total = dict(left)
    for key, part in right.items():
        _accumulate(total, key, part)
    return total


def _add_cross_terms(second: Second, left: First, right: First) -> None:
    for i, one in left.items():
        for j, other in right.items():
            term = _times(one, other)
            _accumulate(second, (min(i, j), max(i, j)), 2.0 * term if i == j else term)


def variable(value: Values, number: int) -> Jet:
    return Jet(value, {number: 1.0}, {})


def as_jet(x: Values) -> Jet:
    return x if isinstance(x, Jet) else Jet(x, {}, {})


def value_of(x: Values) -> Values:
    return x.value if isinstance(x, Jet) else x


def chain2(x: Jet, y: Jet, value: Values, first: Sequence[Values], second: Sequence[Values]) -> Jet:
    """Return f(x, y), given f, its derivatives (x, y) and its second derivatives (xx, xy, yy)."""
    total = x.chain(value, first[0], second[0]) + y.chain(0.0, first[1], second[2])
    _add_cross_terms(total.second, {key: second[1] * part for key, part in x.first.items()}, y.first)
    return total


def exp(x: Values) -> Values:
    if not isinstance(x, Jet):
        return np.exp(x)
    value = np.exp(x.value)
    result = x.chain(value, value, value)
    result.logarithm = x
    return result


def log(x: Values) -> Values:
    if not isinstance(x, Jet):
        return 0.0 if is_one(x) else np.log(x)
    if x.logarithm is not None:
        return x.logarithm
    # Dividing first keeps the squares of tiny or huge values in range.
    relative = x / x.value
    return relative.chain(np.log(x.value), 1.0, -1.0)


def log1p(x: Values) -> Values:
    if not isinstance(x, Jet):
        return np.log1p(x)
    return (x / (1.0 + x.value)).chain(np.log1p(x.value), 1.0, -1.0)


def sinh(x: Values) -> Values:
    if not isinstance(x, Jet):
        return np.sinh(x)
    value = np.sinh(x.value)
    return x.chain(value, np.cosh(x.value), value)


def softplus(x: Values) -> Values:
    """log(1 + exp(x))."""
    plain = value_of(x)
    bend = np.log1p(np.exp(-np.abs(plain)))
    value = np.maximum(plain, 0.0) + bend
    if not isinstance(x, Jet):
        return value
    slope = np.exp(np.minimum(plain, 0.0) - bend)
    return x.chain(value, slope, slope * np.exp(-value))
