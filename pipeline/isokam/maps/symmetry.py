"""Quaternions and the proper rotations of the 11 Laue classes."""

from functools import cache

import numpy as np

from isokam.readers.ebsd import Laue
from isokam.support.arrays import Floats

_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1), "diagonal": (1, 1, 1)}

# Generators as (axis, order). "given" is the phase's own two-fold axis.
_GENERATORS: dict[Laue, tuple[tuple[str, int], ...]] = {
    "-1": (),
    "2/m": (("given", 2),),
    "mmm": (("z", 2), ("x", 2)),
    "4/m": (("z", 4),),
    "4/mmm": (("z", 4), ("x", 2)),
    "-3": (("z", 3),),
    "-3m": (("z", 3), ("given", 2)),
    "6/m": (("z", 6),),
    "6/mmm": (("z", 6), ("x", 2)),
    "m-3": (("z", 2), ("diagonal", 3)),
    "m-3m": (("z", 4), ("diagonal", 3)),
}


def multiply(a: Floats, b: Floats) -> Floats:
    """Hamilton product of quaternions whose first axis is (w, x, y, z)."""
    return np.stack(
        [
            a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
            a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
            a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
            a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
        ]
    )


def conjugate(q: Floats) -> Floats:
    return np.concatenate([q[:1], -q[1:]])


def quaternions_from_euler(euler_rad: Floats) -> Floats:
    """Bunge angles (..., 3) as crystal-to-sample quaternions (4, ...), in double precision."""
    phi1, tilt, phi2 = (np.multiply(euler_rad[..., i], 0.5, dtype=np.float64) for i in range(3))
    cos, sin = np.cos(tilt), np.sin(tilt)
    total, difference = phi1 + phi2, phi1 - phi2
    return np.stack(
        [
            cos * np.cos(total),
            sin * np.cos(difference),
            sin * np.sin(difference),
            cos * np.sin(total),
        ]
    )


def euler_from_quaternions(quaternions: Floats) -> Floats:
    """The inverse of `quaternions_from_euler`."""
    w, x, y, z = quaternions
    total, difference = np.arctan2(z, w), np.arctan2(y, x)
    tilt = 2 * np.arctan2(np.hypot(x, y), np.hypot(w, z))
    turn = 2 * np.pi
    return np.stack([(total + difference) % turn, tilt, (total - difference) % turn], axis=-1)


@cache
def rotations(laue: Laue, two_fold_axis: str = "y") -> Floats:
    """The class's proper rotations as quaternions, shape (n, 4).

    Examples
    --------
    >>> len(rotations("m-3m")), len(rotations("6/mmm"))
    (24, 12)
    """
    generators = []
    for name, order in _GENERATORS[laue]:
        axis = np.array(_AXES[two_fold_axis if name == "given" else name], dtype=float)
        half_angle = np.pi / order
        generators.append(
            np.r_[np.cos(half_angle), np.sin(half_angle) * axis / np.linalg.norm(axis)]
        )
    group: list[Floats] = [np.array([1.0, 0, 0, 0])]
    for member in group:  # the list grows until it is closed under the generators
        for generator in generators:
            product = multiply(member, generator)
            if np.abs(np.array(group) @ product).max() < 1 - 1e-9:
                group.append(product)
    result = np.array(group)
    result.flags.writeable = False
    return result


def closest_equivalent(a: Floats, b: Floats, operators: Floats) -> Floats:
    """Of the orientations equivalent to b, the one nearest to a. Each has the shape (4, n)."""
    return multiply(b, operators[_cosines(b, a, operators).argmax(axis=0)].T)


def closest_cosine(a: Floats, b: Floats, operators: Floats) -> Floats:
    """cos(ω/2) of the smallest rotation ω between orientations a and b, each of shape (4, n)."""
    cosine: Floats = _cosines(a, b, operators).max(axis=0)
    return cosine


def _cosines(a: Floats, b: Floats, operators: Floats) -> Floats:
    """cos(ω/2) from each equivalent of a to b. Symmetry acts on the crystal side: on the right."""
    # einsum, since BLAS would start threads inside ours.
    cosines: Floats = np.abs(np.einsum("sq,qn->sn", operators, multiply(conjugate(a), b)))
    return cosines
