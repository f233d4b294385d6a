"""Wald intervals that stay inside a quantity's range."""

from scipy import special

from .._numerics.arrays import Values, quiet
from .._numerics.ranges import Range


def critical_value(level: float) -> float:
    return float(-special.ndtri((1.0 - level) / 2))


@quiet
def wald_interval(estimate: Values, se: Values, bounds: Range, level: float) -> tuple[Values, Values]:
    """Symmetric in the log of a positive quantity, and in the log-odds of one that has two bounds."""
    reach = critical_value(level) * se
    if bounds.is_whole_line:
        return estimate - reach, estimate + reach
    centre, reach = bounds.to_line(estimate), reach / bounds.stretch(estimate)
    return bounds.from_line(centre - reach), bounds.from_line(centre + reach)
