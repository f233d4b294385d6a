"""What the tilt needs from a baseline distribution, and the common case of one given by an exponent."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._model.model import Link, Shape, Starts
from .._numerics.arrays import Array, Values, patch
from .._numerics.exponent import Exponent, Position
from .._numerics.logspace import Signed, log_odds_of
from .._scipy_private import positive_shape


class Tail(NamedTuple):
    """How the probability beyond a point falls toward an end of the support.

    At a finite end it is `coefficient` * distance**`power`. At an infinite end it falls as
    |z|**-`power` or, where that is infinite, as exp(-`rate` |z|).
    """

    power: Values = np.inf
    coefficient: Values = 1.0
    rate: Values = 0.0


class Baseline(ABC):
    """A distribution at loc 0 and scale 1, in log space. It is also the fitter's `Family`.

    Callers silence floating-point warnings, and pass points within the support.
    """

    shapes: tuple[Shape, ...] = ()
    support = (0.0, np.inf)
    link = Link.ODDS
    starts = Starts()
    exact = True
    bounded_by_shapes = False
    slow = False
    is_typed_in = False
    has_rate = False
    own_sf = True
    largest_log_tilt = 700.0

    @abstractmethod
    def index(self, position: Values, /, *args: Any, **kwds: Any) -> tuple[Values, Values]:
        """See `Family.index`."""

    @abstractmethod
    def log_tails(self, z: Array, /, *args: Any, **kwds: Any) -> tuple[Array, Array]:
        """log F and log S, each to a small absolute error."""

    @abstractmethod
    def log_tails_and_density(self, z: Array, /, *args: Any, **kwds: Any) -> tuple[Array, Array, Array]:
        """log F, log S and log f."""

    @abstractmethod
    def log_odds_slope(self, z: Array, /, *args: Any, **kwds: Any) -> Array:
        """log(f / (F S)), which stays accurate far into the upper tail."""

    @abstractmethod
    def quantile(self, log_odds: Array, /, *args: Any, **kwds: Any) -> Signed:
        """See `Family.quantile`."""

    @abstractmethod
    def quantile_and_slope(self, log_odds: Array, /, *args: Any, **kwds: Any) -> tuple[Signed, Array]:
        """`quantile`, and `log_odds_slope` there, even where z rounds to an end of the support."""

    @abstractmethod
    def tails(self, *args: Any, **kwds: Any) -> tuple[Tail, Tail]:
        """The lower and the upper tail."""

    def log_density(self, z: Array, /, *shapes: Values) -> Array:
        return self.log_tails_and_density(z, *shapes)[2]

    def ends(self, *shapes: Values) -> tuple[Values, Values]:
        return self.support

    def last_log_odds(self, *shapes: Values) -> Values:
        return np.inf

    def last_known_quantile(self, *shapes: Values) -> Values:
        return np.inf

    def support_given(self, fixed: Mapping[str, Values], /) -> tuple[float, float]:
        return self.support

    def valid(self, *shapes: Values) -> Values:
        valid: Values = True
        for shape in shapes:
            valid = valid & (shape > 0) & (shape < np.inf)
        return valid

    def shape_infos(self) -> list[Any]:
        return [positive_shape(shape.name) for shape in self.shapes]

    def unfold(self, *shapes: Values) -> tuple["Baseline", tuple[Values, ...], float, float]:
        """The standard baseline behind this one, with its shapes, loc and scale."""
        return self, shapes, 0.0, 1.0

    def literature(self, params: Mapping[str, Values], /) -> dict[str, Values]:
        return {}


def log_tails_of(h: Exponent, link: Link) -> tuple[Array, Array]:
    """log F and log S, of which the `link` says which is -h."""
    direct = -h.value
    other = patch(np.log(-np.expm1(direct)), h.log < -40.0, np.positive, h.log)
    return (other, direct) if link is Link.SURVIVAL else (direct, other)


class ExponentBaseline(Baseline):
    """A baseline whose survival (`Link.SURVIVAL`) or cdf (`Link.CDF`) is exp(-h) for a simple h."""

    link = Link.SURVIVAL

    @abstractmethod
    def exponent(self, log_z: Values, /, *args: Any, **kwds: Any) -> Exponent:
        """The formula for h."""

    @abstractmethod
    def invert(self, h: Exponent, /, *args: Any, **kwds: Any) -> Position:
        """Its inverse."""

    def index(self, position: Values, /, *shapes: Values) -> tuple[Values, Values]:
        h = self.exponent(position, *shapes)
        return h.log, h.log_slope

    def log_tails(self, z: Array, /, *shapes: Values) -> tuple[Array, Array]:
        return log_tails_of(self.exponent(np.log(z), *shapes), self.link)

    def log_tails_and_density(self, z: Array, /, *shapes: Values) -> tuple[Array, Array, Array]:
        log_z = np.log(z)
        h = self.exponent(log_z, *shapes)
        # fmax turns the NaN of an overflowed exponent into -inf.
        return *log_tails_of(h, self.link), np.fmax(h.log - log_z + h.log_slope - h.value, -np.inf)

    def log_odds_slope(self, z: Array, /, *shapes: Values) -> Array:
        log_z = np.log(z)
        h = self.exponent(log_z, *shapes)
        return log_odds_of(h.log)[1] + h.log_slope - log_z

    def quantile(self, log_odds: Array, /, *shapes: Values) -> Signed:
        return Signed(1.0, self.invert(Exponent.of_log_odds(self._oriented(log_odds)), *shapes).log_z)

    def quantile_and_slope(self, log_odds: Array, /, *shapes: Values) -> tuple[Signed, Array]:
        log_z, log_slope = self.invert(Exponent.odds(self._oriented(log_odds)), *shapes)
        return Signed(1.0, log_z), -log_slope - log_z

    def _oriented(self, log_odds: Array) -> Array:
        return log_odds if self.link is Link.SURVIVAL else -log_odds
