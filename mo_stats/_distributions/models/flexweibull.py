"""The Marshall-Olkin flexible Weibull distribution."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..._model.model import Shape, Starts
from ..._numerics import jet
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin
from ..frozen import FrozenMarshallOlkin


class FlexibleWeibull(ExponentBaseline):
    shapes = (Shape("c", "rate", ((-9.0, -6.0, -4.0, -3.0, -2.0, -1.3, -0.7, 0.0),)),)
    starts = Starts(tilts=((0.0, 1.0), (-2.5, -1.5), (-7.0, -15.0), (3.0, 9.0), (-40.0, -150.0)))

    def exponent(self, log_z: Values, c: Values) -> Exponent:
        log_cosh_twice = log_z + jet.softplus(-2.0 * log_z)
        return Exponent(jet.sinh(log_z) * (2.0 * c), log_cosh_twice + jet.log(c))

    def invert(self, h: Exponent, c: Values) -> Position:
        return Position(np.arcsinh(h.log / (2.0 * c)), h.log_slope - np.log(np.hypot(2.0 * c, h.log)))

    def tails(self, c: Values) -> tuple[Tail, Tail]:
        return Tail(), Tail(rate=np.inf)

    def literature(self, params: Mapping[str, Values], /) -> dict[str, Values]:
        return {"λ": params["c"] / params["scale"], "β": params["c"] * params["scale"]}


class mo_flexweibull_gen(MarshallOlkin):
    r"""A Marshall-Olkin flexible Weibull random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = 1 - \exp(-e^{c (z - 1/z)})

    for z > 0, where z = (x - loc) / scale. The shapes ``alpha``, ``c`` must be positive. In [1]_, λ = c
    / scale and β = c * scale; `from_lam_beta` takes those.

    References
    ----------
    .. [1] W. M. Afify, "Adding a new parameter in flexible Weibull distribution using Marshall-Olkin
           model and its application", Advances and Applications in Statistics 48, 157-167, 2016.

    Examples
    --------
    >>> from mo_stats import mo_flexweibull
    >>> print(mo_flexweibull.sf(0.5, 0.5, 2).round(6))
    0.907363
    """

    baseline = FlexibleWeibull()

    def from_lam_beta(self, alpha: ArrayLike, lam: ArrayLike, beta: ArrayLike) -> FrozenMarshallOlkin:
        """Freeze the model from the literature's parameters, with F(x) = 1 - exp(-exp(λ x - β / x)).

        Parameters
        ----------
        alpha, lam, beta : array_like
            The tilt, λ and β, all positive.

        Returns
        -------
        frozen distribution

        Examples
        --------
        >>> from mo_stats import mo_flexweibull
        >>> print(mo_flexweibull.from_lam_beta(1.35, 0.22, 0.23).median().round(3))
        0.726
        """
        if not (np.all(np.greater(lam, 0)) and np.all(np.greater(beta, 0))):
            raise ValueError(f"`lam` and `beta` must be positive, not {lam!r} and {beta!r}.")
        root_lam, root_beta = np.sqrt(lam), np.sqrt(beta)
        return self(alpha, root_lam * root_beta, scale=root_beta / root_lam)


mo_flexweibull = mo_flexweibull_gen(name="mo_flexweibull")
