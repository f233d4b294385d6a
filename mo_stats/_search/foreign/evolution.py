"""Differential evolution for many samples in step: a search that needs no derivatives.

Each member of a population tries a step toward one of the best, plus the difference of two others, and keeps it if it
is no worse (the scheme of Zhang and Sanderson's JADE, without its adaptation). All samples share the random numbers,
so a fit is the same alone and in a batch.
"""

from collections.abc import Callable

import numpy as np

from ..._numerics.arrays import Array

_ELITE_SHARE = 0.2
_STRIDES = (0.4, 1.0)  # the share of each difference that a step takes is drawn from this range
_CROSSOVER = 0.9  # the chance that a coordinate moves; high, since ridges run across the coordinates
_REVIEW_INTERVAL = 20


def evolve(
    value: Callable[[Array, Array], Array],
    population: Array,
    samples: Array,
    bounds: tuple[Array, Array],
    tolerance: float,
    generations: int,
    is_lost: Callable[[Array, Array], Array],
) -> tuple[Array, Array]:
    """The best point that each `population` (samples, members, coordinates) reaches, and its value.

    A population is done when half of it is within `tolerance` of its best or has stopped rising, or when
    that best point `is_lost`.
    """
    rng, (_, size, count) = np.random.default_rng(0), population.shape
    lower, upper = (bound[:, None] for bound in bounds)

    def evaluate(points: Array, chosen: Array) -> Array:
        values = value(points.reshape(-1, count), np.repeat(samples[chosen], size)).reshape(-1, size)
        return np.where(values < np.inf, values, -np.inf)

    active = np.arange(len(samples))
    population = np.clip(population, lower, upper)
    fitness, level_at_review = evaluate(population, active), np.full(len(samples), -np.inf)
    for generation in range(1, generations + 1):
        if generation % _REVIEW_INTERVAL == 0:
            level = np.sort(fitness[active], axis=1)[:, size // 2]
            stuck, level_at_review[active] = level - level_at_review[active] < tolerance, level
            active = active[~(stuck | is_lost(population[active, fitness[active].argmax(axis=1)], samples[active]))]
        ranked = np.sort(fitness[active], axis=1)
        active = active[~(ranked[:, -1] - ranked[:, size // 2] < tolerance)]
        if not active.size:
            break
        members, ranking = population[active], np.argsort(-fitness[active], axis=1, kind="stable")
        elite = ranking[:, rng.integers(int(_ELITE_SHARE * size), size=size), None]
        difference = members[:, rng.permutation(size)] - members[:, rng.permutation(size)]
        step = (np.take_along_axis(members, elite, axis=1) - members + difference) * rng.uniform(*_STRIDES, (size, 1))
        trial = np.clip(members + step * (rng.random((size, count)) < _CROSSOVER), lower[active], upper[active])
        values = evaluate(trial, active)
        kept = values >= fitness[active]
        population[active], fitness[active] = (
            np.where(kept[..., None], trial, members),
            np.maximum(values, fitness[active]),
        )
    each, best = np.arange(len(samples)), fitness.argmax(axis=1)
    return population[each, best], fitness[each, best]
