"""The outcome of the search for a batch of samples, and the causes behind each status."""

from dataclasses import dataclass, fields

import numpy as np

from .._numerics.arrays import Array, Values, quiet


class Cause:
    """Why a fit has its status. Plain integers, which NumPy handles much faster than an enum's."""

    INTERIOR = 0
    ENDPOINT = 1
    PLATEAU = 2  # levels off toward the edge of the parameter space
    OVERFLOW = 3  # still rising where a parameter leaves the range of floats
    SINGULAR = 4  # unbounded as an end of the support, or a spike, nears an observation
    EDGE = 5  # highest with a shape on an end of its range
    STOPPED = 6  # still rising where the baseline stops being valid or accurate
    OUT_OF_REACH = 7  # a peak, but lower than a limit that the baseline's formulas cannot be followed to
    CONFOUNDED = 8  # level along a whole ridge
    FEW_VALUES = 9
    NO_ROOT = 10
    FAILED = 11


STATUSES = np.array(["regular", "endpoint", *["limit"] * 6, *["unidentified"] * 2, *["failed"] * 2])
"""The status for each cause."""


@dataclass
class Findings:
    """What is true of the fits, in any combination. Each finding selects samples, as a mask or by their numbers."""

    singular: Array
    no_root: Values = False
    impossible: Values = False  # an observation has no likelihood, or a figure is not finite
    few_values: Values = False
    unconfirmed: Values = False  # the reported parameters do not give the log-likelihood that was found
    overflow: Values = False
    on_edge: Values = False
    stopped: Values = False
    ridge: Values = False
    plateau: Values = False
    endpoint: Values = False

    def causes(self) -> Array:
        """The first row that applies decides, as in docs/method.md."""
        table = (
            (self.no_root, Cause.NO_ROOT),
            (self.impossible, Cause.FAILED),
            (self.few_values, Cause.FEW_VALUES),
            (self.unconfirmed, Cause.FAILED),
            (self.singular, Cause.SINGULAR),
            (self.overflow, Cause.OVERFLOW),
            (self.on_edge, Cause.EDGE),
            (self.stopped, Cause.STOPPED),
            (self.ridge, Cause.CONFOUNDED),
            (self.plateau, Cause.PLATEAU),
            (self.endpoint, Cause.ENDPOINT),
        )
        causes = np.full(len(self.singular), Cause.INTERIOR)
        for applies, cause in reversed(table):
            causes[applies] = cause
        return causes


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

    def put(self, samples: Array, other: "Fits", chosen: Values = slice(None)) -> None:
        for field in fields(self):
            getattr(self, field.name)[samples] = getattr(other, field.name)[chosen]

    @property
    def factors(self) -> Array:
        """What turns the errors of `cov` into those of the parameters."""
        return np.where(self.logged, self.params, 1.0)

    @property
    @quiet
    def se(self) -> Array:
        return np.sqrt(np.diagonal(self.cov, axis1=1, axis2=2)) * self.factors
