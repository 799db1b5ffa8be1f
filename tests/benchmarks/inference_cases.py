"""Synthetic groups for the size, power and coverage benchmarks."""

import zlib
from dataclasses import dataclass

import numpy as np

from isokam.inference import group_values

PAPER_N = (340, 211, 54, 18)
PAPER_SD = tuple(np.sqrt([0.035, 0.024, 0.017, 0.022]) / np.sqrt(0.035))
BELL_N = (5, 9, 20, 41, 70, 90, 90, 70, 41, 20, 9, 5)

ERRORS = {
    "normal": lambda rng, size: rng.standard_normal(size),
    "skewness 1": lambda rng, size: (rng.gamma(4, size=size) - 4) / 2,
    "skewness 2": lambda rng, size: rng.exponential(size=size) - 1,
    "skewness -2": lambda rng, size: 1 - rng.exponential(size=size),
    "t(4)": lambda rng, size: rng.standard_t(4, size) / np.sqrt(2),
}


@dataclass(frozen=True)
class Case:
    """Group sizes, with the errors' law, standard deviations and true means."""

    name: str
    n: tuple
    sd: tuple | float = 1.0
    errors: str = "normal"
    means: tuple | float = 0.0

    def runs(self, count):
        """Yield groups and a generator. The seed depends on the name alone."""
        rng = np.random.default_rng(zlib.crc32(self.name.encode()))
        level = np.repeat(np.arange(len(self.n)), self.n)
        sd, means = (np.broadcast_to(a, len(self.n))[level] for a in (self.sd, self.means))
        for _ in range(count):
            yield group_values(level, means + sd * ERRORS[self.errors](rng, len(level))), rng


def print_row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")
