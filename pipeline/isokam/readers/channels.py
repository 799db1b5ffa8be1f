"""A map's further channels, such as EDS counts. They can be many, so each is read on request."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from isokam.support.arrays import Floats
from isokam.support.errors import InputError


def stamp_of(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_size, status.st_mtime_ns


@dataclass(frozen=True, eq=False)
class FileChannels(Mapping[str, Floats]):
    """``stamp`` is the file's size and time when the map was read."""

    names: tuple[str, ...]
    file: Path
    stamp: tuple[int, int]
    read: Callable[[str], Floats]

    def __getitem__(self, name: str) -> Floats:
        if name not in self.names:
            raise KeyError(name)
        if not self.file.is_file() or stamp_of(self.file) != self.stamp:
            raise InputError(
                f"{name} cannot be read, for the file has changed or gone",
                remedy="Read the map again.",
                file=self.file,
            )
        return self.read(name)

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)
