"""An open interval, and a smooth map of it onto the whole line."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from . import jet
from .arrays import Values
from .logspace import log_expit


class Range(NamedTuple):
    """The map is a log from one finite end, a log-odds between two, or asinh((x - origin) / unit)."""

    low: float = -np.inf
    high: float = np.inf
    origin: float = 0.0
    unit: float = 1.0

    @property
    def is_positive(self) -> bool:
        return self.low == 0 and self.high == np.inf

    @property
    def is_whole_line(self) -> bool:
        return self.low == -np.inf and self.high == np.inf

    def from_line(self, y: Values) -> Values:
        """Accepts jets."""
        if math.isfinite(self.high - self.low):
            return jet.exp(log_expit(y)) * (self.high - self.low) + self.low
        if math.isfinite(self.low):
            return jet.exp(y) + self.low if self.low else jet.exp(y)
        return self.high - jet.exp(-y) if math.isfinite(self.high) else jet.sinh(y) * self.unit + self.origin

    def to_line(self, x: Values) -> Values:
        if math.isfinite(self.high - self.low):
            return special.logit((x - self.low) / (self.high - self.low))
        if math.isfinite(self.low):
            return np.log(x - self.low)
        return -np.log(self.high - x) if math.isfinite(self.high) else np.arcsinh((x - self.origin) / self.unit)

    def link(self, x: Values) -> Values:
        """The scale on which covariates act and Wald's bounds are symmetric: `to_line`, or `x` if it has no ends."""
        return x if self.is_whole_line else self.to_line(x)

    def unlink(self, y: Values) -> Values:
        """Accepts jets."""
        return y if self.is_whole_line else self.from_line(y)

    def stretch(self, x: Values) -> Values:
        """dx / dy."""
        return self.from_line(jet.variable(self.to_line(x), 0)).first[0]


POSITIVE = Range(0.0)
