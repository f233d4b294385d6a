"""The estimators. Each is one record, and nothing else asks for an estimator by its name."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol

import numpy as np

from .._data.rows import Rows
from .._model.model import Grid
from .._numerics.arrays import Array
from .._numerics.newton import Evaluation
from . import distances
from .coordinates import Coordinates
from .likelihood import Likelihood
from .moment_equations import ModifiedMoments, Moments

EstimatorName = Literal["mle", "mm", "ls", "mps", "modified-mm", "wls", "cvm", "ad", "percentile"]


class Objective(Protocol):
    def value(self, point: Array, samples: Array) -> Array: ...

    def __call__(self, point: Array, samples: Array) -> Evaluation: ...


class Needs(NamedTuple):
    """The data that an estimator takes, in `words`; and the rows that it `refuses`."""

    words: str
    refuses: Callable[[Rows], Array]


COMPLETE = Needs("a complete sample", lambda rows: (rows.low != rows.high) & (rows.count != 0))
_RIGHT_CENSORED = Needs("exact or right-censored times", lambda rows: COMPLETE.refuses(rows) & np.isfinite(rows.high))
_UNTRUNCATED = Needs(
    f"{_RIGHT_CENSORED.words} without truncation", lambda rows: _RIGHT_CENSORED.refuses(rows) | (rows.count < 0)
)


class Estimator(NamedTuple):
    """`objective` builds what is maximised, given the baseline's own way to make a `Likelihood` of rows."""

    name: str
    words: str
    needs: Needs | None
    objective: Callable[[Coordinates, Rows, Callable[..., Likelihood]], Objective] = lambda _, rows, of: of(rows)
    recast: Callable[[Rows], Rows] = lambda rows: rows  # before they are thinned
    is_likelihood: bool = False  # the objective is the sample's own log-likelihood, so the fit has standard errors
    takes_cure: bool = False
    thins: bool = True  # a long sample makes the objective dear
    tilts: Grid | None = None  # to start from, in place of the family's
    many_optima: bool = False  # as with a sum of squares, which can give up on part of the sample
    solves_equations: bool = False  # it seeks a root, by minimising squared residuals
    takes_nearest: bool = False  # where the equations have no root

    @property
    def is_a_distance(self) -> bool:
        """Such a one measures only at the failures, so later survivors tell it nothing of the shape."""
        return self.many_optima and not self.solves_equations


def _spacings(rows: Rows) -> Rows:
    """The product of spacings is the likelihood of the intervals between failures.

    Tied failures share the spacing below them, as in `scipy.stats.fit`; survivors stay as they are.
    """
    failed = rows.failures > 0
    latest = np.maximum.accumulate(np.where(failed, rows.low, -np.inf), axis=1)
    previous = np.concatenate((np.full((len(latest), 1), -np.inf), latest[:, :-1]), axis=1)
    below = np.maximum.accumulate(np.where(latest > previous, previous, -np.inf), axis=1)
    ones = np.ones((len(latest), 1))
    return Rows(
        np.concatenate((np.where(failed, below, rows.low), latest[:, -1:]), axis=1),
        np.concatenate((rows.high, np.inf * ones), axis=1),
        np.concatenate((rows.count, ones), axis=1),
    )


MLE = Estimator("mle", "maximum likelihood", None, is_likelihood=True, takes_cure=True)
_SPACINGS = Estimator("mps", "maximum product of spacings", _UNTRUNCATED, recast=_spacings, takes_cure=True)
_SQUARES = Estimator("ls", "least squares", _RIGHT_CENSORED, distances.squares, many_optima=True)
_DISTANCES = (
    Estimator("wls", "weighted least squares", _UNTRUNCATED, distances.weighted_squares, many_optima=True),
    Estimator("cvm", "least Cramér-von Mises distance", _UNTRUNCATED, distances.cramer_von_mises, many_optima=True),
    Estimator("ad", "least Anderson-Darling distance", _UNTRUNCATED, distances.anderson_darling, many_optima=True),
    Estimator("percentile", "percentiles", _UNTRUNCATED, distances.Percentiles, distances.untied, many_optima=True),
)
_MODIFIED_MOMENTS = Estimator(
    "modified-mm",
    "modified moments",
    COMPLETE,
    lambda coordinates, rows, _: ModifiedMoments(coordinates, rows),
    tilts=((0.0,), (-1.5,), (-3.0,), (-5.0,), (2.5,), (5.5,)),  # roots and false minima lie closer than peaks do
    many_optima=True,
    solves_equations=True,
)
_MOMENTS = _MODIFIED_MOMENTS._replace(
    name="mm",
    words="the method of moments",
    objective=lambda coordinates, rows, _: Moments(coordinates, rows),
    thins=False,
    takes_nearest=True,
)

ESTIMATORS = {
    estimator.name: estimator for estimator in (MLE, _MOMENTS, _SQUARES, _SPACINGS, _MODIFIED_MOMENTS, *_DISTANCES)
}
