"""Options for reading maps and tables."""

from typing import Literal

from isokam.options.base import Options, option

STEP_RANGE_UM = (1e-6, 1e6)


class ReadOptions(Options):
    """What a map file may leave unsaid."""

    symmetry: str | None = option(
        None, "Laue class: m-3m for every phase, or 1=m-3m,2=mmm.", metavar="CLASS"
    )
    step_um: float | None = option(
        None, "Distance between points (or pixels), in µm.", above=0, sensible=STEP_RANGE_UM
    )
    angle_unit: Literal["degrees", "radians"] | None = option(
        None, "Unit of the Euler angles, or of a KAM column."
    )
    scan: str | None = option(None, "Which scan or slice, where there are several.", metavar="NAME")
    columns: str | None = option(
        None, "What the columns of a text export hold, as in x,y,phi1,Phi,phi2.", metavar="NAMES"
    )
    cleaned: bool = option(False, "Read the cleaned orientations of an .h5oina file, not the raw.")


class TableOptions(Options):
    """How to read a table of groups and values."""

    sheet: str | None = option(None, "Which worksheet of an .xlsx file.", metavar="NAME")
    decimal: Literal["point", "comma"] | None = option(
        None, "The decimal mark, where a table leaves it in doubt (1,234)."
    )
