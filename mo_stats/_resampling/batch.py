"""Many samples, one model."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from .. import _text as text
from .._data.lifedata import LifeData, as_life_data
from .._data.rows import Rows
from .._distributions.any_model import as_model
from .._fitting.admission import require_admissible
from .._fitting.advice.explanations import FAILURES
from .._fitting.fit import fit_quietly
from .._fitting.fit_result import FitResult
from .._fitting.messages import warn
from .._fitting.options import Options, read_options
from .._fitting.sandwich import warn_of_few_clusters
from .._likelihood.estimators import EstimatorName
from .._model.model import Model
from .._numerics.arrays import Array, quiet
from .._search.fits import Cause
from .._stored.loader import Stored
from .blocks import Block, block_size, fit_alone, fit_block, has_estimate, tally
from .workers import Workers, run

if TYPE_CHECKING:
    import pandas


@dataclass(repr=False, eq=False)
class ManyFits(Stored, text.Printed, kind="fit_many"):
    """The fits of many samples, a row each; see `fit_many`. Index it by label or position for a whole fit."""

    model: str
    names: tuple[str, ...]
    free: tuple[str, ...]
    params: Array
    se: Array
    loglik: Array
    status: Array
    errors: dict[Any, str]
    labels: list[Any] | None
    _inputs: dict[str, Any] | None  # from which a row is fitted again; formats 1 and 2 lack them

    def __len__(self) -> int:
        return len(self.loglik)

    def __contains__(self, label: object) -> bool:
        return label in (range(len(self)) if self.labels is None else self.labels)

    def __iter__(self) -> Iterator[FitResult]:
        return map(self._fit, range(len(self)))

    def __getitem__(self, key: Any) -> FitResult:
        labels, positions = self.labels or [], range(-len(self), len(self))
        if key in labels:
            return self._fit(labels.index(key))
        # Among the labels 1, 2 and 3, a 0 is more likely a slip than a position.
        if isinstance(key, int | np.integer) and not any(label in positions for label in labels):
            if key not in positions:
                raise IndexError(f"There are {len(self):,} fits, and none has the label or position {key}.")
            return self._fit(int(key) % len(self))
        raise KeyError(f"No sample has the label {key!r}; " + ("see `labels`." if labels else "give a position."))

    def _fit(self, row: int) -> FitResult:
        """The batch keeps only a row of figures, so the sample is fitted again by itself."""
        if self._inputs is None:
            raise ValueError("An earlier release stored these fits without their samples; call fit_many again.")
        label = row if self.labels is None else self.labels[row]
        if label in self.errors:
            raise ValueError(f"Sample {label!r} could not be fitted. {self.errors[label]}")
        model, samples, *options = (self._inputs[name] for name in ("model", "samples", "fixed", "guesses", "method"))
        return fit_quietly(model, as_life_data(samples[row]), Options(*options))

    def summary(self) -> str:
        """The statuses, counted."""
        return text.Text(f"{len(self):,} fits of {self.model}: {tally(self.status)}")

    def to_dict(self) -> dict[str, Any]:
        """Columns for a DataFrame with a row for each sample."""
        columns = {} if self.labels is None else {"label": list(self.labels)}
        columns |= dict(zip(self.names, self.params.T))
        errors = {f"{name}_se": self.se[:, self.names.index(name)] for name in self.free}
        return {**columns, **errors, "loglik": self.loglik, "status": self.status}

    def to_frame(self) -> pandas.DataFrame:
        """`to_dict` as a pandas DataFrame, indexed by the labels."""
        frame = super().to_frame()
        return frame if self.labels is None else frame.set_index("label")


def batch_options(model: Model, kwds: Mapping[str, Any]) -> Options:
    options = read_options(model, (), kwds, life_defaults=True)
    if options.optimizer is not None:
        raise ValueError("`optimizer` works on one sample at a time; leave it out, or call fit in a loop.")
    return options


def fit_many(
    dist: stats.rv_continuous | stats.rv_discrete,
    samples: Any,
    *,
    method: EstimatorName = "mle",
    workers: Workers = 1,
    progress: bool = False,
    **kwds: Any,
) -> ManyFits:
    """Fit one model to many samples at once, with the same search as `fit`.

    Parameters
    ----------
    dist : rv_continuous or rv_discrete
        The model.
    samples : 2-D array_like, sequence, dict or pandas groupby
        A complete sample in each row; or a list of anything that `fit` takes, of any lengths; or such samples by
        their labels, as in ``table.groupby("lot")["hours"]``.
    method : str, optional
        The estimator, as for `fit`.
    workers : int, pool or map-like callable, optional
        The number of processes (-1 for one a core), or a pool or a cluster's client, or its `map`.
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
        reason in the dict ``errors``. ``to_frame()`` is the table, in the order of ``labels``. Indexing by label or
        position gives that sample's `FitResult`; if a label could be a position, it is by label only.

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
    options, (labels, given) = batch_options(model, {**kwds, "method": method}), _labelled(samples)
    samples = given if isinstance(given, np.ndarray) else [*map(_data_or_nothing, given)]
    order, tasks = _split(samples)
    sizes = [len(task) for task in tasks]
    joined = Block.join(run(functools.partial(_fit_samples, model, options), tasks, sizes, workers, progress))
    block = Block(*(column[np.argsort(order)] for column in joined))
    failed = np.flatnonzero(block.cause >= Cause.NO_ROOT).tolist()
    keys: Any = labels or range(len(samples))
    errors = {keys[row]: _reason(model, options, given[row], block.cause[row]) for row in failed}
    free = tuple(name for name in model.names if name not in options.fixed)
    inputs = {"model": model, "samples": samples, **options._asdict()}
    fits = ManyFits(model.dist.name, model.names, free, *block[:3], block.status, errors, labels, inputs)
    if not has_estimate(fits.status).all():
        example = f" Sample {keys[failed[0]]!r}: {errors[keys[failed[0]]]}" if failed else ""
        warn(f"{fits}. Only regular and endpoint fits are estimates; see `status`.{example}")
    clustered = [one for one in samples if getattr(one, "cluster", None) is not None] if samples is not given else []
    if clustered:
        warn_of_few_clusters(min(clustered, key=lambda one: one._independent))
    return fits


def _labelled(samples: Any) -> tuple[list[Any] | None, Any]:
    if hasattr(samples, "ngroups"):
        samples = dict(iter(samples))
        if any(np.ndim(group) > 1 for group in samples.values()):
            raise TypeError(
                'These groups are tables. Choose the column of times, as in table.groupby("lot")["hours"]; or, with '
                "censoring, pass a dict with a LifeData for each group."
            )
    if getattr(samples, "ndim", None) == 1 and hasattr(samples, "items"):  # a Series, as from groupby's apply
        if not samples.index.is_unique:
            raise ValueError("The labels of `samples` repeat; give each sample its own, or pass list(samples).")
        samples = dict(samples.items())
    names = list(getattr(samples, "columns", ()))
    if names and len(samples) > len(names) and all(isinstance(name, str) for name in names):
        warn(
            "Each row of this table is taken as a sample. For a sample in each column, pass a dict of the columns; "
            "to keep the rows without this warning, pass table.to_numpy()."
        )
    if isinstance(samples, Mapping):
        return list(samples), _as_sequence(list(samples.values()))
    return None, _as_sequence(samples)


def _as_sequence(samples: Any) -> Any:
    """A 2-D array of floats, which is fastest, or else a list."""
    remedy = "Pass a 2-D array with a sample in each row, or a list or dict of samples; for one sample use fit."
    if isinstance(samples, LifeData | stats.CensoredData | str) or not isinstance(samples, Iterable):
        raise TypeError(f"`samples` is a {type(samples).__name__}. {remedy}")
    samples = np.asarray(samples) if hasattr(samples, "columns") else samples
    if isinstance(samples, np.ndarray) and samples.ndim == 2 and samples.dtype.kind in "iuf" and samples.size:
        return list(samples) if np.ma.is_masked(samples) else np.array(samples, dtype=float)
    samples = list(samples)
    if not samples or all(np.isscalar(sample) for sample in samples):
        raise ValueError(f"`samples` {'holds single values' if samples else 'is empty'}. {remedy}")
    return samples


def _data_or_nothing(sample: Any) -> LifeData | None:
    try:
        return as_life_data(sample)
    except (TypeError, ValueError):
        return None


def _split(samples: Any) -> tuple[Array, list[Any]]:
    """Blocks of samples of like length, so that little of a block is padding; and their order."""
    if isinstance(samples, np.ndarray):
        size = block_size(samples.shape[1])
        return np.arange(len(samples)), [samples[i : i + size] for i in range(0, len(samples), size)]
    lengths = np.array([1 if sample is None else sample.low.size for sample in samples])
    order, blocks, start = np.argsort(-lengths, kind="stable"), [], 0
    while start < order.size:
        size = block_size(lengths[order[start]])
        blocks.append([samples[i] for i in order[start : start + size]])
        start += size
    return order, blocks


def _fit_samples(model: Model, options: Options, samples: Any) -> Block:
    if isinstance(samples, np.ndarray):
        return fit_block(model, options, Rows.complete(samples))
    nothing = Rows.complete(np.full((1, 1), np.nan))
    rows = Rows.stack([nothing if sample is None else Rows.of(sample) for sample in samples])
    block = fit_block(model, options, rows)
    for number, sample in enumerate(samples):
        if sample is not None and sample._needs_sandwich:
            for column, own in zip(block, fit_alone(model, options, sample)):
                column[number] = own[0]
    return block


@quiet
def _reason(model: Model, options: Options, sample: Any, cause: int) -> str:
    try:
        data = as_life_data(sample)
        require_admissible(model, options.fixed, options.method, data, Rows.of(data))
    except (TypeError, ValueError) as error:
        return str(error)
    return FAILURES[cause].format(model.dist.name)
