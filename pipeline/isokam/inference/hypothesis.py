"""What is tested: the options, checked once, and the standard form that they lead to."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from isokam.inference.groups import Groups
from isokam.inference.likelihood import Samples, weighted_mean
from isokam.support.arrays import Floats
from isokam.support.errors import InputError

Direction: TypeAlias = Literal["increasing", "decreasing"]
VarianceRatios: TypeAlias = Literal["sample", "equal"] | Sequence[float] | Floats
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None
_Rows = TypeVar("_Rows", Floats, tuple[str, ...], tuple[Floats, ...])

DIRECTIONS = ("increasing", "decreasing")
# Relative to the total variance. Anything less is the rounding error of equal values.
_NO_VARIANCE = 1e-22


@dataclass(frozen=True)
class Frame:
    """Standard form: rising means, falling variances, grand mean 0 and total variance 1.

    Reversing the levels turns both orders round, and negating the values turns the means' alone.
    `ratios` is None where they are taken from the sample.
    """

    samples: Samples
    ratios: Floats | None
    sigma2: Floats | None
    centre: Floats
    scale: Floats
    sign: int
    reverse: bool

    def reorder(self, rows: _Rows) -> _Rows:
        """From the user's order of levels to the standard one, or back."""
        return rows[::-1] if self.reverse else rows

    def user_means(self, means: Floats) -> Floats:
        """The first column, in the user's unit and order."""
        return self.reorder((self.centre + self.sign * self.scale * means)[:, 0])

    def user_variances(self, variances: Floats) -> Floats:
        return self.reorder((self.scale**2 * variances)[:, 0])


def standardise(
    samples: Samples,
    direction: str,
    variance_order: str,
    variance_ratios: str | ArrayLike,
    sigma2: float | None,
) -> Frame:
    """Check the options and bring each column to standard form."""
    check_choice("`direction`", direction, DIRECTIONS)
    check_choice("`variance_order`", variance_order, DIRECTIONS)
    if sigma2 is not None:
        check_positive("`sigma2`", sigma2)
    ratios = _check_ratios(variance_ratios, len(samples.mean))
    reverse = variance_order == "increasing"
    sign = 1 if (direction == "increasing") != reverse else -1
    rows = slice(None, None, -1 if reverse else 1)
    n, mean, variance = samples.n[rows], samples.mean[rows], samples.variance[rows]
    # Subtracting one mean first keeps equal means exactly equal.
    shift = weighted_mean(mean - mean[0], n)
    centred = mean - mean[0] - shift
    total = weighted_mean(variance + centred**2, n)
    total = np.where(total > 0, total, 1.0)
    scale = np.sqrt(total)
    variance = np.where(variance > _NO_VARIANCE * total, variance / total, 0.0)
    return Frame(
        Samples(n, sign * centred / scale, variance),
        ratios=None if ratios is None else ratios[rows, None],
        sigma2=None if sigma2 is None else sigma2 / total,
        centre=mean[0] + shift,
        scale=scale,
        sign=sign,
        reverse=reverse,
    )


def frame_of(
    groups: Groups,
    direction: str = "increasing",
    variance_order: str = "decreasing",
    variance_ratios: str | ArrayLike = "sample",
    sigma2: float | None = None,
) -> Frame:
    """The standard form of one data set, which must have something to compare."""
    if not isinstance(groups, Groups):
        raise InputError(
            f"groups is a {type(groups).__name__}",
            remedy="Make it with group_values or group_summaries.",
        )
    if len(groups.levels) < 2:
        raise InputError(
            f"There is only one group, '{groups.levels[0]}'",
            remedy="A trend needs at least two levels.",
        )
    columns = (np.asarray(a, float)[:, None] for a in (groups.n, groups.mean, groups.variance))
    return standardise(Samples(*columns), direction, variance_order, variance_ratios, sigma2)


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} cannot be {value!r}", remedy=f"Use {' or '.join(choices)}.")


def check_positive(name: str, value: object, *, below: float = np.inf) -> None:
    if not isinstance(value, Real) or not 0 < float(value) < below:
        wanted = "above 0" if below == np.inf else f"between 0 and {below:g}"
        raise InputError(f"{name} cannot be {value!r}", remedy=f"Give a number {wanted}.")


def check_count(name: str, value: object, *, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(
            f"{name} cannot be {value!r}", remedy=f"Give a whole number, {least} or more."
        )


def check_vector(name: str, values: ArrayLike, *, positive: bool = False) -> Floats:
    """A list of at least one finite number."""
    try:
        vector = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        vector = np.empty(0)
    valid = np.isfinite(vector) & ((vector > 0) | (not positive))
    if vector.ndim != 1 or not vector.size or not valid.all():
        wanted = "finite, positive" if positive else "finite"
        raise InputError(f"{name} must be a list of {wanted} numbers")
    return vector


def _check_ratios(variance_ratios: str | ArrayLike, levels: int) -> Floats | None:
    if isinstance(variance_ratios, str):
        if variance_ratios not in ("sample", "equal"):
            raise InputError(
                f"`variance_ratios` cannot be {variance_ratios!r}",
                remedy="Use sample, equal or one number for each group.",
            )
        return None if variance_ratios == "sample" else np.ones(levels)
    ratios = check_vector("`variance_ratios`", variance_ratios, positive=True)
    if len(ratios) != levels:
        raise InputError(
            f"`variance_ratios` has {len(ratios)} numbers for {levels} groups",
            remedy="Give one for each group, in the order of the levels.",
        )
    if ratios.min() < _NO_VARIANCE * ratios.max():
        raise InputError("`variance_ratios` differ too widely to compute with")
    return ratios
