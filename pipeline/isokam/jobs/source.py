"""Open an input, and record where a run came from."""

import platform
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from isokam.ebsd import EbsdMap
from isokam.errors import InputError
from isokam.maps.kam import KamMap
from isokam.options.base import Options
from isokam.options.settings import InputSettings, named_files
from isokam.readers import input_files, read_map
from isokam.readers.images.sniff import is_picture
from isokam.runs.folder import sha256_of
from isokam.runs.saved import FORMAT_VERSION
from isokam.synthetic_mark import is_synthetic
from isokam.version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-image", "matplotlib")


@dataclass(frozen=True)
class Source:
    """A map, and the file that it came from unless it was given in memory."""

    ebsd_map: EbsdMap
    path: Path | None


def open_source(source: object, settings: InputSettings) -> Source:
    """Read a map or a picture of KAM; an `EbsdMap` or an orix ``CrystalMap`` is taken as it is."""
    if isinstance(source, EbsdMap):
        for item in fields(InputSettings):
            if getattr(settings, item.name) != item.default:
                remedy = "Give it to isokam.read_map instead."
                raise InputError(
                    f"{item.name} cannot change a map that has been read", remedy=remedy
                )
        return Source(source, None)
    if not isinstance(source, str | PathLike):
        from isokam.readers.memory import from_crystal_map, is_crystal_map

        if not is_crystal_map(source):
            raise InputError(
                f"a {type(source).__name__} is no map",
                remedy="Give a file's name, an orix CrystalMap, or isokam.map_from_arrays(...).",
            )
        return Source(from_crystal_map(source, settings), None)
    path = Path(source)
    if settings.columns is None and is_picture(path):
        from isokam.readers.kam_pictures.kam import read_kam_picture

        return Source(read_kam_picture(path, settings, step_um=settings.step_um), path)
    return Source(read_map(path, settings), path)


@contextmanager
def naming(path: Path | None) -> Iterator[None]:
    """Put the file's name before errors from stages that know nothing of files."""
    try:
        yield
    except InputError as error:
        if path is None or str(path) in str(error):
            raise
        raise InputError(str(error), file=path) from None


def checksums(path: Path | None, settings: Options) -> list[dict[str, Any]]:
    """Every file that a run reads."""
    files = [*(input_files(path) if path else ()), *named_files(settings)]
    return [
        {"path": str(file.absolute()), "bytes": file.stat().st_size, "sha256": sha256_of(file)}
        for file in files
        if file.is_file()
    ]


def provenance(kind: str, path: Path | None, settings: Options) -> dict[str, Any]:
    """The keys with which every results.json begins."""
    return {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "input": {
            "name": printable(path.name) if path else "map in memory",
            "synthetic": path is not None and is_synthetic(path),
            "files": checksums(path, settings),
        },
        "settings": asdict(settings),
        "versions": dict(_versions()),
    }


@cache
def _versions() -> dict[str, str]:
    from importlib.metadata import version

    libraries = {name: version(name) for name in _LIBRARIES}
    return {"isokam": __version__, "python": platform.python_version(), **libraries}


def settings_record(path: Path | None, settings: Options) -> dict[str, Any]:
    """The content of settings.toml."""
    return {"input": str(path.absolute()) if path else None, **asdict(settings)}


def map_record(ebsd_map: EbsdMap, kam: KamMap | None = None) -> dict[str, Any]:
    """The ``map`` of results.json."""
    lattice = ebsd_map.lattice
    lengths_um = {
        "step_um": lattice.step_x_um,
        "step_y_um": lattice.step_y_um,
        "width_um": lattice.width_um,
        "height_um": lattice.height_um,
    }
    record = {
        "format": ebsd_map.file_format,
        "points": int(np.count_nonzero(ebsd_map.present)),
        "indexed": int(np.count_nonzero(ebsd_map.indexed)),
        "lattice": lattice.kind,
        "rows": lattice.rows,
        "cols": lattice.cols,
        **{key: float(value) if lattice.calibrated else None for key, value in lengths_um.items()},
        "phases": [
            {"id": phase.id, "name": phase.name, "laue": phase.laue, "points": points}
            for phase, points in zip(ebsd_map.phases, ebsd_map.points_per_phase(), strict=True)
        ],
    }
    if kam is None:
        return record
    values_deg = kam.kam_deg[np.isfinite(kam.kam_deg)]
    return record | {
        "kam_points": len(values_deg),
        "kam_mean_deg": float(values_deg.mean(dtype=np.float64)) if len(values_deg) else None,
        "kam_median_deg": float(np.median(values_deg)) if len(values_deg) else None,
        "kam_definition": kam.definition,
        "low_quality_points": int(np.count_nonzero(ebsd_map.indexed & ~kam.usable)),
        "copied_points": kam.copied_points,
    }


def notes(*parts: Any) -> dict[str, list[str]]:
    """The assumptions and warnings of the stages' results, each sentence once."""
    return {
        key: once(text for part in parts for text in getattr(part, key, ()))
        for key in ("assumptions", "warnings")
    }


def once(sentences: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(map(printable, sentences)))


def printable(text: str) -> str:
    """File names in a foreign encoding hold lone surrogates, which no output can take."""
    return re.sub("[\ud800-\udfff]", "\ufffd", text)
