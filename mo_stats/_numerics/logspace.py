"""Conversions between the log scales of a probability, free of cancellation.

A probability p has the *exponent* h = -log(1 - p), the log exponent t = log(h), and the
log-odds u = log(p / (1 - p)). Each conversion returns the new value and the log of its
absolute derivative, and accepts jets.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Array, Values
from .jet import Jet, softplus, value_of

_NEGLIGIBLE = -40.0  # below this, p, h and the odds are equal in double precision


class Expansion(NamedTuple):
    """A function's value with its first two derivatives."""

    value: Values
    slope: Values
    curvature: Values


def log1mexp(x: Values) -> Array:
    """log(1 - exp(x)) for x <= 0."""
    return np.where(x > -np.log(2.0), np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def log_expit(x: Values) -> Values:
    """log(1 / (1 + exp(-x)))."""
    return -softplus(-x)


def conditional_log_odds(later: Values, earlier: Values) -> Array:
    """The log-odds of failing between two ages, given survival to the first, from the log-odds by each."""
    rise = np.where(later == earlier, 0.0, np.maximum(later - earlier, 0.0))
    return np.where(earlier == np.inf, np.inf, later + log1mexp(-rise) + log_expit(-earlier))


def expand_log_odds(t: Array) -> tuple[Expansion, Expansion]:
    """Expand the log-odds, and the log of its derivative, as functions of the log exponent."""
    h = np.exp(np.maximum(t, _NEGLIGIBLE))
    minus_h = -h
    slope = minus_h / np.expm1(minus_h)
    log_slope = np.log(slope)
    excess = slope + minus_h
    growth = 1.0 - excess
    return (
        Expansion(h + (t - log_slope), slope, slope * growth),
        Expansion(log_slope, growth, excess * (slope - 1.0)),
    )


def log_odds_of(t: Values) -> tuple[Values, Values]:
    """Log exponent to log-odds."""
    u, log_slope = expand_log_odds(value_of(t))
    if isinstance(t, Jet):
        return t.chain(*u), t.chain(*log_slope)
    overflow = np.isinf(u.slope)
    return np.where(overflow, np.inf, u.value), np.where(overflow, t, log_slope.value)


def log_exponent_of(u: Values) -> tuple[Values, Values]:
    """Log-odds to log exponent."""
    plain = value_of(u)
    held = np.maximum(plain, _NEGLIGIBLE)
    lesser_odds = np.exp(-np.abs(held))
    h = np.maximum(held, 0.0) + np.log1p(lesser_odds)
    p = np.where(held < 0, lesser_odds, 1.0) / (1.0 + lesser_odds)
    slope = p / h
    t = np.where(plain < _NEGLIGIBLE, plain, np.log(h))
    if not isinstance(u, Jet):
        return t, np.log(slope)
    q = 1.0 - p
    growth = q - slope
    curvature = slope * growth
    return u.chain(t, slope, curvature), u.chain(np.log(slope), growth, -p * q - curvature)


def complement(t: Values) -> tuple[Values, Values]:
    """Log exponent of p to log exponent of 1 - p; its own inverse."""
    u, first = log_odds_of(t)
    flipped, second = log_exponent_of(-u)
    return flipped, first + second


def flip(h: Values, log_h: Values) -> tuple[Array, Array]:
    """`complement` for an exponent that is known with its log; keeps the precision of both."""
    flipped = np.where(log_h < _NEGLIGIBLE, -log_h, -log1mexp(-h))
    return flipped, np.where(-h < _NEGLIGIBLE, -h, np.log(flipped))


def log_expm1(h: Values, log_h: Values) -> Array:
    """The log-odds of an exponent that is known with its log."""
    return np.where(log_h < _NEGLIGIBLE, log_h, h + np.log(-np.expm1(-h)))


class Signed(NamedTuple):
    """A real number as its sign and the log of its size."""

    sign: Values
    log: Values

    @classmethod
    def of(cls, x: Values) -> "Signed":
        return cls(np.sign(x), np.log(np.abs(x)))

    @property
    def value(self) -> Values:
        return self.sign * np.exp(self.log)

    def minus(self, other: "Signed") -> "Signed":
        """The difference, accurate when the logs nearly agree."""
        apart = np.where(self.log == other.log, 0.0, -np.abs(self.log - other.log))
        shrink = np.where(self.sign == other.sign, log1mexp(apart), np.log1p(np.exp(apart)))
        sign = np.where(self.log >= other.log, self.sign, -other.sign)
        return Signed(sign, np.maximum(self.log, other.log) + shrink)

    def power(self, exponent: Values) -> "Signed":
        return Signed(self.sign**exponent, np.where(exponent == 0, 0.0, exponent * self.log))
