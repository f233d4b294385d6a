"""The exponent h = -log(1 - p) of a probability, carried through a formula with its log and slope."""

from typing import NamedTuple

import numpy as np

from . import jet
from .arrays import Values, patch
from .logspace import complement, flip, log_expm1, log_exponent_of, log_odds_of

_TINY = 1e-290


class Position(NamedTuple):
    """The end of an inverse formula: log z, and the log of its absolute derivative."""

    log_z: Values
    log_slope: Values


class Exponent:
    """An exponent as its `log`, and `log_slope`, the log of that log's absolute derivative.

    On plain arrays the exponent itself is kept too: exp(log) would lose three digits near 700.
    """

    __slots__ = ("_value", "log", "log_slope")

    def __init__(self, log: Values, log_slope: Values, value: Values = None) -> None:
        self.log = log
        self.log_slope = log_slope
        self._value = None if isinstance(log, jet.Jet) else value

    @classmethod
    def power(cls, log_z: Values, c: Values = 1.0) -> "Exponent":
        """h = z**c."""
        return cls(log_z if jet.is_one(c) else c * log_z, jet.log(c))

    @classmethod
    def logarithm(cls, size: Values) -> "Exponent":
        """h = |log z|, given as `size`."""
        log = jet.log(size)
        return cls(log, -log, size)

    @classmethod
    def odds(cls, log_z: Values, c: Values = 1.0) -> "Exponent":
        """h = log(1 + z**c), the exponent of the probability whose odds are z**c."""
        odds = cls.power(log_z, c)
        log, log_slope = log_exponent_of(odds.log)
        return cls(log, log_slope + odds.log_slope, None if isinstance(log, jet.Jet) else jet.softplus(odds.log))

    @classmethod
    def growth(cls, log_z: Values, c: Values = 1.0) -> "Exponent":
        """h = exp(z**c) - 1."""
        power = cls.power(log_z, c)
        log, log_slope = log_odds_of(power.log)
        return cls(log, log_slope + power.log_slope, None if isinstance(log, jet.Jet) else np.expm1(power.value))

    @classmethod
    def of_log_odds(cls, u: Values) -> "Exponent":
        """`odds` on plain arrays, without the slope."""
        value = jet.softplus(u)
        return cls(patch(np.log(value), u < -40.0, np.positive, u), 0.0, value)

    @property
    def value(self) -> Values:
        if self._value is None:
            self._value = np.exp(self.log)
        return self._value

    def times(self, factor: Values) -> "Exponent":
        """Raise 1 - p to the power `factor`."""
        if jet.is_one(factor):
            return self
        log = self.log + jet.log(factor)
        if self._value is None or isinstance(log, jet.Jet):
            return Exponent(log, self.log_slope)
        return Exponent(log, self.log_slope, np.where(self._value > _TINY, self._value * factor, np.exp(log)))

    def flipped(self) -> "Exponent":
        """Exchange p and 1 - p."""
        if isinstance(self.log, jet.Jet):
            log, log_slope = complement(self.log)
            return Exponent(log, log_slope + self.log_slope)
        value, log = flip(self.value, self.log)
        return Exponent(log, (value + self.log) - (self.value + log) + self.log_slope, value)

    def solve_power(self, c: Values = 1.0) -> Position:
        """Undo `power`; a negative `c` is allowed."""
        return Position(self.log / c, self.log_slope - np.log(np.abs(c)))

    def solve_logarithm(self, sign: float) -> Position:
        """Undo `logarithm`, for log z of the given sign."""
        return Position(sign * self.value, self.log_slope + self.log)

    def solve_growth(self, c: Values = 1.0) -> Position:
        """Undo `growth`."""
        log, log_slope = log_exponent_of(self.log)
        return Exponent(log, log_slope + self.log_slope).solve_power(c)

    def solve_odds(self, c: Values = 1.0) -> Position:
        """Undo `odds`."""
        log_slope = self.log_slope + log_odds_of(self.log)[1]
        return Exponent(log_expm1(self.value, self.log), log_slope).solve_power(c)
