"""Ways to draw new samples. Each costs what its rows cost, however many units survive."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .._data.lifedata import LifeData
from .._data.product_limit import survival_steps
from .._data.rows import Rows
from .._numerics.arrays import Array


class Scheme(Protocol):
    @property
    def width(self) -> int:
        """About how many rows a sample has."""

    def draw(self, rng: np.random.Generator, size: int) -> Rows: ...


def _age(dist: Any, cumulative_hazard: Array) -> Array:
    early = cumulative_hazard < 5.0
    age = dist.ppf(-np.expm1(-cumulative_hazard))
    age[~early] = dist.isf(np.exp(-cumulative_hazard[~early]))
    return age


@dataclass
class Withdrawals:
    """`removed[i]` survivors leave at the i-th failure: complete, type II and progressive samples."""

    dist: Any
    removed: Array

    @classmethod
    def stopped(cls, dist: Any, n: int, r: int) -> "Withdrawals":
        return cls(dist, np.append(np.zeros(r - 1), n - r))

    @property
    def width(self) -> int:
        return self.removed.size

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        # Between failures the cumulative hazard grows by an exponential draw over the number at risk.
        at_risk = np.cumsum(self.removed[::-1] + 1.0)[::-1]
        times = _age(self.dist, np.cumsum(rng.standard_exponential((size, self.width)) / at_risk, axis=1))
        if not self.removed.any():
            return Rows(times, times, np.ones(times.shape))
        failure = np.repeat(np.arange(self.width), 1 + (self.removed > 0))
        survived = np.diff(failure, prepend=-1) == 0
        low, count = times[:, failure], np.where(survived, self.removed[failure], 1.0)
        return Rows(low, np.where(survived, np.inf, low), np.tile(count, (size, 1)))


@dataclass
class FixedTime:
    """Type I: `n` units, stopped at `end`."""

    dist: Any
    n: int
    end: float

    @property
    def width(self) -> int:
        return int(self.n * self.dist.cdf(self.end)) + 1

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        share = self.dist.cdf(self.end)
        failures = rng.binomial(self.n, share, (size, 1))
        column = np.arange(failures.max() + 1)
        failed = column < failures
        levels = np.sort(np.where(failed, 1.0 - rng.random(failed.shape), 1.0), axis=1)
        low = np.where(failed, np.minimum(self.dist.ppf(share * levels), self.end), self.end)
        count = np.where(column == failures, self.n - failures, failed).astype(float)
        return Rows(low, np.where(failed, low, np.inf), count)


@dataclass
class RandomCensoring:
    """Davison and Hinkley's conditional bootstrap: units keep their entry and, if it is known, their censoring time.

    A unit that failed is given a later censoring time from the product-limit estimate of censoring.
    """

    dist: Any
    data: LifeData

    @property
    def width(self) -> int:
        return self.data.low.size + self.data.n_failures

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        data, failed = self.data, np.isfinite(self.data.high)
        censoring = Rows.of(LifeData._build(data.low, np.where(failed, np.inf, data.low), data.counts, data.entry))
        ends, watched = np.append(censoring.low[0], np.inf), np.append(1.0, survival_steps(censoring)[1][0])
        unit = np.repeat(np.arange(failed.size), np.where(failed, data.counts, 1))
        time, failed, count = data.low[unit], failed[unit], np.where(failed, 1, data.counts)[unit]
        entry = None if data.entry is None else data.entry[unit]
        on_entry = np.zeros(unit.size) if entry is None else -self.dist.logsf(entry)
        still_watched, by_end = watched[np.searchsorted(ends, time)], np.append(-self.dist.logsf(ends[:-1]), np.inf)
        own_end = np.searchsorted(ends, time)

        samples = []
        for _ in range(size):
            drawn = np.searchsorted(-watched[1:], -still_watched * rng.random(unit.size))
            end = np.where(failed, np.maximum(drawn, own_end), own_end)
            chance = -np.expm1(on_entry - by_end[end])
            failures = rng.binomial(count, chance)
            source = np.repeat(np.arange(unit.size), failures)
            ages = _age(self.dist, on_entry[source] - np.log1p(-chance[source] * rng.random(source.size)))
            left = np.flatnonzero(failures < count)
            samples.append(
                LifeData._build(
                    np.concatenate((ages, ends[end[left]])),
                    np.concatenate((ages, np.full(left.size, np.inf))),
                    np.concatenate((np.ones(ages.size), (count - failures)[left])),
                    None if entry is None else entry[np.concatenate((source, left))],
                )
            )
        return Rows.stack([Rows.of(sample) for sample in samples])


def recount(data: LifeData, counts: Array) -> Rows:
    return Rows.of(LifeData._build(data.low, data.high, counts, data.entry, data.scheme))


@dataclass
class Resampling:
    """Units drawn from the sample with replacement."""

    data: LifeData

    @property
    def width(self) -> int:
        return self.data.low.size

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        counts = rng.multinomial(self.data.n, self.data.counts / self.data.n, size)
        return Rows.stack([recount(self.data, row) for row in counts])


def repeating(dist: Any, data: LifeData) -> Scheme:
    """The sample's own scheme, with lifetimes from `dist`."""
    failed = np.isfinite(data.high)
    if data.scheme == "interval-censored":
        raise ValueError(
            "A parametric bootstrap cannot repeat interval censoring, as the sample does not say when each unit "
            "would have been inspected; use bootstrap(result, kind='nonparametric')."
        )
    if data.entry is not None or data.scheme == "right-censored":
        return RandomCensoring(dist, data)
    if data.end is not None:
        return FixedTime(dist, data.n, data.end)
    if data.scheme != "progressive":
        return Withdrawals.stopped(dist, data.n, data.n_failures)
    at = np.searchsorted(data.low[failed], data.low[~failed], side="right") - 1
    return Withdrawals(dist, np.bincount(at, data.counts[~failed], minlength=failed.sum()))
