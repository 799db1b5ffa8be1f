"""How often a fit stops at a local optimum on hard synthetic cases, as a Markdown table.

python tests/benchmarks/global_search.py
"""

from itertools import product

import numpy as np
from inference_cases import print_header, print_row

from isokam.inference.likelihood import Model, Samples, descend
from isokam.inference.search import fit_globally

# Levels, the standard deviation of the true means, and the number of data sets.
CASES = ((4, 0.7, 2000), (4, 2, 2000), (8, 0.7, 1000), (8, 2, 1000), (30, 2, 200))
ROUNDS, TOLERANCE, MISS = 40, 1e-9, 1e-4


def hard_samples(rng, levels, scatter, count):
    shape = (levels, count)
    n, sd = rng.integers(2, 11, shape).astype(float), np.exp(0.5 * rng.standard_normal(shape))
    mean = rng.normal(0, np.sqrt(scatter**2 + sd**2 / n))
    return Samples(n, mean, sd**2 * rng.chisquare(n - 1) / n)


def best_of_random_starts(rng, samples, model):
    """The least deviance from random variances, and from one group's mean for all."""
    levels, count = samples.mean.shape
    best = np.full(count, np.inf)
    for _ in range(ROUNDS):
        anchor = samples.mean[rng.integers(levels, size=count), np.arange(count)]
        scattered = np.exp(4 * rng.standard_normal(samples.mean.shape))
        for start in (scattered, model.best_variances(samples, anchor)):
            best = np.minimum(best, descend(samples, model, start, TOLERANCE).deviance)
    return best


def main():
    rng = np.random.default_rng(0)
    outcomes = "misses without search", "misses with search", "largest shortfall"
    print_header("levels", "SD of true means", "fits", *outcomes)
    for levels, scatter, count in CASES:
        samples, local, default = hard_samples(rng, levels, scatter, count), [], []
        for model in (Model(*kind) for kind in product([True, False], repeat=2)):
            best = best_of_random_starts(rng, samples, model)
            local.extend(descend(samples, model, samples.variance, TOLERANCE).deviance - best)
            default.extend(fit_globally(samples, model).deviance - best)
        misses = (str(np.count_nonzero(np.array(gaps) > MISS)) for gaps in (local, default))
        print_row(str(levels), str(scatter), str(len(local)), *misses, f"{max(default):.4f}")


if __name__ == "__main__":
    main()
