"""With weights or clusters, a quantity's deviance is not chi-squared, but that times its *design effect*.

This is its sandwich variance over the variance that the likelihood alone would give (Rao and Scott, Annals of
Statistics 12, 1984). In a small sample each cluster's square is divided by one less its leverage (Kauermann and
Carroll, JASA 96, 2001), and the cut-off is Student's, on the number of clusters that in effect carry the quantity.

Scores add up to 0, so those of a few failures, of tied ones, or of a category's only row show next to none of the
variance that the curvature implies. What they do not show is taken from the model, which gives the effect a *floor*.
"""

import functools

import numpy as np
from scipy import linalg, special

from .._fitting.messages import warn
from .._fitting.report import Report
from .._fitting.sandwich import FEW_EFFECTIVE, Influence, scores_at, warn_of_heavy_weights
from .._fitting.surface import Surface
from .._numerics.arrays import Array, in_chunks
from .cutoffs import Confidence
from .quantities import OwnValues, Quantity

_STEP = 1e-4
_LEAST_CURVATURE = 1e-4  # a standard error of 100 in a coordinate; it stands in where the likelihood is level
_FEWEST_TRUSTED = 3.0  # clusters, to show a variance below that of independent units
_MOST_LEVERAGE = 0.75  # so that the correction at most doubles a cluster's total (Fay and Graubard, 2001)


class DesignEffects:
    """Those of one fit. A quantity's *direction* is the one in which the coordinates move along its profile."""

    def __init__(self, result: Report) -> None:
        self.surface = surface = Surface(result)
        point, problem, self.regular = surface.estimate[None], surface.problem, result.status == "regular"
        self.result = result
        self.scores = self._scores_at(point)
        # Off a smooth peak the curvature says nothing of the scores' spread, so their own products take its place.
        self.information = (self.scores.values * result.data._weighted_counts) @ self.scores.values.T
        if self.regular and not problem.model.may_be_rough:
            self.information = -problem.likelihood(point, problem.samples).hessian[0]

    def _scores_at(self, point: Array) -> Influence:
        scores = scores_at(point, self.surface.problem, self.surface.design, self.result.data, self.result._covariates)
        return scores._replace(values=np.nan_to_num(scores.values, posinf=0.0, neginf=0.0))

    @functools.cached_property
    def _responses(self) -> Array:
        """The products of the changes in the failures' scores as the estimate moves, times weights and their squares.

        Survivors are left out, as a few of them may stand for millions without adding to the variance.
        """
        data, (curvatures, axes) = self.scores.data, np.linalg.eigh(self.information)
        failures, sums = data._weighted_counts * np.isfinite(data.high), np.zeros((2, *axes.shape))
        for step in (_STEP * axes / np.sqrt(np.abs(curvatures) + _LEAST_CURVATURE)).T:
            change = self._scores_at((self.surface.estimate + step)[None]).values - self.scores.values
            sums += [(change * failures * data._relative_weights**power) @ change.T for power in (0, 1)]
        return sums

    def _carrying_weight(self, directions: Array) -> Array | float:
        """The mean weight of the failures that determine each quantity: its design effect under the model."""
        if self.scores.data.weights is None:
            return 1.0
        once, twice = np.vecdot(directions @ self._responses, directions)
        return np.where(once > 0, twice / once, 1.0)

    def directions(self, quantity: Quantity) -> Array:
        """A row for each number; NaN if it has no slope."""
        size = self.surface.estimate.size
        settings = self.surface.settings(self.surface.estimate + _STEP * np.vstack((np.eye(size), -np.eye(size))))
        numbers = quantity(settings.take((slice(None), None)), np.arange(quantity.size))
        line = quantity.to_line(numbers + np.zeros((2 * size, quantity.size)))
        slopes = line[:size] - line[size:]
        slopes /= np.abs(slopes).max(axis=0)
        return slopes.T @ np.linalg.inv(self.information + _LEAST_CURVATURE * np.eye(size))

    def along(self, directions: Array) -> Array:
        """Four rows: the sandwich's effects, their floors, those corrected for a small sample, and their freedom.

        Where a direction is not known, they are the worst of any coordinate's.
        """
        own = self._or_worst(directions)
        warn_of_heavy_weights(self.scores.data)
        if self.scores.data.cluster is not None and own[-1].min() < FEW_EFFECTIVE - 1.0:
            warn(
                "This rests in effect on one or two clusters, too few to show how clusters differ, "
                "so it is rough; collect more of them."
            )
        return own

    def shown(self, quantity: Quantity) -> Array:
        """The share of each number's variance that the scores show, and so the most that resampling them can."""
        plain, floor, _, _ = self._or_worst(self.directions(quantity))
        return plain / floor

    def _or_worst(self, directions: Array) -> Array:
        axes = np.eye(len(self.information))
        found = in_chunks(
            lambda which: self._along(np.vstack((directions, axes))[which[:, 0]]),
            self.scores.values.shape[1],
            np.arange(len(directions) + len(axes)),
        )
        own, of_axes = np.split(np.array(found), [len(directions)], axis=1)
        worst = [*np.fmax.reduce(of_axes[:-1], axis=1), np.fmin.reduce(of_axes[-1])]
        return np.where(np.isfinite(own).all(axis=0), own, np.array(worst)[:, None])

    def _along(self, directions: Array) -> Array:
        scores, naive = self.scores.along(directions), np.vecdot(directions @ self.information, directions)
        (totals, counts), information, effective = scores.independent, scores.squares(1), scores.effective
        leverage = np.minimum(information / (information @ counts)[:, None], _MOST_LEVERAGE)
        plain, unclustered = totals**2 @ counts, scores.squares(2) @ counts
        corrected = totals**2 / (1.0 - leverage) @ counts
        # The total of a cluster that carries a quantity alone is 0, which does not show that its units cancel.
        corrected = np.where(effective < _FEWEST_TRUSTED, np.maximum(corrected, unclustered), corrected)
        # The information that the scores do not show is taken to be as clustered as that which they do.
        hidden = np.maximum(naive - information @ counts, 0.0) * np.fmax(plain / unclustered, 1.0)
        floor = plain + hidden * self._carrying_weight(directions)
        return np.array([plain / naive, floor / naive, corrected / naive, np.maximum(effective - 1.0, 1.0)])

    def of_all(self, quantity: Quantity) -> tuple[Array, Array, float]:
        """For a test of all its numbers: the floors and corrected effects along their principal axes; the freedom."""
        directions = self.directions(quantity)
        if len(directions) > 1 and np.isfinite(directions).all():
            naive = directions @ (self.information + _LEAST_CURVATURE * np.eye(directions.shape[1])) @ directions.T
            directions = linalg.eigh(self.scores.along(directions).variance, naive)[1].T @ directions
        _, floors, effects, freedom = self.along(directions)
        return floors, effects, float(effects.sum() / (effects / freedom).sum())


def design_effect(result: Report, name: str) -> float:
    """That of one parameter; 1 without weights or clusters."""
    if not result.data._needs_sandwich:
        return 1.0
    own = OwnValues(result._parameters, [result._model.names.index(name)], np.ones(result._values.size))
    return float(cutoff_factors(result, own, Confidence(0.95), None)[0])


def cutoff_factors(result: Report, quantity: Quantity, confidence: Confidence, least: float | None) -> Array:
    """For each number's cut-off. Given the `least` factor that a small sample needs anyway, they allow for one."""
    effects, tail = DesignEffects(result), confidence.shares[0]
    _, floor, corrected, freedom = effects.along(effects.directions(quantity))
    if least is None or tail >= 0.5:
        return floor
    student = np.maximum((special.stdtrit(freedom, tail) / special.ndtri(tail)) ** 2 / least, 1.0)
    return np.maximum(corrected * student, floor)
