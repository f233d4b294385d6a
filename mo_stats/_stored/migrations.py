"""From the state of an earlier format to that of the current one."""

from typing import Any

State = dict[str, Any]


def migrate(kind: str, version: int, state: State) -> State:
    return _from_format_1(kind, dict(state)) if version == 1 else state


def _from_format_1(kind: str, state: State) -> State:
    if kind in ("fit", "regression"):
        state["distribution"] = state.pop("_unfrozen")
    if kind == "bootstrap":
        state.pop("_jackknife", None)  # a cache
    return state
