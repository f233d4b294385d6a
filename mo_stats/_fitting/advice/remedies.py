"""Keywords that turn a fit without an answer into one that has it. A message names only those that were tried."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..._likelihood.estimators import MLE
from ..._model.model import CURE
from ..._search.problem import Problem
from ..admission import admissible

Keywords = Mapping[str, Any]
Trial = Callable[[Keywords], bool]
"""Whether the fit has an estimate once these parameters are fixed, or this "method" is used."""

_MOST_TRIALS = {"exact": 8, "foreign": 2}  # each is a whole fit
_MOST_FOREIGN_ROWS = 100  # beyond which trials would take longer than the fit itself
_CLEARANCE = 0.1  # of an end that we suggest, as a share of its observation or of the sample's range


def first_that_works(problem: Problem, works: Trial, remedies: Iterable[Keywords], surely: bool = False) -> str | None:
    """As the user would type it. Where trials are too dear, only a remedy that `surely` removes the fault is named."""
    model, family = problem.model, problem.model.family
    dear = not family.exact and (family.slow or problem.rows.low.shape[1] > _MOST_FOREIGN_ROWS)
    for remedy in itertools.islice(filter(None, remedies), _MOST_TRIALS["exact" if family.exact else "foreign"]):
        if dear and surely:
            held = {name: value for name, value in {**problem.fixed, **remedy}.items() if name in model.names}
            found = admissible(model, held, remedy.get("method", MLE.name), problem.rows)[0]
        else:
            found = not dear and works(remedy)
        if found:
            typed = (
                f"method={value!r}" if name == "method" else f"f{name}={value:g}" for name, value in remedy.items()
            )
            return ", ".join(typed)
    return None


def _typical(problem: Problem, name: str) -> float:
    if name == "scale":
        return float(f"{abs(problem.coordinates.landmarks.middle.item()) or 1.0:.2g}")
    bounds = problem.model.ranges[name]
    return 0.0 if name == "loc" else float(f"{bounds.from_line(0.0):.3g}")


def one_of(problem: Problem, names: Iterable[str]) -> Iterator[Keywords]:
    return ({name: _typical(problem, name)} for name in names)


def simplifications(problem: Problem) -> Iterator[Keywords]:
    """Hold more and more at ordinary values: a threshold, the tilt, and then the shapes. No cured share is one."""
    model = problem.model
    held: dict[str, float] = {}
    threshold = ["loc"] if "loc" in model.life_defaults else []
    for name in (*threshold, *(shape.name for shape in model.shapes if shape is not CURE)):
        if name not in problem.fixed and len(held) + 1 < len(problem.coordinates.names):
            held[name] = _typical(problem, name)
            yield dict(held)


def _rounded(value: float, size: float, upward: bool) -> float:
    """To the second digit of `size`."""
    unit = 10.0 ** (math.floor(math.log10(size)) - 1)
    return float(f"{(math.ceil if upward else math.floor)(value / unit) * unit:.6g}")


def fixed_ends(problem: Problem) -> Iterator[Keywords]:
    """Hold the moving ends of the support clear of the data; then simplify the model too."""
    landmarks, (low, high) = problem.coordinates.landmarks, problem.model.family.support_given(problem.fixed)
    first, last, held = landmarks.first.item(), landmarks.last.item(), {}
    if "loc" not in problem.fixed:
        margin = _CLEARANCE * (last - first)
        if np.isfinite(low):
            held["loc"] = 0.0 if first > 0 <= low else _rounded(first - margin * (1.0 + abs(low)), margin, False)
        else:
            held["loc"] = _rounded(last + margin, margin, True)
        yield dict(held)
    loc = float(held.get("loc", problem.fixed.get("loc", 0.0)))
    touching = [(time - loc) / end for time, end in ((first, low), (last, high)) if 0 < abs(end) < np.inf]
    if "scale" not in problem.fixed and max(touching, default=0.0) > 0:
        wider = bool(0 < -low < np.inf or 0 < high < np.inf)  # or else a smaller scale frees the end
        held["scale"] = _rounded(max(touching) * (1 + _CLEARANCE if wider else 1 - _CLEARANCE), max(touching), wider)
        yield dict(held)
    yield from ({**simpler, **held} for simpler in simplifications(problem) if held and simpler.keys() - held.keys())
