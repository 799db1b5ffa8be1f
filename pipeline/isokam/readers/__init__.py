"""Reading maps: one module a format, loaded when needed, behind `read_map`."""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from isokam.errors import InputError
from isokam.options.reading import ReadOptions
from isokam.readers.detect import MAP_SUFFIXES, detect_format, input_files

if TYPE_CHECKING:
    from isokam.ebsd import EbsdMap

__all__ = ["MAP_SUFFIXES", "input_files", "read_map"]

_DEFAULTS = ReadOptions()


def read_map(path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS) -> "EbsdMap":
    """Read an EBSD export, whose format is told from its content and its name.

    Parameters
    ----------
    path
        An .ang, .ctf, .cpr or .crc, .osc, .h5oina, .h5 or .oh5 file, or a text export.
    options
        What the file may leave unsaid, such as the symmetry or the step.

    Returns
    -------
    EbsdMap
        The map on its own lattice, with each assumption and warning as a sentence.

    Raises
    ------
    InputError
        If the file is no map, is damaged, or needs an option.
    """
    from isokam.readers.assembly.assemble import assemble
    from isokam.readers.assembly.phases import parse_symmetry_option

    chosen = parse_symmetry_option(options.symmetry)  # a slip should not wait for a large file
    file = Path(path)
    reader = import_module(f"{__name__}.formats.{detect_format(file)}")
    try:
        return assemble(reader.read(file, options), options, chosen)
    except MemoryError:
        raise InputError(
            "the map does not fit into this computer's memory",
            remedy="Close other programs, or export a part of the map.",
            file=file,
        ) from None
