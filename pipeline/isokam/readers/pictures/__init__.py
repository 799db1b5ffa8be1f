"""KAM from pictures and bare matrices. Importing this loads no numerical library."""

from __future__ import annotations

from typing import TYPE_CHECKING

from isokam.readers.pictures.sniff import is_picture

if TYPE_CHECKING:
    from os import PathLike

    from isokam.ebsd import EbsdMap
    from isokam.options.carbides import PictureOptions

__all__ = ["is_picture", "read_kam_picture"]


def read_kam_picture(
    path: str | PathLike[str], options: PictureOptions, *, step_um: float | None = None
) -> EbsdMap:
    """Read KAM from a float image, a matrix, or a grey or coloured picture.

    Pixels that show no KAM are NaN in ``kam_deg`` and unindexed. ``step_um`` is the size of one
    pixel, and overrides the file's metadata.
    """
    from isokam.readers.pictures.kam import read

    return read(path, options, step_um)
