"""Many samples, one model."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from .. import _text as text
from .._data.lifedata import LifeData, as_life_data
from .._data.rows import Rows
from .._distributions.any_model import as_model
from .._fitting.admission import require_admissible
from .._fitting.advice.explanations import FAILURES
from .._fitting.messages import warn
from .._fitting.options import Options, read_options
from .._model.model import Model
from .._numerics.arrays import Array, quiet
from .._search.fits import Cause
from .._stored.loader import Stored
from .blocks import Block, block_size, fit_block, has_estimate, tally
from .workers import Workers, run


@dataclass(repr=False, eq=False)
class ManyFits(Stored, text.Printed, kind="fit_many"):
    """The fits of many samples, a row each; see `fit_many`."""

    model: str
    names: tuple[str, ...]
    free: tuple[str, ...]
    params: Array
    se: Array
    loglik: Array
    status: Array
    errors: dict[int, str]

    def __len__(self) -> int:
        return len(self.loglik)

    def summary(self) -> str:
        """The statuses, counted."""
        return text.Text(f"{len(self):,} fits of {self.model}: {tally(self.status)}")

    def to_dict(self) -> dict[str, Array]:
        """Columns for a DataFrame with a row for each sample."""
        errors = {f"{name}_se": self.se[:, self.names.index(name)] for name in self.free}
        return {**dict(zip(self.names, self.params.T)), **errors, "loglik": self.loglik, "status": self.status}


def batch_options(model: Model, kwds: Mapping[str, Any]) -> Options:
    options = read_options(model, (), kwds, life_defaults=True)
    if options.optimizer is not None:
        raise ValueError("`optimizer` works on one sample at a time; leave it out, or call fit in a loop.")
    return options


def fit_many(
    dist: stats.rv_continuous, samples: Any, *, workers: Workers = 1, progress: bool = False, **kwds: Any
) -> ManyFits:
    """Fit one model to many samples at once, with the same search as `fit`.

    Parameters
    ----------
    dist : rv_continuous
        The model.
    samples : 2-D array_like or sequence
        A complete sample in each row; or a list of anything that `fit` takes, of any lengths.
    workers : int or map-like callable, optional
        The number of processes (-1 for one a core), or the `map` of a pool or a cluster.
    progress : bool, optional
        Show a tqdm bar.
    **kwds
        As for `fit`, with its defaults.

    Returns
    -------
    object
        ``params`` and ``se`` have a row for each sample and a column for each of ``names``, which is
        ``(*shapes, loc, scale)``; ``se`` is 0 for what is fixed. ``loglik`` and ``status`` have an entry
        for each sample. A sample that cannot be fitted has the status "failed", NaN figures, and its
        reason in the dict ``errors``. ``to_dict()`` suits a DataFrame.

    Warns
    -----
    FitWarning
        Once, if any status is "limit", "unidentified" or "failed".

    Examples
    --------
    >>> from mo_stats import fit_many, mo_expon
    >>> samples = mo_expon.rvs(3, size=(1000, 100), random_state=1)
    >>> fits = fit_many(mo_expon, samples)
    >>> fits
    1,000 fits of mo_expon: 1,000 regular
    >>> fits.params.shape
    (1000, 3)
    """
    model = as_model(dist)
    options, samples = batch_options(model, kwds), _as_sequence(samples)
    order, tasks = _split(samples)
    sizes = [len(task) for task in tasks]
    joined = Block.join(run(functools.partial(_fit_samples, model, options), tasks, sizes, workers, progress))
    block = Block(*(column[np.argsort(order)] for column in joined))
    failed = np.flatnonzero(block.cause >= Cause.NO_ROOT).tolist()
    errors = {row: _reason(model, options, samples[row], block.cause[row]) for row in failed}
    free = tuple(name for name in model.names if name not in options.fixed)
    fits = ManyFits(model.dist.name, model.names, free, *block[:3], block.status, errors)
    if not has_estimate(fits.status).all():
        example = f" Sample {failed[0]}: {errors[failed[0]]}" if failed else ""
        warn(f"{fits}. Only regular and endpoint fits are estimates; see `status`.{example}")
    return fits


def _as_sequence(samples: Any) -> Any:
    """A 2-D array of floats, which is fastest, or else a list."""
    remedy = "Pass a 2-D array with a sample in each row, or a list of samples; for one sample use fit."
    if isinstance(samples, LifeData | stats.CensoredData | Mapping | str) or not isinstance(samples, Iterable):
        raise TypeError(f"`samples` is a {type(samples).__name__}. {remedy}")
    samples = np.asarray(samples) if hasattr(samples, "columns") else samples
    if isinstance(samples, np.ndarray) and samples.ndim == 2 and samples.dtype.kind in "iuf" and samples.size:
        return list(samples) if np.ma.is_masked(samples) else np.asarray(samples, dtype=float)
    samples = list(samples)
    if not samples or all(np.isscalar(sample) for sample in samples):
        raise ValueError(f"`samples` {'holds single values' if samples else 'is empty'}. {remedy}")
    return samples


def _unmasked(sample: Any) -> Any:
    """Dask cannot send a masked array."""
    return sample.compressed() if np.ma.isMaskedArray(sample) and sample.ndim == 1 else sample


def _length(sample: Any) -> int:
    return sample.low.size if isinstance(sample, LifeData) else len(sample) if hasattr(sample, "__len__") else 1


def _split(samples: Any) -> tuple[Array, list[Any]]:
    """Blocks of samples of like length, so that little of a block is padding; and their order."""
    if isinstance(samples, np.ndarray):
        size = block_size(samples.shape[1])
        return np.arange(len(samples)), [samples[i : i + size] for i in range(0, len(samples), size)]
    lengths = np.array([_length(sample) for sample in samples])
    order, blocks, start = np.argsort(-lengths, kind="stable"), [], 0
    while start < order.size:
        size = block_size(lengths[order[start]])
        blocks.append([_unmasked(samples[i]) for i in order[start : start + size]])
        start += size
    return order, blocks


def _rows_or_nothing(sample: Any) -> Rows:
    try:
        return Rows.of(as_life_data(sample))
    except (TypeError, ValueError):
        return Rows.complete(np.full((1, 1), np.nan))


def _fit_samples(model: Model, options: Options, samples: Any) -> Block:
    rows = (
        Rows.complete(samples) if isinstance(samples, np.ndarray) else Rows.stack(list(map(_rows_or_nothing, samples)))
    )
    return fit_block(model, options, rows)


@quiet
def _reason(model: Model, options: Options, sample: Any, cause: int) -> str:
    try:
        data = as_life_data(sample)
        require_admissible(model, options.fixed, options.method, data, Rows.of(data))
    except (TypeError, ValueError) as error:
        return str(error)
    return FAILURES[cause].format(model.dist.name)
