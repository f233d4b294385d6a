"""From the state of an earlier format to that of the current one."""

from typing import Any

import numpy as np

State = dict[str, Any]


def migrate(kind: str, version: int, state: State) -> State:
    for step in (_from_format_1, _from_format_2)[version - 1 :]:
        state = step(kind, dict(state))
    return state


def _from_format_2(kind: str, state: State) -> State:
    if kind in ("fit", "regression"):
        del state["_ranges"]
    if kind == "regression":
        on_tilt, state["_cov"] = state.pop("_on_tilt"), state["cov"]
        state["_acts_on"] = ("alpha",) * on_tilt + ("scale",) * (len(state["coef"]) - on_tilt)
    if kind == "data":
        state.update(weights=None, cluster=None, _groups=None, cutoff=None)
    if kind in ("posterior", "predictive"):
        state["_logs"] = {}
    if kind == "fit":
        state.pop("_literature", None)
    if kind == "simulation":  # it kept no intervals
        shape = state["estimates"].shape
        state.update(_literature=np.zeros((shape[0], 0)), _ends=np.full((2, *shape), np.nan))
    if kind == "fit_many":
        state.update(labels=None, _inputs=None)
    if kind == "posterior":
        state.update(_regression=None, _left_to_defaults=())
    return state


def _from_format_1(kind: str, state: State) -> State:
    if kind in ("fit", "regression"):
        state["distribution"] = state.pop("_unfrozen")
    if kind == "data":
        state["_rule"] = None
    if kind == "regression":
        names = list(state["coef"])
        state["_unbounded"] = "likelihood is unbounded" in state["message"]
        state.update(limit=None, _intercepts={"alpha": state["intercept"]}, _on_tilt=len(names))
        state["_predictors"] = {"terms": {"alpha": names}, "inputs": names, "named": state.pop("_named")}
        state["_predictors"].update(prefixed=False, rows=0, raw=None, levels={}, objects={})
    if kind == "comparison":
        state["_penalties"] = [0.0] * len(state["fits"])  # it keeps the ranking that it had
        state.update(_labels=None, _statistics={})
    if kind == "gof":
        state.update(rounding=0.0, _notes=[])
    if kind == "bootstrap":
        state["_without_failures"] = np.zeros(len(state["status"]), dtype=bool)  # format 1 did not record them
        state.pop("_jackknife", None)  # a cache
    return state
