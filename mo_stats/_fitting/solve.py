"""From the search's candidates to estimates, statuses and covariances, for a whole batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from .._numerics import jet
from .._numerics.arrays import Array, Values, pick, quiet, some
from .._numerics.newton import Climbs
from .chart import Chart
from .moment_equations import Equations
from .peaks import closed_coordinates, closed_gaps, examine, is_spike
from .problem import Problem
from .search import TIE, Found, climb, is_root, search, tolerance
from .survey import distinct_values


class Cause:
    """Why a fit has its status. Plain integers, which NumPy handles much faster than an enum's."""

    INTERIOR = 0
    ENDPOINT = 1
    PLATEAU = 2  # levels off toward the edge of the parameter space
    WALL = 3  # still rising where a parameter leaves the range of floats
    SPIKE = 4  # unbounded as an end of the support nears an observation
    CONFOUNDED = 5
    FEW_VALUES = 6
    NO_ROOT = 7
    FAILED = 8


STATUSES = np.array(
    ["regular", "endpoint", "limit", "limit", "limit", "unidentified", "unidentified", "failed", "failed"]
)


@dataclass
class Fits:
    """A row for each sample. `params` are alpha, the shapes, loc and scale, then any coefficients.

    `cov` has the same layout and is zero for what is fixed; it is that of the logs of the `logged`
    parameters. `drift` is the direction in which the parameters slide in a limit or along a ridge.
    """

    params: Array
    loglik: Array
    cause: Array
    cov: Array
    drift: Array
    logged: Array

    @classmethod
    def failed(cls, size: int, count: int) -> "Fits":
        params, drift, loglik = np.full((size, count), np.nan), np.zeros((size, count)), np.full(size, np.nan)
        cause, cov = np.full(size, Cause.FAILED), np.full((size, count, count), np.nan)
        return cls(params, loglik, cause, cov, drift, np.zeros((size, count), dtype=bool))

    def put(self, rows: Array, other: "Fits", chosen: Values = slice(None)) -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)[chosen]

    @property
    def factors(self) -> Array:
        """What turns the errors of `cov` into those of the parameters."""
        return np.where(self.logged, self.params, 1.0)

    @property
    @quiet
    def se(self) -> Array:
        return np.sqrt(np.diagonal(self.cov, axis1=1, axis2=2)) * self.factors


@quiet
def solve(
    problem: Problem,
    guesses: Sequence[Mapping[str, Values]] = (),
    least: Array | None = None,
    *,
    diagnose: bool = True,
) -> Fits:
    """Fit every sample. `least` is a log-likelihood to beat. Without `diagnose`, only the maximum is wanted."""
    chart, everyone = problem.chart, np.arange(problem.size)
    found = search(problem, guesses, None if least is None else least - problem.likelihood.constant)
    best = found.best
    parameters = chart.parameters(best.point, everyone, derivatives=diagnose and problem.method == "mle")
    params = chart.decode(best.point, everyone, parameters)
    fits = _record(problem, params, best.point, best.value if problem.method == "mle" else None)
    spike = is_spike(problem, best)
    if diagnose:
        _diagnose(problem, found, fits, spike, parameters)
    if chart.gaps:
        closed = closed_gaps(problem, best) & ~spike[:, None]
        if diagnose and some(closed):
            _snap_ends(problem, best, fits, closed, params)
        fits.cause[spike] = Cause.SPIKE
    if found.beyond is not None:
        _refit_at_walls(problem, found.beyond, fits, found.escaped)
    if diagnose:
        fits.cause[distinct_values(problem.samples) < len(chart.names)] = Cause.FEW_VALUES
    fits.cause[~np.isfinite(fits.loglik + np.add.reduce(0.0 * fits.params, axis=1))] = Cause.FAILED
    fits.cause[best.value < -1e50] = Cause.FAILED  # an observation lies outside the support
    if problem.method == "modified-mm":
        fits.cause[~is_root(best.value)] = Cause.NO_ROOT
    if some(fits.cause) or problem.method != "mle":
        _blank(problem, fits)
    return fits


def _record(problem: Problem, params: Mapping[str, Array], point: Array, value: Array | None) -> Fits:
    chart, likelihood, everyone = problem.chart, problem.likelihood, np.arange(problem.size)
    table = np.concatenate((*params.values(), point[:, len(chart.names) :]), axis=1)
    fits = Fits.failed(*table.shape)
    fits.params, fits.cause[:] = table, Cause.INTERIOR
    fits.loglik = likelihood.constant + (likelihood.value(point, everyone) if value is None else value)
    fits.logged[:, : len(params)] = [name in chart.logged for name in params]
    return fits


def _blank(problem: Problem, fits: Fits) -> None:
    """Remove what has no meaning."""
    fits.cov[fits.cause > Cause.ENDPOINT] = np.nan
    fixed = [number for number, name in enumerate(problem.chart.order) if name in problem.fixed]
    fits.cov[:, fixed], fits.cov[:, :, fixed] = 0.0, 0.0
    lost = fits.cause >= Cause.NO_ROOT
    if lost.any():
        fits.params[lost], fits.loglik[lost], fits.cov[lost] = np.nan, np.nan, np.nan


def _diagnose(problem: Problem, found: Found, fits: Fits, spike: Array, parameters: Mapping[str, Values]) -> None:
    best, held = found.best, found.pinned | closed_coordinates(problem, found.best)
    curvature, axes, flat, on_edge = examine(problem, best, held)
    if isinstance(problem.objective, Equations):
        # Short of a root their Jacobian is singular anyway, and only the distance travelled tells of a limit.
        far = np.abs(np.where(held, 0.0, best.point - found.centre)).max(axis=1) > 10.0
        flat &= np.where(is_root(best.value), curvature[:, 0] < 1e-9, far)
    if some(held):
        fits.cause[held.any(axis=1)] = Cause.ENDPOINT
    if some(flat) or some(on_edge):
        fits.cause[flat | on_edge] = Cause.PLATEAU
        rows = np.flatnonzero((flat | on_edge) & np.isfinite(best.value) & ~spike & ~found.escaped)
        _probe(problem, found, fits, rows, axes[rows, :, 0], held[rows], (flat & ~on_edge)[rows])
    if problem.method == "mle":
        fits.cov = _covariance(problem.chart, parameters, axes / np.sqrt(curvature)[:, None], held)


def _covariance(chart: Chart, parameters: Mapping[str, Values], spread: Array, held: Array) -> Array:
    """Carry `spread`, a square root of the coordinates' covariance, to the parameters."""
    order, own = chart.order, len(chart.names)
    jacobian = np.zeros((len(spread), len(order) + chart.count - own, chart.count))
    for name, parameter in parameters.items():
        for number, part in jet.as_jet(parameter).first.items():
            jacobian[:, order.index(name), number, None] = part
    for number in range(own, chart.count):
        jacobian[:, len(order) + number - own, number] = 1.0
    if some(held):
        jacobian *= ~held[:, None]
        for number, name in enumerate(chart.names):
            jacobian[held[:, number], order.index(name)] = np.nan
    spread = jacobian @ spread
    return spread @ spread.mT


def _probe(problem: Problem, found: Found, fits: Fits, rows: Array, axis: Array, held: Array, flat: Array) -> None:
    """Pin the flat coordinate at an ordinary value, then beyond: only on a ridge does the fit stay as good."""
    chart, best, each = problem.chart, found.best.take(rows), np.arange(rows.size)
    other = np.where(held, best.point, found.centre[rows])
    column = np.abs(axis).argmax(axis=1)
    pins, ridge = held.copy(), np.flatnonzero(flat)
    pins[each, column] = True
    inward = axis * np.where(np.vecdot(axis, other - best.point) < 0, -1.0, 1.0)[:, None]
    start = other
    for _ in range(2):
        if ridge.size:
            probe = climb(problem, start[ridge], rows[ridge], pins[ridge])
            level = probe.value > best.value[ridge] - 10 * TIE - 100 * tolerance(problem, rows[ridge])
            start = start.copy()
            start[ridge] = probe.point + 5.0 * inward[ridge]
            ridge = ridge[level & ~examine(problem, probe, pins[ridge]).flat]
    fits.cause[rows[ridge]] = Cause.CONFOUNDED
    other[ridge] = (best.point + inward)[ridge]
    params = np.concatenate((*chart.decode(other, rows).values(), other[:, len(chart.names) :]), axis=1)
    here = fits.params[rows]
    drift = np.where(fits.logged[rows], np.log(here / params), here - params)
    drift[:, len(chart.family.shapes) + 1] /= pick(chart.survey.spread, rows)[:, 0]
    fits.drift[rows] = drift


def _snap_ends(problem: Problem, best: Climbs, fits: Fits, closed: Array, params: Mapping[str, Array]) -> None:
    """Put an end that is within rounding of an observation exactly on it, where its density allows."""
    chart, model = problem.chart, problem.model
    loc, scale, support = params["loc"], params["scale"], chart.family.support
    ends = [loc + scale * end for end in support]
    for gap, shut in zip(chart.gaps, closed.T):
        edge = chart.survey.last if gap.upper else chart.survey.first
        ends[gap.upper] = np.where(shut[:, None], edge, ends[gap.upper])
    side = chart.gaps[0].upper
    if "loc" in problem.fixed:
        scale = (ends[side] - loc) / support[side]
    elif len(chart.gaps) == 1:
        loc = ends[side] - scale * support[side]
    elif "scale" in problem.fixed:
        loc = np.where(closed[:, 1:], ends[1] - scale * support[1], ends[0] - scale * support[0])
    else:
        scale = (ends[1] - ends[0]) / (support[1] - support[0])
        loc = ends[0] - scale * support[0]
    edges = np.concatenate([chart.survey.last if gap.upper else chart.survey.first for gap in chart.gaps], axis=1)
    shapes = [params[name] for name in model.names[:-2]]
    before, after = model.dist.logpdf(
        edges, *shapes, np.stack((params["loc"], loc)), np.stack((params["scale"], scale))
    )
    snap = closed.any(axis=1) & (np.abs(after - before) < 1e-3).all(axis=1)
    fits.params[snap, len(params) - 2 : len(params)] = np.concatenate((loc, scale), axis=1)[snap]
    if problem.method == "mle":
        for gap, shut in zip(chart.gaps, closed.T):
            fits.loglik += np.where(snap & shut, gap.closing * best.gradient[:, gap.coordinate], 0.0)


def _refit_at_walls(problem: Problem, beyond: Climbs, fits: Fits, escaped: Array) -> None:
    """Where the best point cannot be written in floats, hold the worst offender at the edge of their range."""
    chart, rows = problem.chart, beyond.owner
    logs = chart.parameters(beyond.point, rows)
    worst = np.argmax([np.abs(logs[name][:, 0]) / wall for name, wall in chart.walls.items()], axis=0)
    fits.loglik[escaped] = np.nan
    for number, (name, wall) in enumerate(chart.walls.items()):
        chosen, direction = rows[worst == number], np.sign(logs[name][worst == number])
        if not chosen.size:
            continue
        value = np.exp(direction * wall * 0.999) * (pick(chart.placement.unit, chosen) if name == "scale" else 1.0)
        narrowed = problem.narrow(chosen, **{name: np.clip(value, 1e-305, 1e305)})
        walled = solve(narrowed, diagnose=False)
        wins = np.isfinite(walled.loglik) & (escaped[chosen] | (walled.loglik > fits.loglik[chosen]))
        walled.cause[walled.cause != Cause.SPIKE] = Cause.WALL
        walled.drift[:, chart.order.index(name)] = direction[:, 0] * wall
        walled.logged[:] = fits.logged[0]
        fits.put(chosen[wins], walled, wins)
