"""Covariates that fit some failures exactly. The density can then pile up on those, and the likelihood is unbounded."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from .._data.lifedata import LifeData
from .._model.parameters import Parameters, Settings
from .._numerics.arrays import Array

# A failure's *height* is its fitted density times its age, or times the sample's range if that is less.
_NARROW = 25.0  # a height that every model's search passes on its way to a spike
_BEYOND_DOUBT = 1e7  # one at which the scatter of the residuals may be only rounding
_RIVALS = 0.1  # of the greatest height: the failures above it are those on which the density has piled up
_NO_SCATTER = 0.5  # in log-odds. Those of a real sample spread over several units, however narrow it is.
_MOST_ROWS = 1000  # that are looked at, of a fit that has a maximum

REMEDY = "use fewer covariates, fix the shape, or collect more failures"
NO_SCATTER_LEFT = (
    "The covariates can fit the failures exactly, or each within its interval, so no scatter is left to determine a "
    f"distribution; {REMEDY}."
)


def fits_exactly(parameters: Parameters, values: Array, data: LifeData, table: Array, has_maximum: bool) -> bool:
    failed = np.flatnonzero((data.low == data.high) & (data.counts > 0))
    failed = failed[:: failed.size // _MOST_ROWS + 1] if has_maximum else failed
    if not failed.size:
        return False
    times, table = data.low[failed], table[failed]
    lives, length = parameters.lives(Settings(values), table), np.ptp(data.low[np.isfinite(data.low)])
    if parameters.model.family.support[0] > -np.inf:
        length = np.minimum(np.abs(times - lives.loc), length)
    heights = np.fmax(np.exp(lives.log_density(times)) * length, 0.0)
    highest = heights.max()
    if highest < _NARROW or has_maximum or highest > _BEYOND_DOUBT:
        return bool(highest > _BEYOND_DOUBT)
    piled = heights >= _RIVALS * highest
    distinct = np.unique(np.column_stack((times, table))[piled], axis=0)[:, 1 : 1 + len(parameters.acts_on)]
    distinct -= distinct[0]
    interpolated = len(distinct) <= 1 + np.linalg.matrix_rank(distinct / np.fmax(np.abs(distinct).max(axis=0), 1e-300))
    return bool(interpolated or np.ptp(lives.log_odds(times)[piled]) < _NO_SCATTER)


def groups_with_own_shape(parameters: Parameters, data: LifeData, table: Array) -> Iterator[tuple[str, Array]]:
    """Each shape, with the rows of each group for which the columns of two values can set it alone."""
    present = np.flatnonzero(data.counts > 0)
    for shape in parameters.model.family.shapes:
        columns = table[present][:, np.flatnonzero(parameters.columns_on(shape.name))]
        flags = columns == columns[0]
        flags = flags[:, (flags | (columns == columns[flags.argmin(axis=0), range(flags.shape[1])])).all(axis=0)]
        if flags.size and shape.role != "cure":
            patterns, group = np.unique(flags, axis=0, return_inverse=True)
            leverage = np.square(linalg.orth(np.column_stack((np.ones(len(patterns)), patterns)))).sum(axis=1)
            yield from ((shape.name, present[group.ravel() == one]) for one in np.flatnonzero(np.isclose(leverage, 1)))


def has_a_group_without_spread(parameters: Parameters, data: LifeData, table: Array) -> bool:
    """Whether a group with its own shape failed all at once, so that its density can pile up there."""
    return any(
        (data.low[rows] == data.high[rows]).any() and data.low[rows].max() <= data.high[rows].min()
        for _, rows in groups_with_own_shape(parameters, data, table)
    )
