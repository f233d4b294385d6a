"""The version stamp on pickled objects, so that later releases can recognise and migrate them."""

from typing import Any

FORMAT = 1


def stamp(state: dict[str, Any]) -> dict[str, Any]:
    return {"format": FORMAT, **state}


def unstamp(state: dict[str, Any]) -> dict[str, Any]:
    if state["format"] > FORMAT:
        raise ValueError(f"This object was stored in format {state['format']} by a newer mo_stats; upgrade to open it.")
    return {key: value for key, value in state.items() if key != "format"}


class Versioned:
    """Pickles its attributes with the stamp."""

    def __getstate__(self) -> dict[str, Any]:
        return stamp(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(unstamp(state))
