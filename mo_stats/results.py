"""The classes that public functions return, for type annotations and `isinstance`.

Get instances from the functions; the constructors are private.

===================  ====================================================
`FitResult`          `fit`, and each model's ``fit`` method
`ManyFits`           `fit_many`
`Bootstrap`          `bootstrap`
`Simulation`         `simulate`
`Comparison`         `compare`; its rows are `FitResult` or `Unranked`
`Estimate`           `estimate`
`Goodness`           `gof`
`LikelihoodRatio`    `lr_test`
`Regression`         `regress`; its ``predict`` gives `Predictions`
`Posterior`          `posterior`; its ``dist`` is a `Predictive`
`AcceptancePlan`     `acceptance_plan`
`MarshallOlkin`      `marshall_olkin`; every built-in model is one too
===================  ====================================================

Calling a `MarshallOlkin` with its parameters gives a `FrozenMarshallOlkin`. For a discrete baseline,
`marshall_olkin` gives a `DiscreteMarshallOlkin`.

Examples
--------
>>> from mo_stats import datasets, fit, lr_test, mo_expon, results
>>> isinstance(lr_test(fit(mo_expon, datasets.load("pumps"))), results.LikelihoodRatio)
True
"""

from ._checking.comparison import Comparison, Unranked
from ._checking.goodness import Goodness
from ._checking.likelihood_ratio import LikelihoodRatio
from ._decisions.plans import AcceptancePlan
from ._distributions.discrete.product import DiscreteMarshallOlkin
from ._distributions.family import MarshallOlkin
from ._distributions.frozen import FrozenMarshallOlkin
from ._estimates.estimate import Estimate
from ._fitting.fit_result import FitResult
from ._posterior.draws import Posterior
from ._posterior.predictive import Predictive
from ._regression.predictions import Predictions
from ._regression.regression import Regression
from ._resampling.batch import ManyFits
from ._resampling.bootstrap import Bootstrap
from ._resampling.simulation import Simulation

__all__ = [
    "AcceptancePlan",
    "Bootstrap",
    "Comparison",
    "DiscreteMarshallOlkin",
    "Estimate",
    "FitResult",
    "FrozenMarshallOlkin",
    "Goodness",
    "LikelihoodRatio",
    "ManyFits",
    "MarshallOlkin",
    "Posterior",
    "Predictions",
    "Predictive",
    "Regression",
    "Simulation",
    "Unranked",
]
