"""What the tests next to carbides give."""

from dataclasses import field, replace
from typing import Self

from isokam.spatial.near.evidence import ENOUGH_CARBIDES, NearTest
from isokam.spatial.near.excess import ExcessProfile
from isokam.spatial.near.kam_means import KamMeans
from isokam.spatial.near.pattern import RotationPattern
from isokam.support.frozen import ADDED_LATER


class NearCarbides(NearTest):
    """The curvature test and the size of the effect, or else the ``reason`` why they do not apply.

    ``beyond_ring`` is that test without the points within ``ring_um`` of a carbide.
    ``rotation_pattern`` is None only in a run that was saved without that test.
    """

    reason: str | None = None
    beyond_ring: NearTest | None = None
    profile: ExcessProfile | None = None
    by_size: tuple[ExcessProfile, ...] = ()
    by_boundary: tuple[ExcessProfile, ...] = ()
    ring_um: float | None = field(default=None, metadata=ADDED_LATER)
    kam: KamMeans | None = field(default=None, metadata=ADDED_LATER)
    rotation_pattern: RotationPattern | None = field(default=None, metadata=ADDED_LATER)

    def without_profiles(self) -> Self:
        pattern = self.rotation_pattern and replace(self.rotation_pattern, mean_deg=())
        return replace(self, profile=None, by_size=(), by_boundary=(), rotation_pattern=pattern)

    @property
    def pattern(self) -> RotationPattern:
        return self.rotation_pattern or RotationPattern()

    @property
    def is_tested(self) -> bool:
        return self.z is not None or self.pattern.p_value is not None

    @property
    def is_local(self) -> bool:
        return bool(self.significant or self.pattern.significant)

    @property
    def is_kam_higher(self) -> bool:
        return bool(self.kam and self.kam.higher)

    @property
    def is_weak(self) -> bool:
        return self.carbides is not None and self.carbides < ENOUGH_CARBIDES

    @property
    def reaches_beyond_ring(self) -> bool:
        return bool(self.significant and self.beyond_ring and self.beyond_ring.significant)


def not_tested(reason: str) -> NearCarbides:
    return NearCarbides(reason=reason, rotation_pattern=RotationPattern())
