"""What the test next to carbides gives."""

from dataclasses import replace
from typing import Self

from isokam.spatial.near.evidence import ENOUGH_CARBIDES, NearTest
from isokam.spatial.near.excess import ExcessProfile


class NearCarbides(NearTest):
    """The test and the size of the effect, or else the ``reason`` why they do not apply.

    ``beyond_ring`` is the test without the first ring of points round each carbide.
    """

    reason: str | None = None
    beyond_ring: NearTest | None = None
    profile: ExcessProfile | None = None
    by_size: tuple[ExcessProfile, ...] = ()
    by_boundary: tuple[ExcessProfile, ...] = ()

    def without_profiles(self) -> Self:
        return replace(self, profile=None, by_size=(), by_boundary=())

    @property
    def is_weak(self) -> bool:
        return self.carbides is not None and self.carbides < ENOUGH_CARBIDES

    @property
    def reaches_beyond_ring(self) -> bool:
        return bool(self.significant and self.beyond_ring and self.beyond_ring.significant)
