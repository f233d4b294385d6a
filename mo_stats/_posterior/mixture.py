"""A mixture of Student t distributions, to propose positions."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._numerics.arrays import Array

_DEGREES = 6.0
# A tenth of the draws come from a copy of each component that is much wider, and has tails that are nearly Cauchy's.
# That bounds the weights where the rest fit badly (Hesterberg, Technometrics 37, 1995).
_DEFENSIVE_SHARE, _DEFENSIVE_WIDTH, _DEFENSIVE_DEGREES = 0.1, 2.0, 2.0
_EM_STEPS = 4
_LEAST_SHARE = 0.01
_PRIOR_POINTS = 2.0  # for each dimension; they keep a component with few points like its former self


class Mixture(NamedTuple):
    """For each component: its share, its centre, and a Cholesky factor of its scatter."""

    shares: Array
    centres: Array
    factors: Array

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        component, wide = rng.choice(self.shares.size, size, p=self.shares), rng.random(size) < _DEFENSIVE_SHARE
        degrees = np.where(wide, _DEFENSIVE_DEGREES, _DEGREES)
        stretch = np.where(wide, _DEFENSIVE_WIDTH, 1.0) * np.sqrt(degrees / rng.chisquare(degrees))
        normal = rng.standard_normal((size, self.centres.shape[1])) * stretch[:, None]
        return self.centres[component] + np.vecdot(self.factors[component], normal[:, None])

    def _distances(self, position: Array) -> Array:
        """Squared, from each centre in its own scatter: an array (components, positions)."""
        standard = np.linalg.inv(self.factors) @ (position.T - self.centres[..., None])
        return np.sum(standard * standard, axis=1)

    def _densities(self, distances: Array, degrees: float, width: float) -> Array:
        """Each component's part of the density."""
        size = self.centres.shape[1]
        constant = special.poch(degrees / 2, size / 2) / (np.pi * degrees * width**2) ** (size / 2)
        heights = constant * self.shares / np.prod(np.diagonal(self.factors, axis1=1, axis2=2), axis=1)
        return heights[:, None] * (1.0 + distances / (degrees * width**2)) ** (-(degrees + size) / 2)

    def log_density(self, position: Array) -> Array:
        distances = self._distances(position)
        main, wide = (
            self._densities(distances, _DEGREES, 1.0),
            self._densities(distances, _DEFENSIVE_DEGREES, _DEFENSIVE_WIDTH),
        )
        return np.log((1.0 - _DEFENSIVE_SHARE) * main.sum(axis=0) + _DEFENSIVE_SHARE * wide.sum(axis=0))

    def split(self) -> "Mixture":
        """With its bulkiest component in two, along its longest axis."""
        scatter = self.factors @ self.factors.mT
        bulkiest = int(np.argmax(self.shares * np.trace(scatter, axis1=1, axis2=2) ** 0.5))
        variances, axes = np.linalg.eigh(scatter[bulkiest])
        half = 0.7 * np.sqrt(variances[-1]) * axes[:, -1]
        chosen = np.append(np.arange(self.shares.size), bulkiest)
        shares, centres, scatter = self.shares[chosen], self.centres[chosen], scatter[chosen]
        shares[[bulkiest, -1]] /= 2
        centres[[bulkiest, -1]] += [half, -half]
        scatter[[bulkiest, -1]] -= np.outer(half, half)
        return Mixture(shares, centres, np.linalg.cholesky(scatter))

    def refit(self, position: Array, weights: Array) -> "Mixture":
        """A few steps of EM toward weighted positions (Cappé and others, Statistics and Computing 18, 2008)."""
        mixture, size, points = self, position.shape[1], 1.0 / (weights @ weights)
        for _ in range(_EM_STEPS):
            distances = mixture._distances(position)
            parts = mixture._densities(distances, _DEGREES, 1.0) + 1e-300
            parts *= weights / parts.sum(axis=0)
            shares, pulls = parts.sum(axis=1), parts * ((_DEGREES + size) / (_DEGREES + distances))
            kept = shares > _LEAST_SHARE
            shares, pulls, former = shares[kept], pulls[kept], mixture.factors[kept]
            centres = pulls @ position / pulls.sum(axis=1, keepdims=True)
            offsets = position.T - centres[..., None]
            scatter = (offsets * pulls[:, None]) @ offsets.mT / shares[:, None, None]
            trust = (points * shares / (points * shares + _PRIOR_POINTS * size))[:, None, None]
            mixture = Mixture(
                shares / shares.sum(), centres, np.linalg.cholesky(trust * scatter + (1 - trust) * former @ former.mT)
            )
        return mixture
