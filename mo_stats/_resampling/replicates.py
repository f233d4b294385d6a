"""Draw samples and refit them, so that one seed gives one answer whoever does the work."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _text as text
from .._data import checks
from .._fitting.design import Design
from .._fitting.options import Options
from .._model.model import Model
from .._numerics.arrays import Array, quiet
from .._stored.loader import Stored
from .blocks import Block, block_size, count_statuses, fit_block, has_estimate, tally
from .schemes import Scheme, require_few_rows
from .workers import Workers, run

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | np.random.BitGenerator | None
Measure: TypeAlias = Any  # a function of a model, a table of its parameters and a batch, that gives a table
_LEAST_BLOCKS = 4  # so that a small study still has work for several processes
# Fewer samples would not spread the cost of each NumPy call. With a foreign baseline that is a small part of the work.
_LEAST_BLOCK = {"exact": 500, "foreign": 200}
_MOST_ROWS = 10**11  # about a day's work for one core


class Experiment(NamedTuple):
    """How to draw samples, refit them, and perhaps `measure(model, params, samples)` each."""

    model: Model
    options: Options
    scheme: Scheme
    design: Design | None = None
    measure: Measure | None = None

    @quiet
    def __call__(self, task: tuple[int, np.random.SeedSequence]) -> tuple[Block, Array]:
        rows = self.scheme.draw(np.random.default_rng(task[1]), task[0])
        block = fit_block(self.model, self.options, rows, self.design)
        return block, np.zeros((task[0], 0)) if self.measure is None else self.measure(self.model, block.params, rows)

    @quiet
    def repeat(self, n_resamples: int, rng: Seed, workers: Workers, progress: bool) -> tuple[Block, Array]:
        """The fits, and their measures."""
        total, width = checks.whole_number(n_resamples, "n_resamples"), require_few_rows(self.scheme.width)
        checks.at_most(total, checks.MOST_RESAMPLES, "`n_resamples` is {:,}", "A few thousand suffice for most uses.")
        checks.at_most(total * width, _MOST_ROWS, "The samples would have {:,} rows in all", "Use fewer resamples.")
        least = _LEAST_BLOCK["exact" if self.model.family.exact else "foreign"]
        size = min(block_size(width), max(-(-total // _LEAST_BLOCKS), least))
        sizes = [min(size, total - start) for start in range(0, total, size)]
        seeds = np.random.SeedSequence(np.random.default_rng(rng).integers(2**32, size=4).tolist()).spawn(len(sizes))
        blocks, measures = zip(*run(self.__call__, list(zip(sizes, seeds)), sizes, workers, progress))
        return Block.join(blocks), np.concatenate(measures)


@dataclass(repr=False, eq=False)
class Replicates(Stored, text.Printed):
    """Refits: `estimates` has a row for each and a column for each of `names`; `status` an entry for each."""

    names: tuple[str, ...]
    estimates: Array
    status: Array

    @property
    def counts(self) -> dict[str, int]:
        """How many replicates have each status."""
        return count_statuses(self.status)

    @property
    def _reported(self) -> tuple[str, ...]:
        return self.names

    @quiet
    def _means(self, values: Array, among: Array | None = None) -> dict[str, float]:
        """The mean of each column, over the replicates that have an estimate."""
        among = np.broadcast_to(has_estimate(self.status)[:, None] if among is None else among, values.shape)
        return dict(zip(self._reported, (values.sum(axis=0, where=among) / among.sum(axis=0)).tolist()))

    def _table(self, title: str, note: str, split_at: str | None = None) -> str:
        """A table that would be too wide starts again at one of its columns."""
        (_, names), *columns = self.to_dict().items()
        cut = next((place for place, (name, _) in enumerate(columns) if name == split_at), len(columns))
        tables = (
            [*text.table(["", *(name.replace("_", " ") for name in part)], zip(names, *part.values())), ""]
            for part in (dict(columns[:cut]), dict(columns[cut:]))
            if part
        )
        counts = text.paragraph(tally(self.status), "Replicates: ")
        return text.lines(text.paragraph(title), counts, "", *tables, text.paragraph(note))
