"""The tilt on any SciPy distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats

from .._scipy_private import AnyFrozen, Rebuildable, frozen_args
from .adapters.adapter import Adapter
from .adapters.frozen_baseline import FrozenBaseline
from .baseline import Baseline
from .discrete.masses import Masses
from .discrete.product import DiscreteMarshallOlkin
from .family import MarshallOlkin
from .models import (
    burr12,
    expon,
    frechet,
    gamma,
    gompertz,
    loglogistic,
    lognorm,
    lomax,
    pareto,
    powerlaw,
    rayleigh,
    uniform,
    weibull,
    whole_line,
)

# The same distributions as SciPy's, with exact derivatives and tails.
TWINS: dict[stats.rv_continuous, Baseline] = {
    stats.burr12: burr12.Burr12(),
    stats.expon: expon.Exponential(),
    stats.fisk: loglogistic.LogLogistic(),
    stats.gamma: gamma.Gamma(),
    stats.gompertz: gompertz.Gompertz(),
    stats.gumbel_l: whole_line.SmallestExtreme(),
    stats.gumbel_r: whole_line.LargestExtreme(),
    stats.invweibull: frechet.Frechet(),
    stats.lognorm: lognorm.Lognormal(),
    stats.lomax: lomax.Lomax(),
    stats.norm: whole_line.Normal(),
    stats.pareto: pareto.Pareto(),
    stats.powerlaw: powerlaw.PowerLaw(),
    stats.rayleigh: rayleigh.Rayleigh(),
    stats.uniform: uniform.Uniform(),
    stats.weibull_min: weibull.Weibull(),
}
_BUILT_IN = {type(dist): twin for dist, twin in TWINS.items()}


def baseline_of(dist: stats.rv_continuous, tilted: bool = True) -> Baseline:
    return _BUILT_IN.get(type(dist)) or Adapter(dist, tilted)


class Product(Rebuildable, MarshallOlkin):
    """A Marshall-Olkin random variable made by `marshall_olkin`.

    Notes
    -----
    The cdf is F / (F + alpha (1 - F)), where F is the baseline's.
    """

    def __init__(self, source: Baseline, **kwds: Any) -> None:
        self.baseline = source
        super().__init__(source, **kwds)


def marshall_olkin(baseline: Any) -> Any:
    """Tilt any distribution: multiply its survival odds by a new first shape, `alpha`.

    A continuous result has every method of the built-in models, and is as accurate as the baseline's own
    methods allow. A baseline with its own ``_sf`` or ``_logsf`` keeps its upper tail.

    Parameters
    ----------
    baseline : scipy.stats.rv_continuous or rv_discrete, frozen or not
        Its shapes follow `alpha`; one that is itself named ``alpha`` becomes ``base_alpha``. If it
        is frozen, `alpha` is the only shape. A Marshall-Olkin model is returned as it is, since
        two tilts are one.

    Returns
    -------
    rv_continuous or rv_discrete

    Raises
    ------
    TypeError
        For anything else.

    Examples
    --------
    >>> from scipy import stats
    >>> from mo_stats import marshall_olkin
    >>> mo_fatiguelife = marshall_olkin(stats.fatiguelife)
    >>> mo_fatiguelife.shapes
    'alpha, c'
    >>> print(mo_fatiguelife.sf(1.0, 3, 0.5).round(6))
    0.75
    """
    if isinstance(baseline, MarshallOlkin | DiscreteMarshallOlkin):
        return baseline
    if isinstance(baseline, stats.rv_continuous):
        return Product(baseline_of(baseline), name=f"mo_{baseline.name}")
    if isinstance(baseline, stats.rv_discrete):
        return DiscreteMarshallOlkin._of(Masses(baseline))
    if not isinstance(baseline, AnyFrozen):
        given = f"the class {baseline.__name__}" if isinstance(baseline, type) else f"a {type(baseline).__name__}"
        raise TypeError(
            "`baseline` must be an instance of scipy.stats.rv_continuous or rv_discrete, such as scipy.stats.lognorm, "
            f"or a frozen one, such as scipy.stats.lognorm(0.5), not {given}."
        )
    shapes, loc, scale = frozen_args(baseline)
    if any(np.ndim(value) for value in (*shapes, loc, scale)) or np.isnan(baseline.support()[0]):
        raise ValueError(
            "A frozen `baseline` needs one valid number for each parameter; to broadcast, leave it unfrozen."
        )
    if isinstance(baseline.dist, stats.rv_discrete):
        return DiscreteMarshallOlkin._of(Masses(baseline.dist, tuple(map(float, shapes)), float(loc)))
    frozen = FrozenBaseline(baseline_of(baseline.dist), tuple(map(float, shapes)), float(loc), float(scale))
    return Product(frozen, name=f"mo_{baseline.dist.name}")
