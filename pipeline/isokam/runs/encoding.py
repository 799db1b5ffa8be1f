"""A run as files, and back."""

import io
import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import tomli_w
from numpy.typing import NDArray

from isokam.readers.ebsd import Lattice, Phase
from isokam.results import codec
from isokam.results.header import FORMAT_VERSION
from isokam.runs.folder import as_written
from isokam.runs.layers import ARRAY_NAMES
from isokam.runs.saved import Layers, SavedRun
from isokam.runs.swap import holding_if_possible, is_inside, read_together
from isokam.support.arrays import Floats, Ints
from isokam.support.errors import InputError

if TYPE_CHECKING:
    from isokam.results.kinds import Results

KAM_TIFF, LABELS_TIFF = "kam.tif", "carbide_labels.tif"
_TABLES_BY_KIND = {
    "analysis": ("squares", "carbides"),
    "sweep": ("squares", "carbides"),
    "segmentation": ("carbides",),
    "test": ("values",),
    "kam": (),
    "batch": (),
}
_UNCROPPED = "uncropped_"
_TEXT_COLUMNS = {"level": str, "grid": str}
_KINDS_WITH_LAYERS = ("analysis", "sweep", "segmentation", "kam")
_DATA_FILES = (
    *("results.json", "settings.toml", "arrays.npz"),
    *{f"{name}.csv" for names in _TABLES_BY_KIND.values() for name in names},
)
_DAMAGE = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error)
_Part = TypeVar("_Part")


@dataclass(frozen=True, eq=False)
class _Files:
    """A run's files as they were at one moment."""

    folder: Path
    contents: Mapping[str, bytes | OSError]

    def part(self, name: str, read: Callable[[bytes], _Part]) -> _Part:
        path, content = self.folder / name, self.contents[name]
        try:
            if isinstance(content, OSError):
                raise content
            return read(content)
        except (FileNotFoundError, NotADirectoryError):
            cause = "this part of a saved run is missing"
            remedy = "Name a folder into which a run was saved, with all its files."
        except _DAMAGE as error:
            cause = f"the file cannot be read ({error})"
            remedy = "Restore it, or run the analysis again."
        raise InputError(cause, file=path, remedy=remedy)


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


def encode_tiff(values: Floats | Ints, lattice: Lattice, *, is_sparse: bool = False) -> bytes:
    """A TIFF that Fiji opens with its scale. Labels are 16-bit where they fit."""
    import tifffile

    small_labels = values.dtype.kind in "iu" and values.max() <= np.iinfo(np.uint16).max
    buffer = io.BytesIO()
    tifffile.imwrite(
        buffer,
        values.astype(np.uint16 if small_labels else np.float32, copy=False),
        imagej=True,
        compression="zlib" if is_sparse else None,
        resolution=(1 / lattice.step_x_um, 1 / lattice.step_y_um) if lattice.calibrated else None,
        metadata={"unit": "um"} if lattice.calibrated else {},
    )
    return buffer.getvalue()


def read_results(folder: Path) -> "Results":
    """results.json, brought to the format of this release."""
    return _results(_Files(folder, read_together(folder, ["results.json"])))


def _results(files: _Files) -> "Results":
    from isokam.runs.migration import migrated

    folder, results = files.folder, files.part("results.json", json.loads)
    version = results.get("format_version") if isinstance(results, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"the run has format version {version}, and this isokam reads up to {FORMAT_VERSION}",
            file=folder,
            remedy="It was saved by a newer release: upgrade isokam.",
        )
    if (
        version not in range(1, FORMAT_VERSION + 1)
        or str(results.get("kind")) not in _TABLES_BY_KIND
    ):
        raise InputError(
            "isokam did not write this file",
            file=folder / "results.json",
            remedy="Name a folder into which a run was saved.",
        )
    return files.part("results.json", lambda _: migrated(results))


def read_run(folder: Path) -> SavedRun:
    """Open a saved run. The raw input is not needed."""
    import tomllib

    import pandas as pd

    def read_table(content: bytes) -> pd.DataFrame:
        file = io.BytesIO(content)
        if np.lib.NumpyVersion(pd.__version__) < "3.1.0":  # which may miss a float's last digit
            return pd.read_csv(file, dtype=_TEXT_COLUMNS, float_precision="round_trip")
        return pd.read_csv(file, dtype=_TEXT_COLUMNS)

    files = _Files(folder, read_together(folder, _DATA_FILES))
    results = _results(files)
    settings = files.part("settings.toml", lambda data: tomllib.loads(data.decode("utf-8-sig")))
    return SavedRun(
        results,
        settings.get("input"),
        {name: files.part(f"{name}.csv", read_table) for name in _TABLES_BY_KIND[results.kind]},
        files.part("arrays.npz", _read_layers) if results.kind in _KINDS_WITH_LAYERS else None,
    )


def read_whole_run(folder: Path) -> SavedRun:
    """With its TIFF files and the inputs that it carries, so that saving it again loses none."""
    with holding_if_possible(folder):
        run = read_run(folder)
        carried = (file.path for file in run.results.input.files if is_inside(file.path))
        found = read_together(folder, (KAM_TIFF, LABELS_TIFF, *carried))
        return replace(run, attachments=as_written(folder, found))


def _arrays_of(layers: Layers, prefix: str = "") -> dict[str, NDArray[Any] | None]:
    geometry = {
        "lattice": asdict(layers.lattice),
        "reduction": layers.reduction,
        "phases": [*map(asdict, layers.phases)],
        "quality_name": layers.quality_name,
    }
    return {
        f"{prefix}geometry": np.array(json.dumps(geometry)),
        **{prefix + name: getattr(layers, name) for name in ARRAY_NAMES},
        **(_arrays_of(layers.uncropped, _UNCROPPED) if layers.uncropped else {}),
    }


def _encode_layers(layers: Layers) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, values in _arrays_of(layers).items():
            if values is None:
                continue
            # A fixed date keeps the bytes equal. Masks and labels shrink much, floats hardly.
            entry = zipfile.ZipInfo(f"{name}.npy")
            entry.compress_type = (
                zipfile.ZIP_DEFLATED if values.dtype.kind in "biu" else zipfile.ZIP_STORED
            )
            np.save(array := io.BytesIO(), values, allow_pickle=False)
            archive.writestr(entry, array.getbuffer(), compresslevel=1)
    return buffer.getvalue()


def _read_layers(content: bytes, prefix: str = "") -> Layers:
    import msgspec

    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        geometry = json.loads(str(archive[f"{prefix}geometry"]))
        arrays = {name: archive[prefix + name] for name in ARRAY_NAMES if prefix + name in archive}
        if f"{prefix}{_UNCROPPED}geometry" in archive:
            arrays["uncropped"] = _read_layers(content, _UNCROPPED)
    return Layers(
        Lattice(**geometry["lattice"]),
        geometry["reduction"],
        phases=msgspec.convert(geometry.get("phases", ()), tuple[Phase, ...]),
        quality_name=geometry.get("quality_name", ""),
        **arrays,
    )
