"""Reading maps: one module a format, loaded when needed, behind `read_map`."""

import os
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from isokam.options.reading import ReadOptions
from isokam.readers.detect import MAP_SUFFIXES, detect_format, input_files
from isokam.readers.synthetic_mark import is_synthetic
from isokam.support.errors import InputError

if TYPE_CHECKING:
    from isokam.readers.ebsd import EbsdMap
    from isokam.support.arrays import Floats

__all__ = ["MAP_SUFFIXES", "input_files", "read_map"]

_DEFAULTS = ReadOptions()


def read_map(path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS) -> "EbsdMap":
    """Read an EBSD export, whose format is told from its content and its name.

    Parameters
    ----------
    path
        An .ang, .ctf, .cpr or .crc, .osc, .h5oina, .h5, .oh5 or .dream3d file, or a text export.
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
    return _read(Path(path), options)


def _read(file: Path, options: ReadOptions, channel: str | None = None) -> "EbsdMap":
    from isokam.readers.assembly.assemble import assemble
    from isokam.readers.assembly.names import is_channel
    from isokam.readers.assembly.phases import parse_symmetry_option
    from isokam.readers.channels import FileChannels, stamp_of
    from isokam.readers.parsing.columns import CHANNEL

    chosen = parse_symmetry_option(options.symmetry)  # a slip should not wait for a large file
    reader = import_module(f"{__name__}.formats.{detect_format(file)}")
    try:
        draft = reader.read(file, options)
        if channel is not None:
            draft.columns[CHANNEL + channel] = draft.channels[channel]()
            return assemble(draft, options, chosen)
        ebsd_map = assemble(draft, options, chosen)
    except MemoryError:
        raise InputError(
            "the map does not fit into this computer's memory",
            remedy="Close other programs, or export a part of the map.",
            file=file,
        ) from None
    names, file = tuple(filter(is_channel, draft.channels)), file.absolute()
    channels = FileChannels(names, file, stamp_of(file), partial(_read_channel, file, options))
    return replace(ebsd_map, channels=channels, synthetic=is_synthetic(file))


def _read_channel(file: Path, options: ReadOptions, name: str) -> "Floats":
    """The map is read again with it, so that its values meet every rule that the points did."""
    return _read(file, options, name).channels[name]
