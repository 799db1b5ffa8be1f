"""Why the tests next to carbides may not run, and what they assume."""

from collections.abc import Iterator

from isokam.results.near import NearCarbides
from isokam.spatial.near.rotation import FEWEST_CARBIDES
from isokam.support.notes import assumption
from isokam.wording.numbers import quantity

NO_ORIENTATIONS = "It needs orientations, and this input holds only KAM. Use the EBSD export."
TABLE = "It needs a map's orientations and carbides, and a table holds neither."
BY_GRAINS = assumption("It concerns particles, and this run counts grains (--by grains).", "by")
DECREASING = "It looks for strain around the particles, and this run asks for a decreasing trend."
TOO_FEW = f"It needs {FEWEST_CARBIDES} particles with measured matrix points around them."
TOO_COARSE = (
    "The orientations are too coarse for it: most points have exactly the orientation of a "
    "neighbour. Use the raw export, or index the patterns again with refinement."
)
_MOST_COPIED = 0.5


def too_few_carbides(count: int, copied_share: float) -> str:
    """Say why too few of ``count`` carbides have matrix around them that the tests can use."""
    return TOO_COARSE if count >= FEWEST_CARBIDES and copied_share > _MOST_COPIED else TOO_FEW


def other_normal(near: NearCarbides) -> Iterator[str]:
    """Give a sentence if the rotation shows only with another axis than z as the normal."""
    tests = near.rotation_pattern, near.winding
    normals = [test.normal for test in tests if test.significant]
    if normals and "z" not in normals:
        yield assumption(
            f"The rotation around the particles shows with the Euler angles' {normals[0]} axis as "
            "the surface normal, and not with z. Either the angles were turned and the file does "
            "not say so, or the load was inclined to the section. If they were turned, the "
            f"orientation map needs --ipf-axis {normals[0]}.",
            "ipf_axis",
        )


def size_class(smallest_um: float, largest_um: float) -> str:
    ends = dict.fromkeys(quantity(size_um) for size_um in (smallest_um, largest_um))
    return f"{' to '.join(ends)} µm across"
