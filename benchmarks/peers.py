"""What a user would write without mo_stats: textbook formulas for SciPy, lifelines and SurPyval.

Every peer starts at shapes of 1 and a scale at the median. Each fitter returns its log-likelihood
as a function, so that working it out is not timed.
"""

import functools
from collections.abc import Callable
from typing import Any

import autograd.numpy as anp
import lifelines.fitters
import numpy as np
import surpyval
from scipy import stats

Loglik = Callable[[], float]

# The baseline's survival (for NumPy or autograd) and density, with the number of shapes.
TEXTBOOK: dict[str, tuple[int, Callable[..., Any], Callable[..., Any]]] = {
    "mo_expon": (0, lambda xp, z: xp.exp(-z), lambda z: np.exp(-z)),
    "mo_weibull": (1, lambda xp, z, c: xp.exp(-(z**c)), lambda z, c: c * z ** (c - 1) * np.exp(-(z**c))),
    "mo_frechet": (1, lambda xp, z, c: 1 - xp.exp(-(z**-c)), lambda z, c: c * z ** (-c - 1) * np.exp(-(z**-c))),
    "mo_exponexpon": (
        1,
        lambda xp, z, a: 1 - (1 - xp.exp(-z)) ** a,
        lambda z, a: a * np.exp(-z) * (1 - np.exp(-z)) ** (a - 1),
    ),
    "mo_flexweibull": (
        1,
        lambda xp, z, c: xp.exp(-xp.exp(c * (z - 1 / z))),
        lambda z, c: c * (1 + z**-2) * np.exp(c * (z - 1 / z) - np.exp(c * (z - 1 / z))),
    ),
}


@functools.cache
def subclass(name: str) -> stats.rv_continuous:
    count, survival, density = TEXTBOOK[name]

    class Textbook(stats.rv_continuous):
        def _sf(self, z: Any, alpha: Any, *shapes: Any) -> Any:
            sf = survival(np, z, *shapes)
            return alpha * sf / (1 - (1 - alpha) * sf)

        def _cdf(self, z: Any, alpha: Any, *shapes: Any) -> Any:
            sf = survival(np, z, *shapes)
            return (1 - sf) / (1 - (1 - alpha) * sf)

        def _pdf(self, z: Any, alpha: Any, *shapes: Any) -> Any:
            return alpha * density(z, *shapes) / (1 - (1 - alpha) * survival(np, z, *shapes)) ** 2

    return Textbook(a=0, name=name, shapes=", ".join(["alpha", "c"][: count + 1]))


def cumulative_hazard(name: str, x: Any, params: Any) -> Any:
    alpha, *shapes, scale = (params[i] for i in range(TEXTBOOK[name][0] + 2))
    sf = TEXTBOOK[name][1](anp, x / scale, *shapes)
    return -anp.log(alpha * sf / (1 - (1 - alpha) * sf))


def start(name: str, time: np.ndarray) -> np.ndarray:
    return np.append(np.ones(TEXTBOOK[name][0] + 1), np.median(time))


def fit_scipy(name: str, time: np.ndarray, event: np.ndarray) -> Loglik:
    dist, (*shapes, scale) = subclass(name), start(name, time)
    data = time if event.all() else stats.CensoredData.right_censored(time, ~event)
    # Without a guess at loc too, SciPy would first spend most of its time integrating moments.
    params = dist.fit(data, *shapes, floc=0, loc=0, scale=scale)
    return lambda: dist.logpdf(time[event], *params).sum() + dist.logsf(time[~event], *params).sum()


def fit_lifelines(name: str, time: np.ndarray, event: np.ndarray) -> Loglik:
    class Fitter(lifelines.fitters.ParametricUnivariateFitter):
        _fitted_parameter_names = [f"p{i}_" for i in range(TEXTBOOK[name][0] + 2)]  # noqa: RUF012

        def _cumulative_hazard(self, params: Any, times: Any) -> Any:
            return cumulative_hazard(name, times, params)

    fitter = Fitter().fit(time, event, initial_point=start(name, time))
    return lambda: fitter.log_likelihood_


@functools.cache
def custom_distribution(name: str) -> Any:
    names = [f"p{i}" for i in range(TEXTBOOK[name][0] + 2)]
    return surpyval.CustomDistribution(
        name, lambda x, *params: cumulative_hazard(name, x, params), names, ((0, None),) * len(names), (0, np.inf)
    )


def fit_surpyval(name: str, time: np.ndarray, event: np.ndarray) -> Loglik:
    model = custom_distribution(name).fit(time, c=(~event).astype(int), init=start(name, time))
    return lambda: -model.neg_ll()
