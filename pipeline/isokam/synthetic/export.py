"""Write a synthetic map as a vendor would, with its ground truth beside it."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np

from isokam.options.synthetic import SimulationOptions
from isokam.readers.ebsd import EbsdMap
from isokam.readers.synthetic_mark import MARK, is_synthetic
from isokam.support.disk import locked, remove_file, retried, sync_file, sync_folder
from isokam.support.errors import InputError
from isokam.synthetic.microstructure import SyntheticMap, simulate_map

_ROWS_PER_WRITE = 64


def _check_destination(path: Path) -> tuple[Path, Path, Path]:
    """The three files to be written; refuses to replace anything but an earlier synthetic map."""
    if path.suffix.lower() not in (".ctf", ".ang"):
        raise InputError("the name must end in .ctf or .ang", file=path)
    files = (
        path,
        path.with_name(path.name + ".truth.json"),
        path.with_name(path.name + ".truth.npz"),
    )
    for file in files:
        if file.exists() and not (file.is_file() and is_synthetic(file)):
            raise InputError(
                "it exists, and isokam did not write it", file=file, remedy="Choose another name."
            )
    return files


def write_synthetic(
    path: Path, options: SimulationOptions, *, seed: int
) -> tuple[Path, Path, Path]:
    """Write the map (.ctf or .ang), its carbide list (.truth.json) and labels (.truth.npz)."""
    files = _check_destination(path)
    synthetic = simulate_map(options, rng=seed)
    path.parent.mkdir(parents=True, exist_ok=True)
    parts = [file.with_name(f".part.{file.name}") for file in files]
    with locked(path.with_name(f".lock.{path.name}"), path):
        try:
            for part in parts:
                remove_file(part)  # of a process that was killed
            write_map(synthetic.ebsd_map, parts[0])
            _write_truth(synthetic, seed, *parts[1:])
            for part in parts:
                sync_file(part)
            _put_in_place(parts, files)
        finally:
            for part in parts:
                remove_file(part)
    return files


def _put_in_place(parts: list[Path], files: tuple[Path, Path, Path]) -> None:
    """The earlier truth goes first, so that no map ever stands beside the truth of another."""
    earlier = {file: file.with_name(f".old.{file.name}") for file in files[1:] if file.exists()}
    try:
        for file, aside in earlier.items():
            retried(Path.replace, file, aside)
        retried(Path.replace, parts[0], files[0])
    except BaseException:
        for file, aside in earlier.items():
            if parts[0].exists() and not file.exists():
                retried(Path.replace, aside, file)
        raise
    for part, file in zip(parts[1:], files[1:], strict=True):
        retried(Path.replace, part, file)
        remove_file(file.with_name(f".old.{file.name}"))
    sync_folder(files[0].parent)


def _write_truth(synthetic: SyntheticMap, seed: int, listing: Path, arrays: Path) -> None:
    carbides = zip(
        synthetic.carbide_x_px.tolist(),
        synthetic.carbide_y_px.tolist(),
        np.bincount(synthetic.carbide_labels.ravel())[1:].tolist(),
        synthetic.carbide_on_boundary.tolist(),
        strict=True,
    )
    settings = {**asdict(synthetic.options), "seed": seed}
    if not settings["lobes_deg"]:
        del settings["lobes_deg"]  # a map without them has the same files in every release
    truth = {
        "description": MARK,
        "settings": settings,
        "grain_count": len(np.unique(synthetic.grain_labels)),
        "carbide_count": len(synthetic.carbide_x_px),
        "carbides": [
            dict(zip(("x_px", "y_px", "area_px", "on_boundary"), row, strict=True))
            for row in carbides
        ],
    }
    listing.write_text(json.dumps(truth, indent=1), encoding="utf-8")
    np.savez(
        arrays,
        description=np.bytes_(MARK),
        grain_labels=synthetic.grain_labels,
        carbide_labels=synthetic.carbide_labels,
        expected_kam_deg=synthetic.expected_kam_deg.astype(np.float32),
    )


def write_map(ebsd_map: EbsdMap, path: Path) -> None:
    """Write a map of cubic phases in the format that the suffix names."""
    lines = _ctf(ebsd_map) if path.suffix.lower() == ".ctf" else _ang(ebsd_map)
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(lines)


def _ctf(ebsd_map: EbsdMap) -> Iterator[str]:
    lattice = ebsd_map.lattice
    yield (
        f"Channel Text File\nPrj\t{MARK}\nAuthor\t\nJobMode\tGrid\n"
        f"XCells\t{lattice.cols}\nYCells\t{lattice.rows}\n"
        f"XStep\t{lattice.step_x_um:.6g}\nYStep\t{lattice.step_y_um:.6g}\n"
        "AcqE1\t0\nAcqE2\t0\nAcqE3\t0\n"
        "Euler angles refer to Sample Coordinate system (CS0)!\tMag\t1000\tCoverage\t100\t"
        f"Device\t0\tKV\t20\tTiltAngle\t70\tTiltAxis\t0\nPhases\t{len(ebsd_map.phases)}\n"
    )
    for phase in ebsd_map.phases:
        cell = ";".join(map(str, phase.cell_angstrom or ()))
        yield f"{cell}\t90;90;90\t{phase.name}\t11\t{phase.space_group}\n"
    yield "Phase\tX\tY\tBands\tError\tEuler1\tEuler2\tEuler3\tMAD\tBC\tBS\n"
    digits = 4 if lattice.step_x_um >= 0.05 else 6
    row = f"%d\t%.{digits}f\t%.{digits}f\t%d\t%d\t%.4f\t%.4f\t%.4f\t%.4f\t%d\t0\n"
    for phase_id, x_um, y_um, *euler_rad, _, mad_deg, contrast in _columns(ebsd_map):
        good = phase_id > 0
        columns = [
            phase_id,
            x_um,
            y_um,
            8 * good,
            3 * ~good,
            *np.degrees(euler_rad),
            mad_deg * good,
        ]
        yield _formatted(row, [*columns, contrast])


def _ang(ebsd_map: EbsdMap) -> Iterator[str]:
    lattice = ebsd_map.lattice
    yield f"# {MARK}\n# TEM_PIXperUM          1.000000\n# WorkingDistance       15.000000\n#\n"
    for phase in ebsd_map.phases:
        cell = " ".join(map(str, phase.cell_angstrom or ()))
        yield (
            f"# Phase {phase.id}\n# MaterialName  \t{phase.name}\n# Formula     \t{phase.formula}\n"
            f"# Info\n# Symmetry              43\n# LatticeConstants      {cell} 90.0 90.0 90.0\n"
            "# NumberFamilies        1\n# hklFamilies   \t 2  2  0 1 0.000000 1\n#\n"
        )
    yield (
        f"# GRID: {'HexGrid' if lattice.kind == 'hex' else 'SqrGrid'}\n"
        f"# XSTEP: {lattice.step_x_um:.6f}\n# YSTEP: {lattice.step_y_um:.6f}\n"
        f"# NCOLS_ODD: {lattice.cols}\n# NCOLS_EVEN: {lattice.cols - lattice.short_shifted_rows}\n"
        f"# NROWS: {lattice.rows}\n#\n"
    )
    row = "%9.5f %9.5f %9.5f %12.5f %12.5f %.1f %6.3f %2d 1 %6.3f\n"
    for phase_id, x_um, y_um, *euler_rad, confidence, mad_deg, contrast in _columns(ebsd_map):
        good = phase_id > 0
        angles = np.where(good, euler_rad, 4 * np.pi)
        quality = [contrast, np.where(good, confidence, -1), phase_id, np.where(good, mad_deg, 180)]
        yield _formatted(row, [*angles, x_um, y_um, *quality])


def _columns(ebsd_map: EbsdMap) -> Iterator[np.ndarray]:
    """Phase number, x, y, three angles, confidence, MAD and contrast, for a few rows at a time."""
    lattice = ebsd_map.lattice
    assert ebsd_map.euler_rad is not None
    qualities = [ebsd_map.confidence, ebsd_map.mad_deg, ebsd_map.contrast]
    present = ebsd_map.present
    for start in range(0, lattice.rows, _ROWS_PER_WRITE):
        rows, cols = np.nonzero(present[start : start + _ROWS_PER_WRITE])
        rows += start
        yield np.array(
            [
                ebsd_map.phase_index[rows, cols] + 1,
                (cols + lattice.row_shift_px[rows]) * lattice.step_x_um,
                rows * lattice.step_y_um,
                *ebsd_map.euler_rad[rows, cols].T,
                *(np.ones(len(rows)) if q is None else q[rows, cols] for q in qualities),
            ]
        )


def _formatted(row_format: str, columns: list[np.ndarray]) -> str:
    values = np.column_stack(columns)
    return (row_format * len(values)) % tuple(values.ravel().tolist())
