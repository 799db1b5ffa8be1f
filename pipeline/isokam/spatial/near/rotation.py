"""What the two tests of rotation share. Both keep the sign of each rotation.

So errors of random sign cancel, however much neighbouring points share them.
"""

import math
from collections.abc import Sequence
from typing import Final, Literal, TypeAlias

import numpy as np
from scipy.special import chdtrc

EulerAxis: TypeAlias = Literal["x", "y", "z"]
AXES: Final[tuple[EulerAxis, ...]] = ("x", "y", "z")
AXIS_SHARES: Final[dict[EulerAxis, float]] = {"z": 0.8, "x": 0.1, "y": 0.1}
"""How a test's alpha is divided among the axes that may be the surface normal, the usual first."""
ALPHA_SHARE: Final = 0.5
"""The lobes get half of alpha, and the winding the other half."""
FEWEST_CARBIDES: Final = 8
"""With n groups the lobes' statistic cannot exceed n, and p = 0.02 needs 7.8."""
ENOUGH_CARBIDES: Final = 40
"""With fewer, the tests are weak."""
ROUNDING_DEG: Final = 1e-3
"""On a flawless synthetic lattice, there is no other error."""


def corrected_for_axes(p: float, normal: EulerAxis) -> float:
    """Allow for having tried three axes, by a weighted Bonferroni correction."""
    return min(p / AXIS_SHARES[normal], 1.0)


def could_count(p: float, alpha: float) -> bool:
    """Whether a p-value is significant, or adds more to Fisher's sum than chance does."""
    return p <= max(ALPHA_SHARE * alpha, math.exp(-1))


def fisher_p(p_values: Sequence[float]) -> float:
    """Combine the maps of a specimen by Fisher's method, which needs no common axis."""
    return float(chdtrc(2 * len(p_values), -2 * np.log(np.maximum(p_values, 1e-300)).sum()))
