"""Ways to draw new samples. Each costs what its rows cost, however many units survive."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._data import checks
from .._data.lifedata import LifeData
from .._data.product_limit import survival_steps
from .._data.rows import Covariates, Rows, side_by_side
from .._model.lives import Lives
from .._numerics.arrays import Array, Values
from .tallies import Tallies


class Scheme(Protocol):
    @property
    def width(self) -> int:
        """About how many rows a sample has."""

    def draw(self, rng: np.random.Generator, size: int) -> Rows: ...


def _hazards_of_failures(rng: np.random.Generator, start: Values, chance: Values, shape: tuple[int, ...]) -> Array:
    """Cumulative hazards beyond `start`, of units known to fail within a further stretch that has this `chance`."""
    return start - np.log1p(-chance * (1.0 - rng.random(shape)))


@dataclass
class Withdrawals:
    """`removed[i]` survivors leave at the i-th failure: complete, type II and progressive samples."""

    lives: Lives
    removed: Array

    @classmethod
    def stopped(cls, lives: Lives, n: int, r: int) -> "Withdrawals":
        return cls(lives, np.append(np.zeros(require_few_rows(r) - 1), n - r))

    @property
    def width(self) -> int:
        return self.removed.size

    def hazards(self, rng: np.random.Generator, size: int) -> Array:
        """Between failures the cumulative hazard grows by an exponential draw over the number at risk."""
        at_risk = np.cumsum(self.removed[::-1] + 1.0)[::-1]
        return np.cumsum(rng.standard_exponential((size, self.width)) / at_risk, axis=1)

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        times = self.lives.life(self.hazards(rng, size))
        if not self.removed.any():
            return Rows(times, times, np.ones(times.shape))
        failure = np.repeat(np.arange(self.width), 1 + (self.removed > 0))
        survived = np.diff(failure, prepend=-1) == 0
        low, count = times[:, failure], np.where(survived, self.removed[failure], 1.0)
        return Rows(low, np.where(survived, np.inf, low), np.tile(count, (size, 1)))


@dataclass
class FixedTime:
    """Type I: `n` units, stopped at `end`."""

    lives: Lives
    n: int
    end: float

    @property
    def width(self) -> int:
        return int(self.n * -np.expm1(-self.lives.cumulative_hazard(self.end))) + 1

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        share = -np.expm1(-self.lives.cumulative_hazard(self.end))
        failures = rng.binomial(self.n, share, (size, 1))
        column = np.arange(failures.max() + 1)
        failed = column < failures
        hazards = np.sort(np.where(failed, _hazards_of_failures(rng, 0.0, share, failed.shape), np.inf), axis=1)
        low = np.full(failed.shape, self.end)
        low[failed] = np.minimum(self.lives.life(hazards[failed]), self.end)
        count = np.where(column == failures, self.n - failures, failed).astype(float)
        return Rows(low, np.where(failed, low, np.inf), count)


@dataclass
class Hybrid:
    """`n` units, stopped at time `end` or at failure `r`, whichever comes "first" or "last"."""

    lives: Lives
    n: int
    end: float
    r: int
    stop: str

    @property
    def width(self) -> int:
        return max(self.r, FixedTime(self.lives, self.n, self.end).width * (self.stop == "last"))

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        hazards = Withdrawals.stopped(self.lives, self.n, self.r).hazards(rng, size)
        times, reached = self.lives.life(hazards), hazards[:, -1:]
        stop = (np.minimum if self.stop == "first" else np.maximum)(times[:, -1:], self.end)
        failed = times <= stop
        if self.stop == "last":
            chance = -np.expm1(np.minimum(reached - self.lives.cumulative_hazard(self.end), 0.0))
            more = rng.binomial(self.n - self.r, chance)
            later = self.lives.life(_hazards_of_failures(rng, reached, chance, (size, more.max())))
            times, failed = np.hstack((times, np.fmin(later, stop))), np.hstack((failed, np.arange(more.max()) < more))
        count = np.hstack((failed, self.n - failed.sum(axis=1, keepdims=True))).astype(float)
        return Rows(np.hstack((times, stop)), np.hstack((times, stop + np.inf)), count).compact()


@dataclass
class RandomCensoring:
    """Davison and Hinkley's conditional bootstrap: units keep their entry and, if it is known, their censoring time.

    A unit that failed is given a later censoring time from the product-limit estimate of censoring. One with a
    cutoff is not censored, and fails by then. With `covariates`, the `lives` have an entry for each row of the data.
    """

    lives: Lives
    data: LifeData
    covariates: Covariates | None = None

    @property
    def width(self) -> int:
        survived = np.flatnonzero(self.data.high == np.inf)
        return survived.size + self.data.n_failures + int(self.data.counts[survived] @ self._chances(survived)[1])

    def _chances(self, source: Array) -> tuple[Array, Array]:
        """The cumulative hazard at entry of some rows, and their chance of failing before their own time."""
        lives, data = self.lives.take(source), self.data
        start = lives.cumulative_hazard(np.full(source.shape, -np.inf) if data.entry is None else data.entry[source])
        return start, -np.expm1(start - lives.cumulative_hazard(data.low[source]))

    def _censoring_times(self, rng: np.random.Generator, size: int, source: Array) -> Array:
        data, failed = self.data, np.isfinite(self.data.high)
        counts = data.counts * (data._windows[1] == np.inf)
        censoring = Rows.of(LifeData._build(data.low, np.where(failed, np.inf, data.low), counts, data.entry))
        ends, watched = np.append(censoring.low[0], np.inf), np.append(1.0, survival_steps(censoring)[1][0])
        own = np.searchsorted(ends, data.low[source])
        drawn = np.searchsorted(-watched[1:], -watched[own] * rng.random((size, source.size)))
        return ends[np.where(failed[source], np.maximum(drawn, own), own)]

    def _singles(self, rng: np.random.Generator, size: int, source: Array) -> tuple[Values, ...]:
        """Each unit draws a life and a censoring time."""
        hazards = self._chances(source)[0] + rng.standard_exponential((size, source.size))
        life, end = self.lives.take(source).life(hazards), self._censoring_times(rng, size, source)
        end = np.where(life == np.inf, np.minimum(end, self.data.low.max()), end)  # no one is watched for ever
        return np.minimum(life, end), np.where(life <= end, life, np.inf), 1.0, source

    def _cut_off(self, rng: np.random.Generator, size: int, source: Array) -> tuple[Values, ...]:
        """Each unit draws a life between its entry and its cutoff."""
        lives, start, cutoff = self.lives.take(source), self._chances(source)[0], self.data._windows[1][source]
        chance = -np.expm1(start - lives.cumulative_hazard(cutoff))
        life = np.minimum(lives.life(_hazards_of_failures(rng, start, chance, (size, source.size))), cutoff)
        return life, life, 1.0, source

    def _groups(self, rng: np.random.Generator, size: int, source: Array) -> list[tuple[Values, ...]]:
        """Each row of several survivors draws how many of them fail, and only those draw a life."""
        (start, chance), count = self._chances(source), self.data.counts[source]
        failures = rng.binomial(count, chance, (size, source.size))
        sample, group = np.divmod(np.repeat(np.arange(failures.size), failures.ravel()), source.size)
        life = self.lives.take(source[group]).life(_hazards_of_failures(rng, start[group], chance[group], group.shape))
        failed = side_by_side(size, sample, life, life, np.ones(life.size), source[group])
        return [tuple(failed), (self.data.low[source], np.inf, count - failures, source)]

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        data = self.data
        grouped = (data.high == np.inf) & (data.counts > 1)
        units = np.repeat(np.arange(grouped.size), np.where(grouped, 0, data.counts))
        cut = data._windows[1][units] < np.inf
        parts = [] if cut.all() else [self._singles(rng, size, units[~cut])]
        if cut.any():
            parts.append(self._cut_off(rng, size, units[cut]))
        if grouped.any():
            parts += self._groups(rng, size, np.flatnonzero(grouped))
        return _batch(size, [*parts, *_windows(data, data.counts)], self.covariates)


def _windows(data: LifeData, counts: Array) -> list[tuple[Values, ...]]:
    entry, cutoff, units = data._windows
    cut = np.flatnonzero(units)
    return [(entry[cut], cutoff[cut], -counts[..., cut], cut)] if cut.size else []


def _batch(size: int, parts: list[tuple[Values, ...]], covariates: Covariates | None) -> Rows:
    """From pieces (low, high, count, the row of the data that it comes from), which broadcast to (size, rows)."""
    blocks = (np.broadcast_arrays(*part, np.empty((size, 1)))[:4] for part in parts)
    low, high, count, source = (np.concatenate(columns, axis=1) for columns in zip(*blocks))
    return Rows(low, high, count.astype(float), covariates and covariates.take(source)).compact()


@dataclass
class Resampling:
    """Units, or whole clusters, drawn from the sample with replacement; or given `fractional` exponential weights."""

    data: LifeData
    covariates: Covariates | None = None
    fractional: bool = False

    @classmethod
    def of(cls, data: LifeData, covariates: Covariates | None = None, fractional: bool = False) -> "Resampling":
        """Rows that are alike are merged, since the cost is in the rows."""
        if data.entry is None and data.cutoff is None and covariates is None and not data._needs_sandwich:
            data = LifeData._build(*(part[0] for part in Rows.of(data)[:3]))
        return cls(data, covariates, fractional)

    @property
    def width(self) -> int:
        return self.data.low.size

    @property
    def units(self) -> Array:
        """How many there are to draw from: the units of each row, or 1 for each cluster."""
        data = self.data
        return data.counts if data._groups is None else (np.bincount(data._groups, data.counts) > 0).astype(int)

    def recount(self, units: Array) -> Rows:
        """A sample for each row of `units`."""
        data, (low, high, _) = self.data, self.data._observed
        counts = (units if data._groups is None else units[:, data._groups] * data.counts) * data._relative_weights
        return _batch(len(counts), [(low, high, counts, np.arange(low.size)), *_windows(data, counts)], self.covariates)

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        units = self.units
        if self.fractional:
            return self.recount(rng.standard_gamma(units, (size, units.size)))
        return self.recount(rng.multinomial(units.sum(), units / units.sum(), size))


def require_few_rows(rows: int) -> int:
    checks.at_most(
        rows,
        checks.MOST_UNITS,
        "Each new sample would list {:,} failures one by one",
        "Use fewer units; for counted data, bootstrap(result, kind='nonparametric') costs only what the rows cost.",
    )
    return rows


def repeating(lives: Lives, data: LifeData, covariates: Covariates | None = None) -> Scheme:
    """The sample's own scheme, with new `lives`."""
    data._require_true_likelihood(
        "Drawing new samples from the model", "use bootstrap(result, kind='nonparametric'), which redraws the rows"
    )
    failed = np.isfinite(data.high)
    if data.scheme == "interval-censored":
        raise ValueError(
            "A parametric bootstrap cannot repeat interval censoring, as the sample does not say when each unit "
            "would have been inspected; use bootstrap(result, kind='nonparametric')."
        )
    # Whole numbers tie, and cured units never fail. A test that stopped at a failure then keeps its stopping time.
    by_time = lives.model.discrete and data.scheme not in ("complete", "type I")
    by_time |= bool(np.any(lives.never_failing() > 0)) and data.scheme != "type I"
    truncated = data.entry is not None or data.cutoff is not None
    if truncated or data.scheme == "right-censored" or covariates is not None or by_time:
        return RandomCensoring(lives, data, covariates)
    if tallies := Tallies.of(lives, data.n, data.end):
        return tallies
    if data.end is not None:
        return (
            FixedTime(lives, data.n, data.end) if data._rule is None else Hybrid(lives, data.n, data.end, *data._rule)
        )
    if data.scheme != "progressive":
        return Withdrawals.stopped(lives, data.n, data.n_failures)
    at = np.searchsorted(data.low[failed], data.low[~failed], side="right") - 1
    return Withdrawals(lives, np.bincount(at, data.counts[~failed], minlength=failed.sum()))
