"""The built-in models, one file each."""

from .burr12 import mo_burr12
from .chen import mo_chen
from .expon import mo_expon
from .exponexpon import mo_exponexpon
from .exponpareto import mo_exponpareto
from .flexweibull import mo_flexweibull
from .frechet import mo_frechet
from .gamma import mo_gamma
from .gompertz import mo_gompertz
from .kumaraswamy import mo_kumaraswamy
from .lfr import mo_lfr
from .lindley import mo_lindley
from .lognorm import mo_lognorm
from .lomax import mo_lomax
from .pareto import mo_pareto
from .powerlaw import mo_powerlaw
from .toppleone import mo_toppleone
from .uniform import mo_uniform
from .weibull import mo_weibull

MODELS = (
    mo_expon,
    mo_weibull,
    mo_frechet,
    mo_pareto,
    mo_exponpareto,
    mo_exponexpon,
    mo_kumaraswamy,
    mo_powerlaw,
    mo_flexweibull,
    mo_toppleone,
    mo_lomax,
    mo_gamma,
    mo_burr12,
    mo_lfr,
    mo_uniform,
    mo_lognorm,
    mo_gompertz,
    mo_lindley,
    mo_chen,
)
