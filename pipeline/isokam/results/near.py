"""What the tests next to carbides give."""

from dataclasses import field, replace
from typing import Self

from isokam.spatial.near.excess import ExcessProfile
from isokam.spatial.near.kam_means import KamMeans
from isokam.spatial.near.lobes import RotationPattern
from isokam.spatial.near.winding import Winding
from isokam.support.frozen import WithRetiredKeys


class NearCarbides(WithRetiredKeys):
    """The two tests of rotation, or the ``reason`` why they did not run; and KAM as measured."""

    reason: str | None = None
    rotation_pattern: RotationPattern = field(default_factory=RotationPattern)
    winding: Winding = field(default_factory=Winding)
    kam: KamMeans | None = None
    profile: ExcessProfile | None = None
    by_size: tuple[ExcessProfile, ...] = ()
    by_boundary: tuple[ExcessProfile, ...] = ()

    def without_profiles(self) -> Self:
        """Leave out what only figures and tables need, as a study does."""
        return replace(
            self,
            rotation_pattern=replace(self.rotation_pattern, mean_deg=()),
            winding=replace(self.winding, mean_deg=()),
            profile=None,
            by_size=(),
            by_boundary=(),
        )

    @property
    def is_tested(self) -> bool:
        return self.rotation_pattern.p_value is not None

    @property
    def has_results(self) -> bool:
        """Whether there is something to report even if the grid shows nothing."""
        return self.is_tested or self.kam is not None
