"""The errors of parameters by name. The literature's are products of powers of ours, so their logs are linear."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data import checks
from .._model.model import SPELLED_OUT, Model
from .._numerics.arrays import Array, quiet


def literature_powers(model: Model) -> dict[str, Array]:
    """For each of the literature's parameters, the power of each of the model's."""
    return {name: np.log(value).round(9) for name, value in model.literature(np.exp(np.eye(len(model.names)))).items()}


def log_errors_of_literature(model: Model, cov: Array) -> Array:
    """A column for each, from a stack of covariances of the logs of the model's parameters."""
    powers = literature_powers(model).values()
    errors = np.empty((len(cov), len(powers)))
    for column, power in zip(errors.T, powers):
        used = power != 0
        column[:] = np.sqrt(cov[:, used][:, :, used] @ power[used] @ power[used])
    return errors


def known_name(result: Any, name: Any, argument: str) -> Any:
    """That of a free parameter, a coefficient or one of the literature's, however it was spelled."""
    if name in result.free:
        return name
    if isinstance(name, str) and name in result.fixed and name not in result._parameters.varying:
        raise ValueError(f"{name} is fixed, so it has no error; leave it out of `{argument}`, or refit with it free.")
    known = (*map(str, result.free), *literature_powers(result._model))
    name = checks.choice(SPELLED_OUT.get(name, name) if isinstance(name, str) else name, argument, known)
    return next((one for one in result.free if str(one) == name), name)


@quiet
def changes(result: Any, names: Sequence[Any]) -> Array:
    """How far each of the `names` moves with a standard error of each free value, as rows."""
    model, parameters = result._model, result._parameters
    errors = np.where(np.isnan(result.cov.diagonal()), np.nan, result._errors[0])
    params = np.array(parameters.at_zero(result._values)[: len(model.names)])
    own = [place for place in parameters.places if place < len(model.names)]
    per_log = np.where(np.isin(model.names, parameters.intercepts), 1.0, params)[own]
    moved = np.zeros((len(names), errors.size))
    for row, name in zip(moved, names):
        if name in result.free:
            row[result.free.index(name)] = errors[result.free.index(name)]
        else:
            power = literature_powers(model)[name][own]
            relative = np.where(power != 0, power * errors[: len(own)] / per_log, 0.0)
            row[: len(own)] = model.literature(params)[name] * relative
    return moved


@quiet
def covariance_of(result: Any, moved: Array) -> Array:
    """A value without an error spoils only the figures that depend on it."""
    lacking = np.isnan(moved.sum(axis=1))
    moved = np.where(lacking[:, None], 0.0, moved)
    return np.where(lacking | lacking[:, None], np.nan, moved @ np.nan_to_num(result._errors[1]) @ moved.T)
