"""Warnings, and the wording that all messages share."""

import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

_PACKAGE = str(Path(__file__).parent.parent)


class FitWarning(UserWarning):
    """A fit has no maximum, or cannot tell its parameters apart.

    The fit still returns usable parameters; its ``status`` and ``message`` say what happened.

    Examples
    --------
    >>> import warnings
    >>> from mo_stats import FitWarning, datasets, fit, mo_lomax
    >>> with warnings.catch_warnings(action="ignore", category=FitWarning):
    ...     fit(mo_lomax, datasets.load("pumps")).status
    'limit'
    """


def warn(message: str) -> None:
    """Warn from the line of the user's code that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
