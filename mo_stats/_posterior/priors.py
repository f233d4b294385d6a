"""Default priors, and the checks on a user's.

There is one prior for each free value of the map of parameters, in their order. Each is on a *variable*: the parameter
of the reference unit, an intercept, a coefficient, or a parameter of the literature that takes another's place. Sums
and draws use the variable's *measure*: its log if it is positive, and otherwise itself.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import special, stats

from .._fitting import covariance
from .._fitting.messages import listed
from .._model.model import SPELLED_OUT, Model
from .._model.parameters import Parameters
from .._numerics.arrays import Array
from .._numerics.ranges import POSITIVE, Range
from .._scipy_private import Frozen, log_density_of
from .evidence import Evidence

FLAT = {"loc": "flat", "scale": "flat in its log"}
FLAT_IN_HAZARD = "flat in the log cumulative hazard"
"""The default priors that are no distributions. With them, no result depends on the unit of time.

As a life spreads out without limit, each failure with two ends makes the likelihood fall. A sample with none, as when
each unit is opened once, would let `FLAT` drive the spread there; so its prior is flat in what it does measure, the log
cumulative hazard at its middle age.
"""

_LOC_WIDTH, _LOG_SCALE_WIDTH = 20.0, 5.0  # standard deviations: in ranges of the sample, and of the log
_SINH_WIDTH = 2.0  # of the normal whose sinh is a shape on the whole line
_EFFECT_WIDTH = 5.0  # on a link, for one standard deviation of a column; an accelerated test has about 1 to 3
_NEARLY_NEW = 0.01  # of its upper end; a lower end below it stands for 0, which some programs refuse
_VAGUE = 3.0  # between the quartiles of a log or a link; so smooth a prior does not bend the likelihood's ridges
_LARGEST_LOG = 600.0  # at which SciPy is asked for a density
_LEAST_SHARE = 1e-15


class Prior(NamedTuple):
    """The `law` of the variable with this `name` and these `bounds`, which decides the value at `place`.

    `law` is a frozen distribution, or words.
    """

    name: Any
    law: Any
    place: int
    on: Literal["parameter", "intercept", "coefficient", "literature"]
    bounds: Range
    given: bool = False
    flattened: bool = False

    @property
    def is_proper(self) -> bool:
        return not isinstance(self.law, str)

    @property
    def is_vague(self) -> bool:
        """Whether it allows every value, and is nearly level across any likelihood. On a time, that is unknown."""
        if not (self.bounds.is_positive or self.on == "intercept") or self.law.support() != self.bounds[:2]:
            return False
        low, high = self.measure(self.law.ppf([0.25, 0.75]))
        return not high - low < _VAGUE

    def measure(self, variable: Array) -> Array:
        return np.log(variable) if self.bounds.is_positive else variable

    def score(self, measure: Array) -> Array:
        """On the scale on which the prior is a standard normal."""
        variable = np.exp(measure) if self.bounds.is_positive else measure
        return special.ndtri(np.clip(self.law.cdf(variable), _LEAST_SHARE, 1 - _LEAST_SHARE))

    def log_density(self) -> Callable[[Array], Array]:
        """That of the measure. Beyond floats it goes on in a straight line, as the tail of a power law does."""
        of_variable = log_density_of(self.law)

        def of_log(log: Array) -> Array:
            near = np.clip(log, -_LARGEST_LOG, _LARGEST_LOG)
            density, beyond = of_variable(np.exp(near)) + near, np.abs(log - near)
            if not np.any(beyond > 0):
                return density
            return np.where(beyond > 0, density + beyond * (density - of_log(near - np.sign(near))), density)

        return of_log if self.bounds.is_positive else of_variable


@functools.cache
def _centred(bounds: Range, width: float) -> Any:
    """Each is about normal on the line that its range maps to. Freezing a distribution takes a millisecond."""
    low, high = bounds[:2]
    if np.isfinite(high - low):
        return stats.uniform(low, high - low)
    if np.isfinite(low):
        return stats.lognorm(width, loc=low) if low else stats.lognorm(width)
    if np.isfinite(high):
        return stats.levy_l(loc=high)
    return stats.johnsonsu(0, 1 / width)


@functools.cache
def _for_tilt() -> Any:
    """log alpha is standard logistic, so the survival at the baseline's median is uniform."""
    return stats.fisk(1)


def failures_with_two_ends(evidence: Evidence) -> float:
    """How many are known to lie between two ages. A one-shot test has none."""
    rows, origin = evidence.rows, evidence.parameters.fixed.get("loc", 0.0)
    from_new = np.abs(rows.low - origin) < _NEARLY_NEW * (rows.high - origin)
    return float(np.sum(rows.count, where=np.isfinite(rows.high - rows.low) & ~from_new))


def _for_placing(evidence: Evidence) -> dict[str, Any]:
    """If no unit was watched from new, a tail that is a power law or an exponential fits alike wherever it starts.

    Flat priors would then give no posterior, so these are as wide as could matter, about the sample's own times.
    """
    rows = evidence.rows
    if not rows.failures.any():
        return FLAT
    if rows.count.sum() > 0.5:
        return FLAT if failures_with_two_ends(evidence) else dict.fromkeys(FLAT, FLAT_IN_HAZARD)
    times = rows.time[rows.count > 0]
    middle, width = float(np.median(times)), float(np.ptp(times)) or 1.0
    return {
        "loc": stats.norm(middle, _LOC_WIDTH * width),
        "scale": stats.lognorm(_LOG_SCALE_WIDTH, scale=float(np.abs(times).mean()) or width),
    }


def baseline_ranges(model: Model) -> dict[str, Range]:
    """Those of the parameters, before a subclass has narrowed them."""
    own = {model.tilt: POSITIVE, **{shape.name: shape.range for shape in model.family.shapes}}
    return {name: own.get(name, bounds) for name, bounds in model.ranges.items()}


def _defaults(evidence: Evidence) -> list[Prior]:
    model, placing, priors = evidence.parameters.model, _for_placing(evidence), []
    for name, place in zip(evidence.free, evidence.parameters.places):
        if place >= len(model.names):
            width = _EFFECT_WIDTH * float(evidence.effect_units[place - len(model.names)])
            priors.append(Prior(name, stats.norm(0, width), place, "coefficient", Range()))
            continue
        own = model.names[place]
        allowed, bounds = model.ranges[own], baseline_ranges(model)[own]
        if own in placing:
            priors.append(Prior(name, placing[own], place, "parameter", bounds))
        elif own == model.tilt and not model.narrowed:
            priors.append(Prior(name, _for_tilt(), place, "parameter", bounds))
        else:
            width = _SINH_WIDTH if allowed.is_whole_line else model.shapes[place].prior_width
            priors.append(Prior(name, _centred(allowed, width), place, "parameter", bounds))
    return priors


def literature_powers(parameters: Parameters) -> dict[str, Array]:
    """Each of the literature's parameters is a product of powers of the model's. These are the powers."""
    model = parameters.model
    varying = [name in parameters.intercepts for name in model.names]
    return {name: row for name, row in covariance.literature_powers(model).items() if not row[varying].any()}


def choose_priors(evidence: Evidence, given: Any) -> list[Prior]:
    """The defaults, with the user's own in their places."""
    if given is not None and not isinstance(given, Mapping):
        raise TypeError("`priors` must be a dict, such as {'c': scipy.stats.uniform(1, 2)}.")
    parameters, free, priors = evidence.parameters, evidence.free, _defaults(evidence)
    names, powers = parameters.model.names, literature_powers(parameters)
    given = {name if name in free else SPELLED_OUT.get(name, name): law for name, law in (given or {}).items()}
    words = {name: law for name, law in given.items() if isinstance(law, str)}
    # The literature's come last, as they take the places that are left.
    for name in sorted((name for name in given if name not in words), key=lambda name: name not in free):
        law = given[name]
        _check(evidence, name, law, [*powers])
        if name not in free:
            number = _place_for(name, powers, priors)
            priors[number] = Prior(name, law, priors[number].place, "literature", POSITIVE, given=True)
            continue
        prior = priors[free.index(name)]._replace(law=law, given=True)
        is_intercept = prior.on == "parameter" and names[prior.place] in parameters.intercepts
        priors[free.index(name)] = prior._replace(on="intercept", bounds=Range()) if is_intercept else prior
    # Words are those of a posterior's own `priors`, handed back.
    for name, law in words.items():
        if name in free and law == FLAT.get(name):
            priors[free.index(name)] = priors[free.index(name)]._replace(law=law)
        elif law != shown(evidence, priors).get(name):
            _check(evidence, name, law, [*powers])
    return priors


def _check(evidence: Evidence, name: Any, law: Any, literature: list[str]) -> None:
    model, options = evidence.parameters.model, [*evidence.free, *literature]
    if name not in options:
        remedy = f"choose from {', '.join(map(str, options))}"
        if name in evidence.parameters.fixed:
            remedy = f"free it with f{name}=None"
        raise ValueError(f"`priors` names {name!r}, which is no free parameter of {model.dist.name}; {remedy}.")
    if not isinstance(law, Frozen):
        raise TypeError(
            f"The prior on {name} must be a frozen continuous SciPy distribution of {name} itself, such as "
            f"scipy.stats.lognorm(0.5, scale=2), not a {type(law).__name__}."
        )
    if np.ndim(law.support()[0]) or np.isnan(law.support()[0]):
        raise ValueError(f"The prior on {name} needs one valid number for each of its own parameters.")


def _place_for(name: str, powers: Mapping[str, Array], priors: list[Prior]) -> int:
    """The last of its factors that still has its default, which is the scale if that has."""
    factors = [number for number, one in enumerate(priors) if one.on != "coefficient" and powers[name][one.place]]
    left = [number for number in factors if not priors[number].given]
    if not left:
        taken = listed([priors[number].name for number in factors]) or "the fixed parameters"
        raise ValueError(f"{name} follows from {taken}, so it cannot have a prior of its own; leave one out.")
    return left[-1]


def shown(evidence: Evidence, priors: list[Prior]) -> dict[Any, Any]:
    """By name, as a user reads them."""
    laws, parameters = {}, evidence.parameters
    for name, prior in zip(evidence.free, priors):
        laws[name] = prior.law
        if prior.on == "literature":
            laws[name] = f"through {listed([one.name for one in priors if one.on == 'literature'])}"
        elif prior.on == "parameter" and (own := parameters.model.names[prior.place]) in parameters.intercepts:
            laws[name] = f"{own} at the mean covariates: {describe(prior.law)}"
    return laws | {prior.name: prior.law for prior in priors if prior.on == "literature"}


def describe(prior: Any) -> str:
    if isinstance(prior, str):
        return prior
    arguments = [f"{np.squeeze(value):g}" for value in prior.args]
    arguments += [f"{key}={np.squeeze(value):g}" for key, value in prior.kwds.items()]
    return f"{prior.dist.name}({', '.join(arguments)})"
