"""The working units of a forecast, in groups that are alike."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._data import checks
from .._fitting.report import Fitted
from .._model.lives import Lives
from .._numerics.arrays import Array, Values
from .steps import round_down

_MOST_AGES = 200  # among units that are otherwise alike, beyond which those of nearly one age are pooled


class Cohorts(NamedTuple):
    """For each: its age, its units, the age `until` which its failures count, and the row that picks its lives.

    A cohort younger than `new` is not yet in service.
    """

    ages: Array
    counts: Array
    until: Array
    rows: Array
    new: float = 0.0

    @classmethod
    def for_fit(cls, fitted: Fitted, ages: Any, counts: Any, until: Any, X: Any) -> "Cohorts":
        data = fitted.data
        new = -np.inf if np.any(np.where(np.isfinite(data.low), data.low, data.high) < 0) else 0.0
        if ages is not None or counts is not None or X is not None:
            return cls.of(ages, counts, until, fitted._table(X), "X")._replace(new=new)
        working, covariates = (data.high == np.inf) & (data.counts > 0), fitted._covariates
        if not working.any():
            raise ValueError("The sample has no survivors; describe the working units with `ages` and `counts`.")
        if np.size(until) != 1:
            raise ValueError("`until` has several ages, which need `ages` to go with them; or give one for all.")
        rows = fitted._table(None) if covariates is None else covariates.table[0, working]
        return cls.of(data.low[working], data.counts[working], until, rows, "X")._replace(new=new)

    @classmethod
    def of(cls, ages: Any, counts: Any, until: Any, rows: Array, source: str) -> "Cohorts":
        """The `rows` come from the argument `source`. Masked entries are left out."""
        if ages is None:
            raise ValueError("Give the `ages` of the working units; for new units, ages=0, or -1 if a life can be 0.")
        columns = (
            checks.times(ages, "ages"),
            checks.counts(1 if counts is None else counts, "counts"),
            checks.times(np.inf if until is None else until, "until", infinite=True),
            checks.Column(source, np.arange(len(rows)), None),
        )
        if several := [column._replace(hidden=None) for column in columns if column.values.size != 1]:
            checks.visible_rows(*several)
        masks = (False if column.hidden is None else column.hidden for column in columns)
        age, units, end, row, *hidden = np.broadcast_arrays(*(column.values for column in columns), *masks)
        kept = ~np.any(hidden, axis=0) & (units > 0) & (age < end)
        distinct, cohort = np.unique(np.column_stack((rows[row], end, age))[kept], axis=0, return_inverse=True)
        units = np.bincount(cohort.ravel(), units[kept]).astype(np.int64)
        return cls(distinct[:, -1], units, distinct[:, -2], distinct[:, :-2])

    def take(self, chosen: Values) -> "Cohorts":
        return Cohorts(self.ages[chosen], self.counts[chosen], self.until[chosen], self.rows[chosen], self.new)

    def pooled(self) -> "Cohorts":
        """At their mean age, within bins that are narrow both in rank and in age. The error is of the second order."""
        if self.ages.size <= _MOST_AGES:
            return self
        kinds = np.column_stack((self.rows, self.until, self.ages < self.new))
        begins = np.append(True, (kinds[1:] != kinds[:-1]).any(axis=1))
        for alike in np.split(np.arange(begins.size), np.flatnonzero(begins)[1:]):
            if alike.size <= _MOST_AGES:
                begins[alike] = True
                continue
            ages, counts = self.ages[alike], self.counts[alike]
            place = np.cumsum(counts) / counts.sum() + (ages - ages[0]) / (ages[-1] - ages[0])
            begins[alike[np.searchsorted(place, np.linspace(0.0, 2.0, _MOST_AGES, endpoint=False))]] = True
        starts = np.flatnonzero(begins)
        units = np.add.reduceat(self.counts, starts)
        return self.take(starts)._replace(ages=np.add.reduceat(self.counts * self.ages, starts) / units, counts=units)

    def _spans(self, further: Values, discrete: bool) -> tuple[Array, Array, Array]:
        """The ages between which a failure counts, and whether any can. Each has a row for each cohort."""
        # A unit that is not yet in service can still fail at a discrete model's 0.
        start = np.where(self.ages < self.new, self.new - discrete, self.ages)[:, None]
        end = np.minimum(self.ages[:, None] + further, self.until[:, None])
        return start, np.maximum(end, start), (end > start) & (end >= self.new)

    def at_risk(self, further: Values, discrete: bool) -> Array:
        """How many units are in service during each further time."""
        return self.counts @ self._spans(further, discrete)[2]

    def chances(self, lives: Lives, further: Values, sign: float = 1.0) -> Array:
        """Of failing within a further time; or for a `sign` of -1, of lasting it in service.

        A unit that the model cannot believe is working fails at once.
        """
        start, end, at_risk = self._spans(further, lives.model.discrete)
        log_odds = lives.log_odds_of_failing(round_down(lives, end), round_down(lives, start))
        return np.where(at_risk, special.expit(sign * log_odds), 0.0)

    def expected(self, lives: Lives, steps: Array) -> Array:
        """The failures within each further time, at one draw of the `lives`."""
        return np.array([self.counts @ self.chances(lives, step)[:, 0] for step in steps])
