"""What each format's reader hands on: the file's points and claims, not yet checked."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal, NoReturn, TypeAlias

import numpy as np

from isokam.readers.assembly.lattice import HeaderGrid
from isokam.readers.assembly.notes import ReaderNotes
from isokam.readers.assembly.phases import DeclaredPhase
from isokam.readers.ebsd import ElectronImages, Frame
from isokam.readers.parsing.columns import ChannelReaders, Columns
from isokam.readers.parsing.rows import RowLayout, line_of_row, read_column, read_rows
from isokam.readers.parsing.text import TextFile
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.errors import InputError
from isokam.support.spelling import look_alikes, respelt

AngleUnit: TypeAlias = Literal["degrees", "radians"]


def grain_table_error(file: Path | None) -> InputError:
    return InputError(
        "this table has one row for each grain, but KAM needs one for each point",
        remedy="Export the map's points: from OIM as .ang or as a grain file of type 1, and from "
        "AZtec, Esprit, MTEX or ATEX as .ctf.",
        file=file,
    )


@dataclass
class Draft:
    """A map as a list of points. Building the map uses up ``columns``, to save memory.

    Attributes
    ----------
    columns
        ``euler`` (n, 3) or ``kam``; optionally ``x`` and ``y`` (else the points are in the order
        of ``header``), ``phase`` (negative where unindexed), ``confidence``, ``mad``,
        ``contrast``, and Oxford's ``bands`` and ``error``.
    channels
        The further values that the file has for each point.
    phases
        Empty if the file has no phase list; its numbers are then taken as they come.
    um_per_unit
        None if lengths are in pixels; see also ``length_unit_stated``.
    filled
        Points that the file marks as made up by clean-up.
    cut, open_end
        As in `Rows`.
    is_whole
        The source cannot have been cut short, so missing points were left out on purpose.
    may_list_grains
        Some columns describe grains, so if the rows form no grid, they are grains.
    """

    file: Path | None
    file_format: str
    columns: Columns
    phases: list[DeclaredPhase] = field(default_factory=list)
    header: HeaderGrid = field(default_factory=HeaderGrid)
    frame: Frame | None = None
    angle_unit: AngleUnit | None = None
    um_per_unit: float | None = 1.0
    length_unit_stated: bool = True
    filled: Mask | None = None
    cut: bool = False
    open_end: bool = False
    is_whole: bool = False
    may_list_grains: bool = False
    place: Callable[[int], str] = lambda point: f"point {point + 1:,}"
    notes: ReaderNotes = field(default_factory=ReaderNotes)
    channels: ChannelReaders = field(default_factory=dict)
    electron_images: ElectronImages | None = None
    surface_euler_rad: tuple[float, ...] | None = None

    @classmethod
    def from_text(cls, text: TextFile, layout: RowLayout, file_format: str) -> "Draft":
        rows = read_rows(text, layout)
        count = len(rows.columns["x"])
        assumed = [
            *respelt(rows.spellings, "phases"),
            *(f"Column {i + 1} holds words, and was not read." for i in layout.left_out),
        ]
        if rows.garbled:
            assumed.append("The phases' names are not UTF-8, and may have wrong letters.")
        return cls(
            text.path,
            file_format,
            rows.columns,
            [DeclaredPhase(i, name) for i, name in enumerate(rows.phase_names, 1)],
            cut=rows.cut,
            open_end=rows.open_end,
            place=lambda point: line_of_row(text, layout, point),
            notes=ReaderNotes(assumed, look_alikes(rows.phase_names, "phases")),
            channels={
                name: partial(read_column, text, layout, position, count)
                for name, position in layout.channels.items()
            },
        )

    def __len__(self) -> int:
        return len(self.columns["euler" if "euler" in self.columns else "kam"])

    def refuse(self, cause: str, remedy: str, point: int | None = None) -> NoReturn:
        place = None if point is None else self.place(point)
        raise InputError(cause, remedy=remedy, file=self.file, place=place)

    def place_at(self, across: Ints | Floats, down: Ints | Floats) -> None:
        """Give the points the coordinates of their column and row numbers."""
        step_x, step_y = self.header.step_x, self.header.step_y
        self.columns["x"] = across.astype(float) * (step_x or 1)
        self.columns["y"] = down.astype(float) * (step_y or step_x or 1)
        self.um_per_unit = self.um_per_unit if step_x else None

    def keep(self, kept: Mask, *, is_placed: bool = False) -> None:
        """Drop the other points. Unless it ``is_placed`` already, the rest get coordinates."""
        if kept.all():
            return
        if not kept.any():
            self.refuse("no point lies inside the scanned area", "Export the map again.")
        self.is_whole |= len(kept) == self.header.points
        if not is_placed and "x" not in self.columns and self.header.cols:
            self.place_at(*np.divmod(np.arange(len(kept)), self.header.cols)[::-1])
        for role in self.columns:
            self.columns[role] = self.columns[role][kept]
        if self.filled is not None:
            self.filled = self.filled[kept]
        self.channels = {
            name: partial(lambda read: read()[kept], read) for name, read in self.channels.items()
        }
        place = self.place
        self.place = lambda point: place(int(kept.nonzero()[0][point]))
        self.open_end &= bool(kept[-1])
