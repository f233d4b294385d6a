"""The coordinate of a shape that is itself an end of the support, as both of `truncnorm`'s are.

Like any moving end, it is placed by the log of its clearance, so that the data stay inside whatever `loc` and `scale`
do. A lower end that must stay above some bound has the log-odds of its way from the first observation to that bound.
"""

import numpy as np

from .._model.model import Shape
from .._numerics import jet
from .._numerics.arrays import Array, Values
from .._numerics.logspace import log_expit
from .landmarks import Landmarks


def end_from(shape: Shape, column: Values, landmarks: Landmarks, loc: Values, per_scale: Values) -> Values:
    """The shape's value. Accepts jets."""
    width = landmarks.last - landmarks.first
    if shape.role == "upper end":
        return (jet.exp(column) * width + landmarks.last - loc) * per_scale
    nearest = (-loc + landmarks.first) * per_scale
    if np.isinf(shape.range.low):
        return nearest - jet.exp(column) * per_scale * width
    return (nearest - shape.range.low) * jet.exp(log_expit(-column)) + shape.range.low


def coordinate_of(shape: Shape, value: Array, landmarks: Landmarks, loc: Array, scale: Array) -> Array:
    """The inverse of `end_from`; an end that is past its observation touches it."""
    first, last = (landmarks.first - loc) / scale, (landmarks.last - loc) / scale
    if shape.role == "upper end":
        return np.log(np.maximum(value - last, 0.0) / (last - first))
    return np.log(
        np.maximum(first - value, 0.0) / (last - first if np.isinf(shape.range.low) else value - shape.range.low)
    )
