"""A constraint on the fitted probability at one time, for the profile of a reliability or a quantile."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._data.rows import Rows
from .._numerics.arrays import Array
from .._numerics.logspace import log_expit
from .landmarks import Landmarks


class Constraint(NamedTuple):
    """Columns that ask for each fit's log-odds at `time` to be `log_odds`, by a penalty of curvature `stiffness`.

    The penalty is the likelihood of a large made-up inspection at that time, so it needs no new kind of term.
    Its units entered at the age `given`, if there is one, and have these `covariates`, or else 0.
    """

    time: Array
    log_odds: Array
    stiffness: float
    given: Array | None = None
    covariates: Array | None = None

    def take(self, samples: Array) -> "Constraint":
        given = None if self.given is None else self.given[samples]
        return Constraint(self.time[samples], self.log_odds[samples], self.stiffness, given, self.covariates)

    @property
    def counts(self) -> tuple[Array, Array]:
        """How many of the made-up units had failed, and how many survived."""
        return self.stiffness / special.expit(-self.log_odds), self.stiffness / special.expit(self.log_odds)

    def penalty(self, log_odds: Array) -> tuple[Array, Array]:
        """The made-up units' log-likelihood at `log_odds`, and its slope."""
        (failed, survived), log_cdf, log_sf = self.counts, log_expit(log_odds), log_expit(-log_odds)
        return failed * log_cdf + survived * log_sf, failed * np.exp(log_sf) - survived * np.exp(log_cdf)

    def add_to(self, rows: Rows) -> Rows:
        failed, survived = self.counts
        never = np.full(self.time.shape, np.inf)
        added: tuple[tuple[Array, ...], ...] = ((-never, self.time), (self.time, never), (failed, survived))
        if self.given is not None:
            added = (
                (self.given, self.time, self.given),
                (self.time, never, never),
                (failed, survived, -failed - survived),
            )
        low, high, count = (np.concatenate((old, *new), axis=1) for old, new in zip(rows[:3], added))
        covariates = rows.covariates and rows.covariates.with_more(len(added[0]), self.covariates)
        return Rows(low, high, count, covariates)

    def recentre(self, landmarks: Landmarks, has_moving_end: bool) -> Landmarks:
        """Make `time` the middle where it can be, so that the stiff direction is the tilt's coordinate alone."""
        centred = ((landmarks.first < self.time) & (self.time < landmarks.last)) | (not has_moving_end)
        centred &= self.given is None and self.covariates is None
        return landmarks._replace(
            first=np.minimum(landmarks.first, self.time),
            last=np.maximum(landmarks.last, self.time),
            middle=np.where(centred, self.time, landmarks.middle),
            log_odds=np.where(centred, self.log_odds, landmarks.log_odds),
        )
