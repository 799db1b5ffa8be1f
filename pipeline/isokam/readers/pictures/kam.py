"""Turn a picture or a matrix into a map of KAM."""

from os import PathLike

import numpy as np

from isokam.ebsd import UNINDEXED, EbsdMap, Phase
from isokam.errors import InputError
from isokam.options.carbides import PictureOptions
from isokam.readers.pictures.files import load_picture


def read(path: str | PathLike[str], options: PictureOptions, step_um: float | None) -> EbsdMap:
    picture = load_picture(path, options.kam_page, "--kam-page")
    if picture.pixels.dtype.kind != "f" or picture.pixels.ndim != 2:
        raise InputError("only float images and matrices can be read as KAM", file=path)
    lattice, said = picture.lattice(picture.whole, step_um)
    return EbsdMap(
        lattice,
        (Phase(1, "matrix", None),),
        np.where(np.isfinite(picture.pixels), 0, UNINDEXED).astype(np.int16),
        picture.format,
        kam_deg=picture.pixels,
        assumptions=(said,),
    )
