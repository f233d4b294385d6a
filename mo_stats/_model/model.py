"""All that the fitter knows about a model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from scipy import stats

from .._data.rows import Rows
from .._numerics import jet
from .._numerics.arrays import Array, Values
from .._numerics.logspace import Expansion, Signed, expand_log_odds, log_exponent_of
from .._numerics.ranges import POSITIVE, Range
from .._stored import loader
from .._stored.references import refer_to

Grid = tuple[tuple[float, ...], ...]
"""Starting values in groups of one size. The search climbs from the best member of each group."""


_ROUNDING = 1e-9  # by which a whole number may come out too large
_TRIAL_SHAPES = np.array([-2.0, -0.5, 0.5, 2.0])  # to either side of where an end of the support tends to appear

SPELLED_OUT = {"λ": "lam", "β": "beta"}


class Link(Enum):
    """A baseline's *index* is its probability on whichever scale has the simplest formula. This says which.

    For a baseline with cdf F and survival S:
    """

    SURVIVAL = 1  # log(-log S)
    CDF = -1  # log(-log F)
    ODDS = 0  # log(F / S)

    def expand(self, index: Array) -> tuple[Expansion, Expansion]:
        """The log-odds, and the log of its absolute slope, as functions of the index."""
        if self is Link.ODDS:
            return Expansion(index, 1.0, 0.0), Expansion(0.0, 0.0, 0.0)
        log_odds, log_slope = expand_log_odds(index)
        return log_odds if self is Link.SURVIVAL else Expansion(*(-part for part in log_odds)), log_slope

    def to_log_odds(self, index: Values) -> Values:
        """Accepts jets."""
        if self is Link.ODDS:
            return index
        log_odds = self.expand(jet.value_of(index))[0]
        return index.chain(*log_odds) if isinstance(index, jet.Jet) else log_odds.value

    def from_log_odds(self, log_odds: Values) -> tuple[Values, Values]:
        """The index, and the log of its absolute slope."""
        return (log_odds, 0.0) if self is Link.ODDS else log_exponent_of(self.value * log_odds)


class Shape(NamedTuple):
    """A baseline's shape parameter.

    A "power" shape only adds its log to the index; an "exponent" shape is the c of a formula that
    sees z only as z**c. Both let the search follow ridges in straight lines. `starts` are logs: for an
    exponent or a "rate" shape, which steepens the model likewise, relative to the sample's own steepness.
    A power needs none. A shape may also be an end of the support itself. `typical` is a valid value.
    """

    name: str
    role: Literal["power", "exponent", "rate", "lower end", "upper end", "cure", "other"] = "other"
    starts: Grid = ((-4.0, -2.5, -1.5, -0.7, 0.0, 0.7, 1.5, 2.5, 4.0, 6.0),)
    range: Range = POSITIVE
    closed: tuple[float, ...] = ()  # the ends of `range` that are valid themselves
    integer: bool = False
    typical: float = 1.0
    largest_log: float = np.inf  # beyond which the baseline is too slow to evaluate
    inverted: bool = False  # the exponent is one over this shape, as with the lognormal's s
    prior_width: float = 2.0  # the standard deviation of its log, in the default prior

    @property
    def is_end(self) -> bool:
        return self.role in ("lower end", "upper end")


# Its starts are shares of the level at which the sample's survival ends: nearly all of that, or less.
CURE = Shape("cure", "cure", ((0.99, 0.9), (0.5, 0.1)), Range(0.0, 1.0), closed=(0.0,), typical=0.5)


class Starts(NamedTuple):
    """Where the search starts, beyond the shapes.

    `tilts` are values of log alpha, the most ordinary first. `sizes` are values of log z (of log z**c,
    given an exponent shape) at the middle of the sample, or at its first failure if `from_first`;
    they serve where a power shape sets the tilt instead of the scale. With the scale fixed, a shape that
    `carries_time` is solved for, to put the baseline where the sample is.
    """

    tilts: Grid = ((0.0,), (-2.5,), (-7.0,), (3.0,), (9.0,))
    sizes: Grid = ((-5.0, -3.0, -2.0, -1.0, -0.3), (0.3, 1.0, 2.0, 3.0, 5.0))
    from_first: bool = False
    carries_time: bool = False


class Family(Protocol):
    """A baseline distribution at loc 0 and scale 1."""

    shapes: tuple[Shape, ...]
    support: tuple[float, float]  # an end that moves with the shapes is given as infinite
    link: Link
    starts: Starts
    exact: bool  # `index` accepts jets, and takes log z if the support is positive; otherwise z, on plain arrays
    bounded_by_shapes: bool  # the shapes can draw both ends in, to where Newton's method will not go
    slow: bool  # its formulas are so dear that the search follows up only its best lead
    is_typed_in: bool  # a user's own formulas, with no fit of their own
    has_rate: bool  # the literature of its tilted form has λ = 1 / scale
    own_sf: bool  # its survival is not merely 1 - cdf
    largest_log_tilt: float  # beyond which the baseline's upper tail is not accurate enough

    def ends(self, *shapes: Values) -> tuple[Values, Values]:
        """The support for these shapes."""

    def support_given(self, fixed: Mapping[str, Values], /) -> tuple[float, float]:
        """`support`, with the ends that the `fixed` shapes decide."""

    def index(self, position: Values, /, *shapes: Values) -> tuple[Values, Values]:
        """The index, and the log of its absolute derivative in `position`."""

    def log_tails(self, z: Array, /, *shapes: Values) -> tuple[Array, Array]:
        """log F and log S."""

    def log_density(self, z: Array, /, *shapes: Values) -> Array:
        """log f."""

    def quantile(self, log_odds: Array, /, *shapes: Values) -> Signed:
        """The z at which log(F / S) is `log_odds`."""

    def last_log_odds(self, *shapes: Values) -> Values:
        """That of ever failing: infinite, unless the survival levels off."""

    def last_known_quantile(self, *shapes: Values) -> Values:
        """Beyond which its formulas give out, and the tail can only be guessed."""

    def literature(self, params: Mapping[str, Values], /) -> dict[str, Values]:
        """Other parameters that the model's literature reports."""


class Continuous(Family, Protocol):
    """What a mean needs beside, which only a continuous family has."""

    def quantile_and_slope(self, log_odds: Array, /, *shapes: Values) -> tuple[Signed, Array]:
        """With a row for each distribution, however far in a tail; and the log of the log-odds' slope there."""

    def tails(self, *shapes: Values) -> tuple[Any, Any]:
        """The lower and the upper, each with the `power` of the distance by which its probability falls."""


class Model:
    """A SciPy distribution with its baseline. One that is not `tilted` is fitted with its `tilt` held at 1.

    `ranges` has the reported parameters, in SciPy's order, and `columns` their places among the tilt, the shapes, loc
    and scale. `life_defaults` is what a life tester holds: a support with a lower end starts at 0, and a model of a
    `proportion` ends at 1. `narrowed` has the shapes of a subclass that allows fewer values than its baseline.

    The family of a `discrete` distribution spreads the mass at each k over (k - 1, k], and has a scale of 1.
    """

    def __init__(
        self,
        dist: Any,
        family: Family,
        *,
        tilted: bool = True,
        proportion: bool = False,
        holds_scale: bool = False,
        narrowed: Sequence[Shape] = (),
    ) -> None:
        self.dist, self.family, self.tilted, self.proportion = dist, family, tilted, proportion
        self.tilt = "alpha" if tilted else "no tilt"  # which leaves the name to a shape of the distribution's own
        self.discrete, self.narrowed = isinstance(dist, stats.rv_discrete), bool(narrowed)
        self.cured = CURE in family.shapes
        self.implied: dict[str, float] = {} if tilted else {self.tilt: 1.0}  # held, and never reported
        self.shapes = tuple(narrowed) or (*(Shape("alpha"),) * tilted, *family.shapes)
        self.ranges = {**{shape.name: shape.range for shape in self.shapes}, "loc": Range(), "scale": POSITIVE}
        if self.discrete:
            self.implied["scale"] = 1.0
            del self.ranges["scale"]
        self.names = tuple(self.ranges)
        self.columns = slice(int(not tilted), int(not tilted) + len(self.names))
        self.life_defaults = {"loc": 0.0} if family.support[0] > -np.inf or self.discrete else {}
        if proportion or holds_scale:
            self.life_defaults["scale"] = 1.0

    @property
    def log_density(self) -> Callable[..., Array]:
        return self.dist.logpmf if self.discrete else self.dist.logpdf

    @property
    def all_fail(self) -> bool:
        """Whether that is sure. A foreign baseline may level off."""
        return not (self.cured or self.may_be_rough)

    @property
    def may_be_rough(self) -> bool:
        """Whether its density may have kinks or spikes, or disagree with its cdf."""
        return not (self.family.exact or self.discrete)

    @property
    def has_unmarked_edges(self) -> bool:
        """Whether the likelihood may stop being valid somewhere inside the search's coordinates."""
        return self.narrowed or not self.family.exact

    def fixed_ends(self, fixed: Mapping[str, Values]) -> tuple[Values, Values]:
        """The bounds that the fixed parameters put on the support, whatever the free ones are."""
        lower, upper = self.ends_of_failures(fixed)
        return lower, np.inf if self.cured else upper

    def ends_of_failures(self, fixed: Mapping[str, Values]) -> tuple[Values, Values]:
        if "loc" not in fixed:
            return -np.inf, np.inf
        fixed, (low, high) = {**fixed, **self.implied}, self.family.support_given(fixed)
        if "scale" in fixed:
            return fixed["loc"] + fixed["scale"] * low, fixed["loc"] + fixed["scale"] * high
        return fixed["loc"] if low >= 0 else -np.inf, fixed["loc"] if high <= 0 else np.inf

    def origin(self, fixed: Mapping[str, Values]) -> Values:
        """The `loc` from which all lives are positive, or None."""
        return fixed["loc"] if "loc" in fixed and self.family.support_given(fixed)[0] >= 0 else None

    def linked(self, name: str) -> Range:
        """The range on whose link covariates act. The tilt's is its log, even if narrowed."""
        return POSITIVE if name == self.tilt else self.ranges[name]

    def with_effect(self, name: str, value: Values, effect: Values) -> Values:
        """A parameter once covariates have added `effect` to its link."""
        bounds = self.linked(name)
        return jet.exp(effect) * value if bounds.is_positive else bounds.unlink(bounds.link(value) + effect)

    def require_may_vary(self, name: str) -> None:
        """Refuse covariates on `loc` or a shape where they could carry a unit out of the support or of the model."""
        if name in (self.tilt, "scale") or (self.cured and name == CURE.name):
            return
        shapes = self.family.shapes
        trials = np.meshgrid(*([s.typical, *s.range.from_line(_TRIAL_SHAPES)] for s in shapes), indexing="ij")
        ends = np.array(np.broadcast_arrays(*self.family.ends(*trials), *trials)[:2])
        if name == "loc":
            moves = self.discrete or np.isfinite(ends).any()
        else:
            number = [shape.name for shape in shapes].index(name)
            if self.narrowed or shapes[number].integer:
                raise ValueError(f"Covariates on {name} could give it a value that {self.dist.name} does not allow.")
            moves = (np.fmax.reduce(ends, 1 + number) > np.fmin.reduce(ends, 1 + number)).any()
        if moves:
            raise ValueError(
                f"Covariates on {name} would move an end of the support of {self.dist.name}; put them on the scale."
            )

    def literature(self, params: Iterable[Values]) -> dict[str, Values]:
        """The other parameters that its literature reports, under names that can be typed."""
        own = dict(zip(self.names, params))
        named = {"λ": 1.0 / own["scale"]} if self.tilted and self.family.has_rate else self.family.literature(own)
        return {SPELLED_OUT[name]: value for name, value in named.items()}

    def freeze(self, *params: Values) -> Any:
        count = len(self.shapes)
        return self.dist(*params[:count], **dict(zip(("loc", "scale"), params[count:])))

    def round_down(self, age: Values) -> Values:
        return np.floor(age) if self.discrete else age

    def round_up(self, life: Values) -> Values:
        return np.ceil(life - _ROUNDING) + 0.0 if self.discrete else life

    def as_lives(self, rows: Rows) -> Rows:
        """For a discrete model, a failure at k is one in (k - 1, k], and an entry at k + 0.5 is one at k."""
        if not self.discrete:
            return rows
        low = np.where(rows.low == rows.high, rows.low - 1.0, np.floor(rows.low))
        return rows._replace(low=low, high=np.floor(rows.high)).sorted()

    def __reduce__(self) -> tuple[Any, ...]:
        return loader.reduce("model", {"distribution": refer_to(self.dist)})
