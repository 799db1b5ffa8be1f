"""Options for the part of a map that is analysed."""

import re
from functools import cached_property

from isokam.options.base import Options, option
from isokam.support.errors import InputError
from isokam.support.spelling import name_key

_SIDE = r"(\d{1,9}(?:\.\d*)?|\.\d+)([uμ]m)?"


class RegionOptions(Options):
    """Which points of a map are used."""

    crop: str | None = option(
        None,
        "Use only this rectangle of the map, in points or in µm (0,0,40,25um).",
        metavar="LEFT,TOP,RIGHT,BOTTOM",
    )
    exclude: str | None = option(
        None,
        "An image of the map's field. Where it is not 0 (not black), the map is left out.",
        metavar="MASK",
        is_path=True,
    )

    @cached_property
    def crop_sides(self) -> tuple[tuple[float, ...], bool] | None:
        """The four sides, and whether they are in µm.

        Examples
        --------
        >>> RegionOptions(crop="0, 2.5, 40, 25 µm").crop_sides
        ((0.0, 2.5, 40.0, 25.0), True)
        """
        if not self.crop:
            return None
        parts = [re.fullmatch(_SIDE, name_key(part)) for part in self.crop.split(",")]
        if len(found := [part for part in parts if part]) == len(parts) == 4:
            sides, units = tuple(float(part[1]) for part in found), [part[2] for part in found]
            is_each_in_um = all(unit or not side for side, unit in zip(sides, units, strict=True))
            if units[-1] and (is_each_in_um or not any(units[:-1])):
                return sides, True
            if not any(units) and all(side.is_integer() for side in sides):
                return sides, False
        raise InputError(
            f"`crop={self.crop!r}` is no rectangle",
            remedy="Write LEFT,TOP,RIGHT,BOTTOM from the top left corner: in whole points, such as "
            "0,0,400,250, or in µm, such as 0,0,40,25um.",
        )


class MatrixOptions(Options):
    """Which phases are the matrix."""

    matrix: str | None = option(
        None,
        "Take KAM only from these phases, by name or number. Default: all but the carbides.",
        metavar="PHASE[,...]",
    )
