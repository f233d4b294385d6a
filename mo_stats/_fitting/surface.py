"""A finished fit's likelihood, set up again in the search's coordinates."""

import functools
from collections.abc import Mapping

import numpy as np

from .._data.rows import Rows
from .._model.parameters import Settings
from .._numerics.arrays import Array, quiet
from .._search.ends import is_singular
from .._search.problem import Problem
from .._search.solve import find
from .report import Report
from .wald import critical_value

_MOST_CELLS = 300_000  # rows times held values in one batch, which bounds the memory
_SIZEABLE_SHARE = 0.05
_FAR_SCALE = 1e3  # times the estimate, by when the profile of a scale has levelled off
_WELL_DETERMINED = 0.25  # an error of log alpha. The profile cannot level off within so few units of its peak.


class Surface:
    """`top` is the fit's log-likelihood, less the constants that the search leaves out."""

    @quiet
    def __init__(self, result: Report) -> None:
        rows, self.design, self.values = Rows.of(result.data, result._covariates), result._design(), result._values
        self.rows, self.params = self.design.apply(rows), self.design.as_searched(self.values)
        self.problem = Problem(result._model, self.rows, result.fixed)
        self.coordinates, self.log_jacobian = self.problem.coordinates, self.design.log_jacobian(rows)
        self.has_cutoffs = result.data.cutoff is not None
        self.top = result._relative_loglik - self.log_jacobian - float(self.problem.likelihood.constant[0])

    @functools.cached_property
    def estimate(self) -> Array:
        """The fit's own point; for a shape on an edge of its range, the nearest."""
        point = self.coordinates.encode(self.params, self.problem.samples, onto_data=True)
        return np.where(np.isinf(point), np.clip(point, *self.coordinates.bounds(self.problem.samples)), point)[0]

    def settings(self, point: Array) -> Settings:
        """The reported values at each row of `point`."""
        coordinates, samples = self.coordinates, np.zeros(len(point), dtype=int)
        free = coordinates.parameters(point, samples)
        logs = {name: (free[name] + 0.0 * point[:, :1])[:, 0] for name in free if name in coordinates.logged}
        if "scale" in logs:
            logs["scale"] += np.log(coordinates.placement.unit[0, 0])
        table = coordinates.table(point, coordinates.decode(point, samples, free))
        return Settings(self.design.values(table, logs), logs)

    @quiet
    def best_with(self, held: Mapping[str, Array], roughly: bool = False) -> Array:
        """The highest log-likelihood with parameters held at each of their values; NaN where it has only a spike."""
        size, count = max(_MOST_CELLS // self.rows.low.shape[1], 1), max(map(len, held.values()))
        parts = ({name: values[i : i + size, None] for name, values in held.items()} for i in range(0, count, size))
        return np.concatenate([self._best_with(part, roughly) for part in parts]) + self.log_jacobian

    def _best_with(self, held: Mapping[str, Array], roughly: bool) -> Array:
        problem = self.problem.scan(self.problem.samples, held)
        problem = problem.roughly() if roughly else problem
        if not problem.coordinates.count:
            return problem.likelihood.value(np.zeros((problem.size, 0)), problem.samples) + problem.likelihood.constant
        found = find(problem, [{name: value for name, value in self.params.items() if name not in problem.fixed}])
        if found.overflowing is not None:
            found.best.put(found.overflowing.sample, found.overflowing)
        value = np.fmax(found.best.value, -np.inf)
        value[(is_singular(problem, found.best) | found.singular) & (value > -np.inf)] = np.nan
        return value + problem.likelihood.constant


def tilt_is_open(result: Report) -> bool:
    """Whether a regular fit's 95% profile interval for the tilt reaches 0 or infinity, whatever its error says."""
    model, places = result._model, result._parameters.places
    if not model.tilted or places[:1] != [0] or model.family.slow:
        return False
    alpha = result.params["alpha"]
    if result._errors[0][0] / (1.0 if "alpha" in result._intercepts else alpha) < _WELL_DETERMINED:
        return False
    far = np.exp(np.array([-0.4, 0.4]) * model.family.largest_log_tilt)
    heights = Surface(result).best_with({"alpha": far}, roughly=True)
    return bool((result._relative_loglik - heights < critical_value(0.95) ** 2 / 2).any())


def scale_is_cut_off(result: Report) -> bool:
    """Whether a sample with cutoffs is fitted about as well by lives that almost all end after them."""
    if result.data.cutoff is None or "scale" not in result.free:
        return False
    far = Surface(result).best_with({"scale": np.array([_FAR_SCALE * result.params["scale"]])})[0]
    return bool(result._relative_loglik - far < critical_value(0.95) ** 2 / 2)


def plateau_is_in_doubt(result: Report) -> bool:
    """Whether the fit has a sizeable cured share, though the model fits about as well with none."""
    if not (result._model.cured and "cure" in result.free and result._estimator.is_likelihood) or result._unbounded:
        return False
    if result.params["cure"] < _SIZEABLE_SHARE:
        return False
    return bool(
        result._relative_loglik - Surface(result).best_with({"cure": np.zeros(1)})[0] < critical_value(0.95) ** 2 / 2
    )
