"""What a run records of the part of the map that it analysed."""

from isokam.support.frozen import Frozen


class Region(Frozen):
    """``crop`` is left, top, right and bottom within the ``uncropped`` rows and columns.

    Of the ``points`` within it, so many were left out: by ``exclude``; since the carbides' image
    does not show them; and for being of none of the ``matrix_phases``.
    """

    crop: tuple[int, int, int, int] | None = None
    uncropped: tuple[int, int] | None = None
    points: int
    excluded_points: int = 0
    unseen_points: int = 0
    matrix_phases: tuple[str, ...] = ()
    other_phase_points: int = 0

    @property
    def left_out_share(self) -> float:
        return (self.excluded_points + self.unseen_points + self.other_phase_points) / self.points
