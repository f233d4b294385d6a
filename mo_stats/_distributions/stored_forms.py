"""The stored form of each kind of distribution: what it was made from, rather than the objects inside it.

A user's own subclass is left to SciPy's pickling, which names only that subclass.
"""

import copyreg
import functools
from typing import Any

from scipy import stats

from .._scipy_private import constructor_arguments
from .._stored import loader
from .._stored.migrations import State
from .._stored.references import look_up, refer_to
from .adapters.adapter import Adapter
from .adapters.frozen_baseline import FrozenBaseline
from .any_model import as_model
from .baseline import Baseline
from .cured import Cured
from .discrete.masses import Masses
from .discrete.product import DiscreteMarshallOlkin
from .factory import TWINS, Product, baseline_of
from .models import MODELS
from .properties.order_statistic import OrderStatistic

_CLASSES = {model.name: type(model) for model in MODELS}
_NAMES = {cls: name for name, cls in _CLASSES.items()}


@functools.cache
def _own_attributes() -> set[str]:
    return {*vars(stats.rv_continuous()), *vars(stats.rv_discrete()), "baseline", "_source", "_tilted", "_model"}


def _settings(dist: stats.rv_continuous) -> State:
    """What a user can set on any SciPy distribution."""
    added = {name: value for name, value in vars(dist).items() if name not in _own_attributes()}
    return {"arguments": constructor_arguments(dist), "attributes": {**added, "random_state": dist.random_state}}


def _rebuild(cls: type, state: State, *source: Any) -> Any:
    dist = cls(*source, **state["arguments"])
    for name, value in state["attributes"].items():
        setattr(dist, name, value)
    return dist


def _describe_baseline(baseline: Baseline) -> State:
    if isinstance(baseline, FrozenBaseline):
        return {**_describe_baseline(baseline.inner), "frozen": (baseline.values, baseline.loc, baseline.scale)}
    if isinstance(baseline, Adapter):
        return {"baseline": refer_to(baseline.dist)}
    return {"baseline": next(refer_to(dist) for dist, twin in TWINS.items() if type(twin) is type(baseline))}


def _rebuild_product(state: State) -> Product:
    baseline = baseline_of(look_up(state["baseline"]))
    return _rebuild(Product, state, FrozenBaseline(baseline, *state["frozen"]) if "frozen" in state else baseline)


def _reduce_built_in(dist: stats.rv_continuous) -> tuple[Any, ...]:
    return loader.reduce("built-in", {"model": _NAMES[type(dist)], **_settings(dist)})


def _reduce_product(dist: Product) -> tuple[Any, ...]:
    return loader.reduce("product", {**_describe_baseline(dist.baseline), **_settings(dist)})


def _reduce_discrete(dist: DiscreteMarshallOlkin) -> tuple[Any, ...]:
    masses = dist._source
    made_from = {"baseline": refer_to(masses.dist), "frozen": masses.frozen, "shift": masses.shift}
    return loader.reduce("discrete product", {**made_from, **_settings(dist)})


def _rebuild_discrete(state: State) -> DiscreteMarshallOlkin:
    return _rebuild(DiscreteMarshallOlkin, state, Masses(look_up(state["baseline"]), state["frozen"], state["shift"]))


def _reduce_order_statistic(dist: OrderStatistic) -> tuple[Any, ...]:
    return loader.reduce("order statistic", {"parent": dist._source, **_settings(dist)})


def _reduce_cured(dist: Cured) -> tuple[Any, ...]:
    return loader.reduce("cured", {"inner": refer_to(dist._source), **_settings(dist)})


def register_stored_forms() -> None:
    for cls in _NAMES:
        copyreg.pickle(cls, _reduce_built_in)
    copyreg.pickle(Product, _reduce_product)
    copyreg.pickle(DiscreteMarshallOlkin, _reduce_discrete)
    loader.register("discrete product", _rebuild_discrete)
    copyreg.pickle(OrderStatistic, _reduce_order_statistic)
    loader.register("built-in", lambda state: _rebuild(_CLASSES[state["model"]], state))
    loader.register("product", _rebuild_product)
    loader.register("order statistic", lambda state: _rebuild(OrderStatistic, state, state["parent"]))
    copyreg.pickle(Cured, _reduce_cured)
    loader.register("cured", lambda state: _rebuild(Cured, state, look_up(state["inner"])))
    loader.register("model", lambda state: as_model(look_up(state["distribution"])))
