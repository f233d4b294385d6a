"""The current stored format, and its one loader.

A pickle holds the call ``mo_stats._load(kind, format, state)``, where `state` is a dict of plain values, arrays and
other stored objects. It names no other part of the package, so classes and files are free to move. The names of the
kinds and the keys of their states are the format: to change one, raise `FORMAT` and add a migration.
"""

from collections.abc import Callable
from typing import Any, ClassVar, Self

from .migrations import State, migrate

FORMAT = 3

_BUILDERS: dict[str, Callable[[State], Any]] = {}


def register(kind: str, builder: Callable[[State], Any]) -> None:
    _BUILDERS[kind] = builder


def build(kind: str, state: State) -> Any:
    return _BUILDERS[kind](state)


def reduce(kind: str, state: State, *subclass: type) -> tuple[Any, ...]:
    """What `pickle` and `copy` ask of an object."""
    return _load, (kind, FORMAT, state, *subclass)


def _current(kind: str, version: int, state: State) -> State:
    if version > FORMAT:
        raise ValueError(f"This object was stored in format {version} by a newer mo_stats; upgrade to open it.")
    return migrate(kind, version, state)


def _load(kind: str, version: int, state: State, subclass: type["Stored"] | None = None) -> Any:
    state = _current(kind, version, state)
    return build(kind, state) if subclass is None else subclass._from_state(state)


_load.__module__ = "mo_stats"  # the one name that stored files know, which must stay there for ever


class Stored:
    """A class that is stored by its attributes. Declare its kind as in ``class Goodness(Stored, kind="gof")``."""

    __slots__ = ()
    _kind: ClassVar[str]
    _caches: ClassVar[tuple[str, ...]] = ()  # attributes that are worked out again when they are needed

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind is not None:
            cls._kind = kind
            register(kind, cls._from_state)

    def _state(self) -> State:
        return {name: value for name, value in vars(self).items() if name not in self._caches}

    def _restore(self, state: State) -> None:
        vars(self).update(state)

    @classmethod
    def _from_state(cls, state: State) -> Self:
        restored = cls.__new__(cls)
        restored._restore(state)
        return restored

    def __reduce__(self) -> tuple[Any, ...]:
        users_subclass = () if "_kind" in vars(type(self)) else (type(self),)
        return reduce(self._kind, self._state(), *users_subclass)

    def __setstate__(self, stamped: State) -> None:
        """Format 1 made an empty object, and then handed it its attributes."""
        state = dict(stamped)
        self._restore(_current(self._kind, state.pop("format"), state))
