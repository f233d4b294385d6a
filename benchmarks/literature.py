"""Baselines from the lifetime literature, typed in as a user would: straight from the paper, cancellation and all.

Each is a log survival function and a hazard, written for a module `m` that is NumPy or mpmath.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath
import numpy as np
from scipy import stats


class Formulas(NamedTuple):
    shapes: str
    typical: tuple[float, ...]
    log_sf: Callable[..., Any]
    hazard: Callable[..., Any]


LITERATURE = {
    "lindley": Formulas(
        "theta",
        (0.5,),
        lambda m, x, t: m.log1p(t * x / (1 + t)) - t * x,
        lambda m, x, t: t**2 * (1 + x) / (1 + t + t * x),
    ),
    "power_lindley": Formulas(
        "theta, k",
        (0.5, 1.5),
        lambda m, x, t, k: m.log((1 + t + t * x**k) / (1 + t)) - t * x**k,
        lambda m, x, t, k: k * t**2 * (1 + x**k) * x ** (k - 1) / (1 + t + t * x**k),
    ),
    "xgamma": Formulas(
        "theta",
        (0.3,),
        lambda m, x, t: m.log((1 + t + t * x + t**2 * x**2 / 2) / (1 + t)) - t * x,
        lambda m, x, t: t**2 * (1 + t * x**2 / 2) / (1 + t + t * x + t**2 * x**2 / 2),
    ),
    "chen": Formulas(
        "lam, beta",
        (0.05, 0.5),
        lambda m, x, lam, b: lam * (1 - m.exp(x**b)),
        lambda m, x, lam, b: lam * b * x ** (b - 1) * m.exp(x**b),
    ),
    "makeham": Formulas(
        "a, b, lam",
        (0.001, 0.1, 0.01),
        lambda m, x, a, b, lam: -lam * x - a / b * (m.exp(b * x) - 1),
        lambda m, x, a, b, lam: lam + a * m.exp(b * x),
    ),
    "nadarajah_haghighi": Formulas(
        "a, lam",
        (0.6, 0.2),
        lambda m, x, a, lam: 1 - (1 + lam * x) ** a,
        lambda m, x, a, lam: a * lam * (1 + lam * x) ** (a - 1),
    ),
    "modified_weibull": Formulas(  # Lai, Xie and Murthy
        "a, b, lam",
        (0.06, 0.4, 0.02),
        lambda m, x, a, b, lam: -a * x**b * m.exp(lam * x),
        lambda m, x, a, b, lam: a * (b + lam * x) * x ** (b - 1) * m.exp(lam * x),
    ),
    "hjorth": Formulas(
        "delta, theta, beta",
        (0.01, 0.3, 1.0),
        lambda m, x, d, t, b: -d * x**2 / 2 - t / b * m.log(1 + b * x),
        lambda m, x, d, t, b: d * x + t / (1 + b * x),
    ),
    "exponential_power": Formulas(  # Smith and Bain
        "lam, k",
        (0.01, 0.8),
        lambda m, x, lam, k: 1 - m.exp((lam * x) ** k),
        lambda m, x, lam, k: k * lam**k * x ** (k - 1) * m.exp((lam * x) ** k),
    ),
    "burr_x": Formulas(
        "a, lam",
        (0.7, 0.05),
        lambda m, x, a, lam: m.log(1 - (1 - m.exp(-((lam * x) ** 2))) ** a),
        lambda m, x, a, lam: (
            2 * a * lam**2 * x / (m.exp((lam * x) ** 2) - 1) / ((1 - m.exp(-((lam * x) ** 2))) ** -a - 1)
        ),
    ),
}


def as_a_user_would(name: str) -> stats.rv_continuous:
    formulas = LITERATURE[name]

    class baseline_gen(stats.rv_continuous):
        def _sf(self, x: Any, *shapes: Any) -> Any:
            return np.exp(formulas.log_sf(np, x, *shapes))

        def _cdf(self, x: Any, *shapes: Any) -> Any:
            return 1 - self._sf(x, *shapes)

        def _pdf(self, x: Any, *shapes: Any) -> Any:
            return formulas.hazard(np, x, *shapes) * self._sf(x, *shapes)

    return baseline_gen(a=0, name=name, shapes=formulas.shapes)


@mpmath.workdps(120)
def true_loglik(name: str, alpha: float, shapes: list[float], time: np.ndarray, event: np.ndarray) -> float:
    """With enough digits that nothing cancels."""
    formulas, shapes, total = LITERATURE[name], [mpmath.mpf(shape) for shape in shapes], 0
    for x, failed in zip(map(mpmath.mpf, time.tolist()), event):
        log_sf = formulas.log_sf(mpmath, x, *shapes)
        log_total = mpmath.log(alpha * mpmath.exp(log_sf) - mpmath.expm1(log_sf))
        total += mpmath.log(alpha) + log_sf - log_total
        if failed:
            total += mpmath.log(formulas.hazard(mpmath, x, *shapes)) - log_total
    return float(total)
