"""Null distributions by resampling, in blocks of bounded size."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from isokam.inference.groups import Groups
from isokam.inference.hypothesis import Frame, Seed, check_count
from isokam.inference.likelihood import Samples
from isokam.inference.results import Histogram
from isokam.inference.statistics import ratio_for_counting, statistic
from isokam.support.arrays import Floats, Ints
from isokam.support.cores import map_on_threads
from isokam.support.errors import InputError

# Draws the group means and variances, shape (k, count), of errors with mean 0 and variance 1.
Sampler: TypeAlias = Callable[[np.random.Generator, int], tuple[Floats, Floats]]
Block: TypeAlias = tuple[str, dict[str, Floats]]

METHODS = ("parametric", "nonparametric")
_BLOCK_SUMMARIES = 80_000
_BATCH_VALUES = 65_536
_MOST_THREADS = 4
_BINS = 40
# Relative; the iterations find a statistic to about this precision.
_TIE = 1e-7
# A resample of equal values counts as the limit of a tiny variance, so none is thrown away.
_LEAST_VARIANCE = 1e-12


@dataclass(frozen=True)
class NullModel:
    """A test's fitted null hypothesis, and what its statistic takes as known."""

    variances: Floats
    ratios: Floats
    sigma2: Floats | None = None


class Tally:
    """What is kept of a null distribution: its count of extremes and a histogram."""

    def __init__(self, observed: float) -> None:
        self.observed = observed
        self.total = self.extreme = self.zeros = 0
        self.edges: Floats = np.empty(0)
        self.counts = np.zeros(_BINS, dtype=int)

    def add(self, null: Floats) -> None:
        if not self.total:
            self.edges = np.linspace(0, float(np.quantile(null, 0.999)) or 1, _BINS + 1)
        positive = null[null > 0]
        bins = np.minimum(positive / self.edges[1], _BINS - 1).astype(int)
        self.counts += np.bincount(bins, minlength=_BINS)
        self.total += len(null)
        self.zeros += len(null) - len(positive)
        self.extreme += _count_extreme(self.observed, null)

    @property
    def p_value(self) -> float:
        return (1 + self.extreme) / (1 + self.total)

    @property
    def histogram(self) -> Histogram:
        return Histogram(self.edges, self.counts, self.zeros)


def monte_carlo_p(observed: float, null: ArrayLike) -> float:
    """(1 + #{null >= observed}) / (M + 1), with a tolerance for ties.

    NaN entries of `null` are not counted in M. An observed NaN gives NaN.

    Examples
    --------
    >>> monte_carlo_p(0.1 + 0.2, [0.0, 0.3, 0.5])
    0.75
    """
    if np.isnan(observed):
        return np.nan
    values = np.asarray(null, dtype=float)
    return (1 + _count_extreme(observed, values)) / (1 + int(np.count_nonzero(~np.isnan(values))))


def monte_carlo_error(p_value: float, n_resamples: int) -> float:
    """The binomial standard error of a simulated p-value."""
    return float(np.sqrt(p_value * (1 - p_value) / n_resamples))


def samplers_for(
    groups: Groups, frame: Frame, batch: int | None
) -> tuple[dict[str, Sampler], dict[str, str]]:
    """The bootstraps that these data allow, and the reason for any that they do not."""
    if batch is not None:
        check_count("batch", batch, least=1)
    n = frame.samples.n[:, 0].astype(int)
    samplers = {"parametric": _normal_sampler(n)}
    if groups.values is None:
        reason = "The non-parametric bootstrap needs the observations, not only their summaries."
        return samplers, {"nonparametric": reason}
    residuals = _standardised_residuals(frame.reorder(groups.values), frame.sign)
    if not residuals.size:
        return samplers, {"nonparametric": "No group varies, so there is nothing to resample."}
    return samplers | {"nonparametric": _residual_sampler(n, residuals, batch)}, {}


def _normal_sampler(n: Ints) -> Sampler:
    """Normal errors, whose mean and variance can be drawn directly."""

    def draw(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        mean = rng.standard_normal((len(n), count)) / np.sqrt(n)[:, None]
        return mean, np.array([rng.gamma((size - 1) / 2, 2 / size, count) for size in n])

    return draw


def _residual_sampler(n: Ints, residuals: Floats, batch: int | None) -> Sampler:
    """Errors drawn with replacement from `residuals`, `batch` resamples at a time."""
    total, starts = int(n.sum()), np.cumsum(n) - n
    # One look-up and one sum then serve both moments.
    moments = residuals + 1j * residuals**2
    rows = batch or max(1, _BATCH_VALUES // total)

    def draw(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        sums = np.empty((count, len(n)), dtype=complex)
        drawn = np.empty((min(rows, count), total), dtype=complex)
        for first in range(0, count, rows):
            part = drawn[: count - first]
            moments.take(_random_indices(rng, len(moments), *part.shape), out=part, mode="clip")
            np.add.reduceat(part, starts, axis=1, out=sums[first : first + rows])
        mean, square = (np.divide(a.T, n[:, None], order="C") for a in (sums.real, sums.imag))
        return mean, square - mean * mean

    return draw


def _standardised_residuals(values: Sequence[Floats], sign: int) -> Floats:
    """The residuals of the groups that vary, each over its group's s; sorted, of variance 1."""
    shifted = [part - part[0] for part in values if part[-1] > part[0]]
    if not shifted:
        return np.empty(0)
    pooled = sign * np.concatenate([(part - part.mean()) / part.std(ddof=1) for part in shifted])
    return np.sort(pooled / pooled.std())


def make_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng cannot be {rng!r}", remedy="Give a whole number, 0 or more."
        ) from None


def null_blocks(
    n: Floats,
    models: Mapping[str, NullModel],
    samplers: Mapping[str, Sampler],
    n_resamples: int,
    rng: np.random.Generator,
    observed: Mapping[str, float] | None = None,
) -> Iterator[Block]:
    """Yield a sampler's name and each test's statistics, block by block. Tests share draws.

    Blocks depend on k and `n_resamples` alone and each has its own random stream, so the number
    of threads changes nothing. With the `observed` statistics, work is spared that cannot change
    their p-values.
    """
    entropy = rng.integers(2**32, size=4).tolist()
    size = -(-n_resamples // -(-n_resamples * len(n) // _BLOCK_SUMMARIES))

    def simulate(job: tuple[int, str]) -> Block:
        first, method = job
        stream = np.random.Generator(np.random.SFC64([*entropy, first, *method.encode()]))
        mean, variance = samplers[method](stream, min(size, n_resamples - first))
        variance = np.maximum(variance, _LEAST_VARIANCE)
        statistics = {}
        for test, model in models.items():
            samples = Samples(n, mean * np.sqrt(model.variances), variance * model.variances)
            statistics[test] = (
                ratio_for_counting(samples, test == "lrt_ordered", observed[test])
                if observed and test.startswith("lrt")
                else statistic(test, samples, model.ratios, model.sigma2)
            )
        return method, statistics

    threads = _MOST_THREADS if n_resamples * len(n) >= _BLOCK_SUMMARIES // 4 else 1
    return map_on_threads(simulate, product(range(0, n_resamples, size), samplers), threads, 2)


def _random_indices(rng: np.random.Generator, size: int, rows: int, columns: int) -> Ints:
    """Indices below `size`, by scaling 32 random bits: twice as fast as `rng.integers`.

    Each index's chance is within 2⁻³² of 1/size. A row uses whole words, whatever the batch.
    """
    bits = rng.bit_generator.random_raw((rows, (columns + 1) // 2)).view(np.uint32)
    indices: Ints = np.multiply(bits[:, :columns], size, dtype=np.int64)
    indices >>= 32
    return indices


def _count_extreme(observed: float, null: Floats) -> int:
    return int(np.count_nonzero(null >= observed * (1 - np.copysign(_TIE, observed))))
