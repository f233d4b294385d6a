"""Replicates of a regression that lack a group, or its failures. Their search stops at arbitrary coefficients."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._data.rows import Rows
from .._estimates.quantities import Quantity
from .._fitting.separation import endless_moves
from .._model.model import Model
from .._model.parameters import Parameters
from .._numerics.arrays import Array

_FAR = np.array([0.0, 20.0, 40.0])  # moves of a link. What tends to a limit is within exp(-20) of it at the second.
_SETTLED = 1e-6  # of a number's size


class FindMoves(NamedTuple):
    """A measure of the replicates of a fit that has these `values`: the endless moves of each."""

    parameters: Parameters
    values: Array

    def __call__(self, model: Model, params: Array, samples: Rows) -> Array:
        return endless_moves(self.parameters, self.values, samples)


def extremes(quantity: Quantity, original: Array, values: Array, moves: Mapping[int, Array]) -> Array:
    """The least and the greatest numbers that each replicate allows, given the endless `moves` of some of them."""
    found = np.tile(quantity.at(values), (2, 1, 1))
    for number, own in moves.items():
        # Along its moves the replicate is put back beside the original, since where it stopped means nothing.
        start = values[number] - np.linalg.lstsq(own.T, values[number] - original)[0] @ own
        numbers = quantity.at(start + _FAR[:, None, None] * own)
        near, far, further = quantity.to_line(numbers)
        size = np.maximum(np.minimum(np.abs(near), np.abs(far)), np.abs(near - far))
        settled = (further == far) | (np.isfinite(size) & (np.abs(further - far) <= _SETTLED * size))
        least = np.where(settled, numbers[-1], np.where(further > far, quantity.high, quantity.low))
        most = np.where(settled, numbers[-1], np.where(further < far, quantity.low, quantity.high))
        found[:, number] = least.min(axis=0), most.max(axis=0)
    return found
