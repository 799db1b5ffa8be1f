"""A run as files, and back."""

import io
import json
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import tomli_w

from isokam.arrays import Floats, Ints
from isokam.ebsd import Lattice
from isokam.errors import InputError
from isokam.results import codec
from isokam.results.header import FORMAT_VERSION
from isokam.runs.folder import recover
from isokam.runs.layers import ARRAY_NAMES
from isokam.runs.saved import Layers, SavedRun

if TYPE_CHECKING:
    from isokam.results.kinds import Results

_TABLES_BY_KIND = {
    "analysis": ("squares", "carbides"),
    "sweep": ("squares", "carbides"),
    "segmentation": ("carbides",),
    "test": ("values",),
    "kam": (),
    "batch": (),
}
_TEXT_COLUMNS = {"level": str, "grid": str}
_KINDS_WITH_LAYERS = ("analysis", "sweep", "segmentation", "kam")
_Part = TypeVar("_Part")


def encode_run(run: SavedRun) -> dict[str, bytes]:
    """The run's data files by name. Equal runs give equal bytes."""
    text = json.dumps(codec.encode(run.results), indent=1, allow_nan=False)
    settings = {"input": run.input_path, **asdict(run.results.settings)}
    settings = {key: value for key, value in settings.items() if value is not None}
    files = {
        "results.json": f"{text}\n".encode(),
        "settings.toml": tomli_w.dumps(settings).encode(errors="replace"),
    }
    for name, table in run.tables.items():
        # Plain ASCII, which every spreadsheet reads: no text of the user's goes into these.
        files[f"{name}.csv"] = table.to_csv(index=False, lineterminator="\n").encode("ascii")
    if run.layers is not None:
        files["arrays.npz"] = _encode_layers(run.layers)
    return files | dict(run.attachments)


def encode_tiff(values: Floats | Ints, lattice: Lattice) -> bytes:
    """A TIFF that Fiji opens with its scale. Labels are 16-bit where they fit."""
    import tifffile

    small_labels = values.dtype.kind in "iu" and values.max() <= np.iinfo(np.uint16).max
    buffer = io.BytesIO()
    tifffile.imwrite(
        buffer,
        values.astype(np.uint16 if small_labels else np.float32, copy=False),
        imagej=True,
        resolution=(1 / lattice.step_x_um, 1 / lattice.step_y_um) if lattice.calibrated else None,
        metadata={"unit": "um"} if lattice.calibrated else {},
    )
    return buffer.getvalue()


def read_results(folder: Path) -> "Results":
    """results.json, checked to be of a format that this release knows."""
    recover(folder)
    results = _part(folder / "results.json", lambda path: json.loads(path.read_bytes()))
    version = results.get("format_version") if isinstance(results, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"the run has format version {version}, and this isokam reads up to {FORMAT_VERSION}",
            file=folder,
            remedy="It was saved by a newer release: upgrade isokam.",
        )
    if version != FORMAT_VERSION or str(results.get("kind")) not in _TABLES_BY_KIND:
        raise InputError(
            "isokam did not write this file",
            file=folder / "results.json",
            remedy="Name a folder into which a run was saved.",
        )
    return _part(folder / "results.json", lambda _: codec.decode(results))


def read_run(folder: Path) -> SavedRun:
    """Open a saved run. The raw input is not needed."""
    import tomllib

    import pandas as pd

    def read_table(path: Path) -> pd.DataFrame:
        if np.lib.NumpyVersion(pd.__version__) < "3.1.0":  # which may miss a float's last digit
            return pd.read_csv(path, dtype=_TEXT_COLUMNS, float_precision="round_trip")
        return pd.read_csv(path, dtype=_TEXT_COLUMNS)

    results = read_results(folder)
    kind = results.kind
    return SavedRun(
        results,
        _part(
            folder / "settings.toml", lambda path: tomllib.loads(path.read_text("utf-8-sig"))
        ).get("input"),
        {name: _part(folder / f"{name}.csv", read_table) for name in _TABLES_BY_KIND[kind]},
        _part(folder / "arrays.npz", _read_layers) if kind in _KINDS_WITH_LAYERS else None,
    )


def _part(path: Path, read: Callable[[Path], _Part]) -> _Part:
    try:
        return read(path)
    except (FileNotFoundError, NotADirectoryError):
        remedy = "Name a folder into which a run was saved, with all its files."
        raise InputError("this part of a saved run is missing", file=path, remedy=remedy) from None
    except (
        OSError,
        ValueError,
        KeyError,
        TypeError,
        EOFError,
        zipfile.BadZipFile,
        zlib.error,
    ) as e:
        remedy = "Restore it, or run the analysis again."
        raise InputError(f"the file cannot be read ({e})", file=path, remedy=remedy) from None


def _encode_layers(layers: Layers) -> bytes:
    geometry = json.dumps({"lattice": asdict(layers.lattice), "reduction": layers.reduction})
    arrays = {
        "geometry": np.array(geometry),
        **{name: getattr(layers, name) for name in ARRAY_NAMES},
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, values in arrays.items():
            if values is None:
                continue
            # A fixed date keeps the bytes equal. Masks shrink a hundredfold, floats hardly.
            entry = zipfile.ZipInfo(f"{name}.npy")
            entry.compress_type = (
                zipfile.ZIP_DEFLATED if values.dtype == bool else zipfile.ZIP_STORED
            )
            with archive.open(entry, "w") as file:
                np.save(file, values, allow_pickle=False)
    return buffer.getvalue()


def _read_layers(path: Path) -> Layers:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        geometry = json.loads(str(archive["geometry"]))
        arrays = {name: archive[name] for name in ARRAY_NAMES if name in archive}
    return Layers(Lattice(**geometry["lattice"]), geometry["reduction"], **arrays)
