"""Covariates that set some censored units apart, as when a group has no failures.

The likelihood then rises for ever along a direction of the coefficients that moves no failure, lengthens the lives of
some survivors, and shortens those of some units found failed. Linear programming finds it from the data and the design
(Albert and Anderson, Biometrika 71, 1984). In the limit those units are certain, so the fit is that of the others.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from .._data.lifedata import LifeData
from .._data.rows import Covariates, Rows
from .._likelihood.pointwise import row_logliks
from .._model.parameters import Parameters, Settings
from .._numerics.arrays import Array, Values

_NOUGHT = 1e-7  # a singular value, relative to the largest; or a weight of a standardised column
_APART = 1e-6  # a margin, in standardised columns, above the tolerance of the linear programme
_PLAINLY_INDEPENDENT = 1e-9  # an eigenvalue of the columns' products, relative to the largest; far above rounding
_FIRST_LOOK = 500  # rows. If these allow no such direction, neither does the whole sample.
_CERTAIN = 1e-7  # the log-likelihood that the separated units may still lack at the reported values
_DISTANCES = 2.0 ** np.arange(-3.0, 8.6, 0.5)  # in the link; further out, a parameter would leave the range of floats


class Separation(NamedTuple):
    """The data's `rows` that are set apart along a `direction` of the values, and the columns `kept` for the rest.

    The rest cannot tell apart values that differ by the rows of `unseen`. With several groups apart there are other
    directions too: `edges` has those that take each value furthest, either way.
    """

    parameters: Parameters
    rows: Array
    direction: Array
    edges: Array
    kept: Array
    unseen: Array

    def rest(self, data: LifeData, covariates: Covariates) -> tuple[Parameters, LifeData, Covariates | None]:
        """The regression of the other rows."""
        rows, count = ~self.rows & (data.counts > 0), len(covariates.acts_on)
        acts_on = tuple(covariates.acts_on[column] for column in self.kept)
        table = covariates.table[:, rows][..., [*self.kept, *range(count, len(covariates.varying))]]
        return (
            self.parameters._replace(acts_on=acts_on),
            data[rows],
            Covariates(table, acts_on, covariates.offsets) if table.size else None,
        )

    def _places(self) -> list[int]:
        """Where the values of the `rest` stand among all."""
        count = len(self.parameters.model.names)
        return [*range(count), *(count + self.kept)]

    def far_out(self, of_rest: Array, data: LifeData, table: Array) -> tuple[Array, Array] | None:
        """The first values along the direction at which its rows are certain, and the whole move; None if none are."""
        parameters, values = self.parameters, np.zeros(self.direction.size)
        values[self._places()] = of_rest
        # Start from where the separated rows are most like the rest, so that the order of the columns plays no part.
        weights, effects = np.sqrt(data.counts[self.rows]), _effects(parameters, self.unseen[:, None], table[self.rows])
        for name, link in parameters.links(values, table).items():
            gaps = np.average(link, weights=data.counts * ~self.rows) - link[self.rows]
            values += np.linalg.lstsq((effects[name] * weights).T, gaps * weights)[0] @ self.unseen
        rows = Rows.of(data[self.rows], Covariates(table[None, self.rows], parameters.acts_on, parameters.offsets))
        assert rows.covariates is not None
        table = rows.covariates.table[0]
        rows = Rows(rows.low[0], rows.high[0], rows.count[0])
        for move in np.outer(_DISTANCES, self.direction):
            arguments = parameters.arguments(values + move, table)
            if -rows.count @ row_logliks(parameters.model, arguments, rows) < _CERTAIN:
                return values + move, np.vstack((move, self.unseen))
        return None

    def errors(self, se: Array, correlation: Array) -> tuple[Array, Array]:
        """From those of the `rest`. The `unseen` moves get a variance of 1, which no determined figure feels."""
        free = self.parameters.places
        known, cov = np.flatnonzero(np.isin(free, self._places())), (self.unseen.T @ self.unseen)[np.ix_(free, free)]
        cov[np.ix_(known, known)] += correlation * np.outer(se, se)
        se = np.sqrt(cov.diagonal())
        return se, cov / se / se[:, None]


def _effects(parameters: Parameters, move: Array, table: Array) -> dict[str, Array]:
    """What a `move` of the values adds to each link."""
    return parameters._replace(offsets=()).links(move, table)


def lengthening(parameters: Parameters) -> dict[str, Values]:
    """Those with columns that lengthen every life as they grow, whatever the other values."""
    model = parameters.model
    names = [
        model.tilt,
        "loc",
        *["cure"] * model.cured,
        *["scale"] * (model.family.support_given(parameters.fixed)[0] >= 0),
    ]
    return {name: 1.0 for name in names if name in parameters.acts_on}


def lengthening_at(parameters: Parameters, values: Array, data: LifeData, table: Array) -> dict[str, Values]:
    """For every parameter with columns: whether, near these `values`, it raises or lowers each row's survival."""
    times, signs = np.where(np.isfinite(data.high), data.high, data.low), {}
    for name in dict.fromkeys(parameters.acts_on):
        step = np.eye(values.size)[parameters.model.names.index(name)]
        before, after = (parameters.lives(Settings(values + way * step), table).log_odds(times) for way in (-1, 1))
        signs[name] = np.nan_to_num(np.sign(before - after))
    return signs | lengthening(parameters)


def find_separation(
    parameters: Parameters, data: LifeData, covariates: Covariates, signs: Mapping[str, Values]
) -> Separation | None:
    """Along the parameters that have `signs`, which say whether each lengthens a row's life."""
    (lower, upper), count = parameters.fixed_ends, len(parameters.model.names)
    entry = -np.inf if data.entry is None else data.entry
    # A late entrant that failed before its first inspection gains from shorter lives, unless it might have been cured.
    start = lower if parameters.model.cured else np.maximum(entry, lower)
    survived, found_failed = data.high >= upper, (np.maximum(data.low, entry) <= start) & (data.low < data.high)
    telling = (data.counts > 0) & ~(survived & (data.low <= np.maximum(entry, lower)))
    side, apart = np.where(survived, 1.0, -1.0 * found_failed), np.zeros(telling.size, dtype=bool)
    direction, among = np.zeros(count + len(covariates.acts_on)), np.flatnonzero(telling)
    edges = []
    for name, sign in signs.items():
        columns, wanted = covariates.table[0][:, covariates.columns()[name]], side * sign
        few, held = among[:: among.size // _FIRST_LOOK + 1], name in parameters.fixed
        if few.size < among.size and _is_determined(_standard(columns[few], held)[0], wanted[few]):
            continue
        standard, back = _standard(columns[among], held)
        way = _direction(standard, wanted[among])
        if (margins := np.abs(standard @ way)).max() > _APART:
            apart[among] |= margins > _APART * margins.max()
            own, back = _own_places(parameters, name), back * _unit(name, data)
            direction[own] = _cleanly(back, way) / margins.max()
            for edge in _edges(standard, wanted[among] * (margins > _APART * margins.max()), back):
                edges.append(np.zeros(direction.size))
                edges[-1][own] = edge
    if not apart.any():
        return None
    kept, unseen = _unseen_by(parameters, data, covariates, telling & ~apart)
    return Separation(parameters, apart, direction, np.reshape(edges, (-1, direction.size)), kept, unseen)


def endless_moves(parameters: Parameters, values: Array, samples: Rows) -> Array:
    """For each of the samples, a table of the moves from about these `values` that lose it no likelihood however far
    they go. It has some if a group is set apart, or is missing.
    """
    assert samples.covariates is not None
    tables = np.broadcast_to(samples.covariates.table, (*samples.low.shape, len(parameters.varying)))
    start = np.where(samples.count < 0, samples.low, parameters.fixed_ends[0]).max(axis=1, keepdims=True)
    pinned = (samples.count > 0) & (samples.high < parameters.fixed_ends[1])
    pinned &= (samples.low > start) | (samples.low == samples.high)
    in_doubt, found = np.zeros(len(tables), dtype=bool), np.empty(len(tables), dtype=object)
    for name in dict.fromkeys(parameters.acts_on):
        columns = tables[..., samples.covariates.columns()[name]]
        standard = _standard(columns.reshape(-1, columns.shape[-1]), name in parameters.fixed)[0]
        standard = standard.reshape(*pinned.shape, -1) * pinned[..., None]
        sizes = np.linalg.eigvalsh(standard.mT @ standard)
        in_doubt |= sizes[:, 0] <= _PLAINLY_INDEPENDENT * sizes[:, -1]
    found.fill(np.zeros((0, values.size)))
    for number in np.flatnonzero(in_doubt):
        data, table = _as_data(Rows(*(part[number] for part in samples[:3])), tables[number])
        covariates = samples.covariates._replace(table=table[None])
        found[number] = _endless_moves(parameters, values, data, covariates)
    return found


def _as_data(rows: Rows, table: Array) -> tuple[LifeData, Array]:
    """Entries are kept only where a row starts with its own, since no other bears on separation."""
    present, starts = rows.count > 0, np.column_stack((rows.low, table))
    low, high, entry = rows.low[present], rows.high[present], None
    if entries := {*map(tuple, starts[rows.count < 0])}:
        entry = np.where([tuple(start) in entries for start in starts[present]] & (low < high), low, -np.inf)
    return LifeData._build(low, high, np.ones(low.size, dtype=int), entry), table[present]


def _endless_moves(parameters: Parameters, values: Array, data: LifeData, covariates: Covariates) -> Array:
    unseen = _unseen_by(parameters, data, covariates, data.counts > 0)[1]
    signs = lengthening(parameters)
    separation = find_separation(parameters, data, covariates, signs)
    if separation is None and signs.keys() < set(parameters.acts_on):
        signs = lengthening_at(parameters, values, data, covariates.table[0])
        separation = find_separation(parameters, data, covariates, signs)
    return np.vstack((unseen, -unseen, *([separation.direction, separation.edges] if separation else [])))


def _own_places(parameters: Parameters, name: str) -> list[int]:
    """Those of its intercept, if that is free, and of its coefficients."""
    names = parameters.model.names
    intercept = [names.index(name)] * (name not in parameters.fixed)
    return [*intercept, *(len(names) + np.flatnonzero(parameters.columns_on(name)))]


def _unit(name: str, data: LifeData) -> float:
    """An ordinary change in its link."""
    times = np.append(data.low, data.high)
    return float(np.ptp(times[np.isfinite(times)])) if name == "loc" else 1.0


def _standard(columns: Array, held: bool) -> tuple[Array, Array]:
    """Columns of one size, after one for an intercept that is not `held`; and the matrix that takes weights back."""
    centre = np.zeros(columns.shape[1]) if held else (columns.max(axis=0) + columns.min(axis=0)) / 2
    sizes = np.abs(columns - centre).max(axis=0)
    sizes[sizes == 0] = 1.0
    back = np.diag(np.append(1.0, 1.0 / sizes))
    back[0, 1:] = -centre / sizes
    standard = np.column_stack((np.ones(len(columns)), (columns - centre) / sizes))
    return standard[:, int(held) :], back[int(held) :, int(held) :]


def _null_space(table: Array) -> Array:
    if not len(table):
        return np.eye(table.shape[1])
    return linalg.null_space(np.linalg.qr(table, mode="r"), rcond=_NOUGHT)


def _is_determined(standard: Array, wanted: Array) -> bool:
    return not (_null_space(standard).size or _direction(standard, wanted).any())


def _cone(standard: Array, wanted: Array) -> tuple[Array, Array]:
    """The weights of the columns that leave the rows with nothing `wanted` alone; and what each gives the others."""
    free = _null_space(standard[wanted == 0])
    gains = np.unique((standard * wanted[:, None])[wanted != 0], axis=0) @ free if free.size else np.zeros((0, 0))
    return free, np.where(np.abs(gains) > _NOUGHT, gains, 0.0)


def _furthest(aim: Array, gains: Array) -> Array:
    """Within a box, and with no gain below 0."""
    best = optimize.linprog(-aim, -gains, np.zeros(len(gains)), bounds=(-1, 1)).x
    return np.zeros(aim.size) if best is None else best


def _direction(standard: Array, wanted: Array) -> Array:
    """Weights of the columns that move as many rows as can be the way that is `wanted`, and no row any other way."""
    free, gains = _cone(standard, wanted)
    total = np.zeros(free.shape[1])
    while gains.size and (still := gains @ total <= _APART).any():
        best = _furthest(gains[still].sum(axis=0), gains)
        if (gains[still] @ best).max() <= 2 * _APART:
            break
        total += best
    return free @ total


def _edges(standard: Array, wanted: Array, back: Array) -> list[Array]:
    free, gains = _cone(standard, wanted)
    aims = [aim / np.abs(aim).max() for aim in _cleanly(back, free) if aim.any() and free.shape[1] > 1]
    return [_cleanly(back, free @ _furthest(sign * aim, gains)) for aim in aims for sign in (-1, 1)]


def _cleanly(back: Array, weights: Array) -> Array:
    """Their product. Rounding must leave no trace in a value that they do not move."""
    weights = np.where(np.abs(weights) > _NOUGHT, weights, 0.0)
    return np.where(np.abs(back @ weights) > _NOUGHT * (np.abs(back) @ np.abs(weights)), back @ weights, 0.0)


def _unseen_by(parameters: Parameters, data: LifeData, covariates: Covariates, rows: Array) -> tuple[Array, Array]:
    """The columns that are independent in these rows, and the moves of the values that change none of them."""
    count, total, kept, moves = len(parameters.model.names), len(covariates.acts_on), [], []
    for name in dict.fromkeys(covariates.acts_on):
        own, held = covariates.columns()[name], name in parameters.fixed
        standard, back = _standard(covariates.table[0][:, own], held)
        null = _null_space(standard[rows])
        dropped = linalg.qr(null[int(not held) :].T, pivoting=True)[2][: null.shape[1]] if null.size else []
        kept += np.delete(np.arange(total)[own], dropped).tolist()
        for way in null.T:
            moves.append(np.zeros(count + total))
            moves[-1][_own_places(parameters, name)] = _cleanly(back, way) * _unit(name, data)
    return np.array(kept, dtype=int), np.reshape(moves, (-1, count + total))
