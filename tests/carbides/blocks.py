"""Synthetic particles whose every point is known."""

import numpy as np
import pytest

from isokam.carbides.particles import Regions, apply_limits
from isokam.options.carbides import CarbideOptions
from isokam.readers.ebsd import Lattice

SQUARE = Lattice("square", 30, 40, 0.5, 0.5)
HEX = Lattice("hex", 30, 40, 0.5, 0.5 * 3**0.5 / 2)
EVERYWHERE = np.ones((30, 40), dtype=bool)
on_both = pytest.mark.parametrize("lattice", [SQUARE, HEX], ids=["square", "hex"])


def three_blocks(lattice=SQUARE):
    """Two that touch, one apart, and a speck that is dropped."""
    labels = np.zeros(lattice.shape, dtype=np.int32)
    labels[2:6, 2:6], labels[2:6, 6:9], labels[20:25, 30:35], labels[15, 15] = 1, 2, 3, 4
    return apply_limits(Regions(labels, 4, lattice, "drawn"), CarbideOptions())
