"""Synthetic maps, written in each format by code that shares nothing with the readers."""

import struct
from dataclasses import dataclass, replace

import h5py
import numpy as np

from isokam.options.reading import ReadOptions
from isokam.readers import read_map

ANG_PHASES = """\
# Phase 1
# MaterialName  \tFerrite
# Formula     \tFe
# Symmetry              43
# LatticeConstants      2.870 2.870 2.870  90.000  90.000  90.000
# NumberFamilies        1
#
# Phase 2
# MaterialName  \tIron Carbide
# Formula     \tFe3C
# Symmetry              22
# LatticeConstants      5.090 6.740 4.520  90.000  90.000  90.000
# NumberFamilies        1
#
"""
ONE_ANG_PHASE = ANG_PHASES[: ANG_PHASES.index("# Phase 2")]
CTF_PHASES = (
    "2.87;2.87;2.87\t90;90;90\tFerrite\t11\t229",
    "5.09;6.74;4.52\t90;90;90\tIron Carbide\t3\t62\t\t\tSome reference, 1969",
)
CELLS = ((2.87, 2.87, 2.87, 90, 90, 90), (5.09, 6.74, 4.52, 90, 90, 90))
NAMES = ("Ferrite", "Iron Carbide")


@dataclass(frozen=True)
class Truth:
    """Points in raster order. Phase 0 is unindexed."""

    rows: int
    cols: int
    step: float
    is_hex: bool
    row: np.ndarray
    col: np.ndarray
    phase: np.ndarray
    euler: np.ndarray
    quality: np.ndarray

    @property
    def step_y(self):
        return self.step * (3**0.5 / 2 if self.is_hex else 1)

    @property
    def x(self):
        return (self.col + 0.5 * self.is_hex * (self.row % 2)) * self.step

    @property
    def y(self):
        return self.row * self.step_y

    @property
    def degrees(self):
        return np.degrees(self.euler) * (self.phase > 0)[:, None]

    def __getitem__(self, kept):
        names = ("row", "col", "phase", "euler", "quality")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})


def synthetic(rows=6, cols=7, step=0.25, is_hex=False, phases=2, seed=0, short=True):
    rng = np.random.default_rng(seed)
    row, col = np.divmod(np.arange(rows * cols), cols)
    phase = rng.choice(np.r_[0, 1, 1, 1 : phases + 1], len(row))
    phase[: phases + 1] = np.r_[1 : phases + 1, 0]
    euler = rng.uniform(0.01, 1, (len(row), 3)) * [2 * np.pi, np.pi, 2 * np.pi]
    truth = Truth(rows, cols, step, is_hex, row, col, phase, euler, rng.uniform(0.1, 0.9, len(row)))
    return truth[~(is_hex & short & (row % 2 == 1) & (col == cols - 1))]


def assert_matches(found, truth, rows=None):
    """The map holds the truth's points, each at its site, and no others."""
    lattice = found.lattice
    assert (lattice.kind, lattice.shape) == (
        "hex" if truth.is_hex else "square",
        (rows or truth.rows, truth.cols),
    )
    steps = (lattice.step_x_um, lattice.step_y_um)
    np.testing.assert_allclose(steps, (truth.step, truth.step_y), rtol=2e-4)
    assert found.present.sum() == len(truth.row)
    index = found.phase_index[truth.row, truth.col]
    ids = np.array([phase.id for phase in found.phases])
    np.testing.assert_array_equal(np.where(index >= 0, ids[index], 0), truth.phase)
    indexed = truth.phase > 0
    euler = found.euler_rad[truth.row, truth.col]
    np.testing.assert_allclose(euler[indexed], truth.euler[indexed], atol=1e-5)
    assert np.isfinite(found.euler_rad).all()


def save(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(folder, name, content, **options):
    return read_map(save(folder, name, content), ReadOptions(**options))


def edax_table(truth, single=False):
    """The ten values of an .ang row."""
    lost = truth.phase == 0
    return np.column_stack(
        [
            np.where(lost[:, None], 4 * np.pi, truth.euler),
            truth.x,
            truth.y,
            1000 * truth.quality,
            np.where(lost, -1, truth.quality),
            truth.phase * (not single),
            np.ones(len(lost)),
            np.where(lost, 180, 2 * truth.quality),
        ]
    )


def lines(table, pattern):
    return "".join(pattern % tuple(row) + "\n" for row in table)


def ang_header(truth, phases=ANG_PHASES):
    second = np.count_nonzero(truth.row == 1) if truth.is_hex else truth.cols
    return (
        f"# TEM_PIXperUM 1.0\n#\n{phases}# GRID: {'Hex' if truth.is_hex else 'Sqr'}Grid\n"
        f"# XSTEP: {truth.step:f}\n# YSTEP: {truth.step_y:f}\n# NCOLS_ODD: {truth.cols}\n"
        f"# NCOLS_EVEN: {second}\n# NROWS: {truth.rows}\n#\n"
    )


def ang_rows(table):
    return lines(table, " %9.5f %9.5f %9.5f %12.5f %12.5f %.1f %6.3f %2d %6d %6.3f")


def ang(truth, phases=ANG_PHASES):
    return ang_header(truth, phases) + ang_rows(edax_table(truth, phases == ONE_ANG_PHASE))


def ctf(truth, phases=CTF_PHASES, position="%.4f"):
    header = [
        "Channel Text File",
        "Prj\tsynthetic",
        "JobMode\tGrid",
        f"XCells\t{truth.cols}",
        f"YCells\t{truth.rows}",
        f"XStep\t{truth.step}",
        f"YStep\t{truth.step}",
        "Euler angles refer to Sample Coordinate system (CS0)!\tMag\t200",
        f"Phases\t{len(phases)}",
        *phases,
        "Phase\tX\tY\tBands\tError\tEuler1\tEuler2\tEuler3\tMAD\tBC\tBS\n",
    ]
    table = np.c_[truth.phase, truth.x, truth.y, truth.degrees, truth.quality, 200 * truth.quality]
    pattern = f"%d\t{position}\t{position}\t8\t0\t%.4f\t%.4f\t%.4f\t%.4f\t%d\t100"
    return "\n".join(header) + lines(table, pattern)


def plain(truth, names="x,y,phi1,Phi,phi2,phase"):
    table = np.c_[truth.x, truth.y, truth.degrees, truth.phase]
    return names + "\n" + lines(table, "%.5f,%.5f,%.4f,%.4f,%.4f,%d")


def grain_file(truth):
    header = """\
# Header: Project1::synthetic::All data::Grain Size
#
# Column 1-3: phi1, PHI, phi2 (orientation of point in radians)
# Column 4-5: x, y (coordinates of point in microns)
# Column 6:   IQ (image quality)
# Column 7:   CI (confidence index)
# Column 8:   Fit (degrees)
# Column 9:   Grain ID (integer)
# Column 10:  edge (1 for grains at edges of scan and 0 for interior grains)
# Column 11:  phase name
"""
    names = ("Ferrite", *NAMES)
    rows = [(*row[:7], row[9], names[int(row[7])]) for row in edax_table(truth)]
    return header + lines(rows, "%.5f %.5f %.5f %.5f %.5f %.1f %.3f %.2f 7 0 %s")


def bruker_text(truth):
    header = ""
    for number, symbol in enumerate(("I m#ovl3m", "P nma")):
        header += f"#Phase{number}:\n# Name: {NAMES[number]}\n# Spacegroup: {symbol}\n"
        keys = ("A", "B", "C", "Alpha", "Beta", "Gamma")
        header += "".join(f"# {k}: {v:E}\n" for k, v in zip(keys, CELLS[number], strict=True))
    header += "#Orientations:\n#Index\tPhase\tx(Px)\ty(Px)\tx(µm)\ty(µm)\tphi1\tPHI\tphi2\tBC\n"
    table = np.c_[truth.phase, truth.col, truth.row, -truth.x, truth.y, truth.degrees, truth.col]
    return header + lines(table, "0\t%d\t%d\t%d\t%E\t%E\t%.8E\t%.8E\t%.8E\t%d")


def cpr_and_crc(truth, codes=(3, 4, 5, 6, 7, 8, 10, 11, 12)):
    header = (
        f"[General]\nNotes=two\nlines; 100%\n[Job]\nxCells={truth.cols}\nyCells={truth.rows}\n"
        f"GridDistX={truth.step}\nGridDistY={truth.step}\n[Fields]\n"
        + "".join(f"Field{i}={code}\n" for i, code in enumerate(codes, 1))
        + f"Count={len(codes)}\n[Phases]\nCount=2\n"
        "[Phase2]\nStructureName=Iron Carbide\nLaueGroup=mmm\nSpaceGroup=\n"
        "[Phase1]\nStructureName=Ferrite\nA=2.87\nB=2.87\nC=2.87\nLaueGroup=11\n"
    )
    records = b""
    for phase, euler, quality in zip(truth.phase, truth.euler, truth.quality, strict=True):
        values = {3: euler[0], 4: euler[1], 5: euler[2], 6: quality, 7: int(200 * quality), 11: 0}
        layout = "<B" + "".join("B" if 7 <= code <= 11 else "f" for code in codes)
        records += struct.pack(layout, phase, *(values.get(code, 9) for code in codes))
    return header, records


def osc(truth, extra_columns=4):
    data = struct.pack("<7I", 0, 1, 0, 0, truth.cols - 1, truth.rows - 1, len(truth.row))
    data += b"\0" * 100 + b"\xb9\x0b\xef\xff" + struct.pack("<2Ifi", 1, 0, 1.0, 2)
    for name, code, cell in zip(NAMES, (131, 22), CELLS, strict=True):
        data += name.encode().ljust(256, b"\0") + struct.pack("<i6fi", code, *cell, 0)
        data += b"\0" * (1500 + code)
    data += b"\xb9\x0b\xef\xff" + struct.pack("<2I2f", 2, 99999, truth.step, truth.step_y)
    table = np.c_[edax_table(truth), np.full((len(truth.row), extra_columns), 4e29)]
    return data + table.astype("<f4").tobytes()


def h5oina(truth, scan="1", group="EBSD"):
    data, header = f"{scan}/{group}/Data", f"{scan}/{group}/Header"
    content = {
        f"{data}/Phase": truth.phase.astype("u1"),
        f"{data}/Euler": truth.euler.astype("f4"),
        f"{data}/Mean Angular Deviation": np.radians(truth.quality).astype("f4"),
    }
    for number, (name, cell) in enumerate(zip(NAMES, CELLS, strict=True), 1):
        content[f"{header}/Phases/{number}/Phase Name"] = [name]
        content[f"{header}/Phases/{number}/Lattice Dimensions"] = np.float32([cell[:3]])
        content[f"{header}/Phases/{number}/Lattice Angles"] = np.radians(np.float32([cell[3:]]))
        content[f"{header}/Phases/{number}/Laue Group"] = [(11, 3)[number - 1]]
        content[f"{header}/Phases/{number}/Laue Group@Symbol"] = ("m-3m", "mmm")[number - 1]
    if group == "EBSD":
        content |= {f"{data}/X": truth.x.astype("f4"), f"{data}/Y": truth.y.astype("f4")}
        content |= {f"{header}/X Cells": [truth.cols], f"{header}/Y Cells": [truth.rows]}
        content |= {f"{header}/{axis} Step": np.float32([truth.step]) for axis in "XY"}
    return content


def edax_h5(truth, scan="Scan 1"):
    names = ("Phi1", "Phi", "Phi2", "X Position", "Y Position", "IQ", "CI", "Phase", "SEM", "Fit")
    table = edax_table(truth).astype("f4").T
    content = {f"{scan}/EBSD/Data/{n}": values for n, values in zip(names, table, strict=True)}
    header = {
        "Grid Type": [b"HexGrid" if truth.is_hex else b"SqrGrid"],
        "nColumns": np.array([truth.cols], ">i4"),
        "nRows": np.array([truth.rows], ">i4"),
        "Step X": np.array([truth.step], ">f4"),
        "Step Y": np.array([truth.step_y], ">f4"),
        "Phase/1/MaterialName": [b"Ferrite"],
        "Phase/1/LGsymID": [43],
        "Phase/2/MaterialName": [b"Iron Carbide"],
        "Phase/2/Laue Group": [b"Orthorhombic (D2h) [mmm]"],
    }
    return content | {f"{scan}/EBSD/Header/{name}": value for name, value in header.items()}


def bruker_h5(truth):
    content = {
        "Data/Phase": truth.phase,
        **{f"Data/{n}": truth.degrees[:, i] for i, n in enumerate(("phi1", "PHI", "phi2"))},
        "SEM/IX": truth.col + 40,
        "SEM/IY": truth.row + 7,
        "Header/NCOLS": 100,
        "Header/NROWS": 100,
        "Header/XSTEP": truth.step,
        "Header/YSTEP": truth.step,
        "Header/Phases/1/Name": "Ferrite",
        "Header/Phases/1/IT": 229,
        "Header/Phases/2/Name": "Iron Carbide",
        "Header/Phases/2/SpaceGroup": "P nma",
    }
    return {f"Scan 0/EBSD/{name}": value for name, value in content.items()}


def save_h5(folder, name, content):
    with h5py.File(folder / name, "w") as root:
        for key, value in content.items():
            dataset, _, attribute = key.partition("@")
            if not attribute:
                root[dataset] = value
            elif dataset in root:
                root[dataset].attrs[attribute] = value
    return folder / name


def dream3d(truth, version=8, slices=1):
    """The last slice is the truth; those before it have other angles."""
    name = f"{'DataStructure' if version == 8 else 'DataContainers'}/Steel"
    shape = (slices, truth.rows, truth.cols, -1)
    euler = np.stack([truth.euler * (level + 1) / slices for level in range(slices)])
    cells = {
        "EulerAngles": euler.astype("f4"),
        "Phases": np.tile(truth.phase, slices),
        "Confidence Index": np.tile(truth.quality, slices),
        "Cr": np.arange(slices * len(truth.row)),
        "X Position": np.zeros(slices * len(truth.row)),
    }
    content = {f"{name}/Cells/{key}": values.reshape(shape) for key, values in cells.items()}
    content |= {
        f"{name}/Grains/EulerAngles": np.zeros((5, 3)),
        f"{name}/Ensemble/CrystalStructures": np.uint32([[999], [1], [6]]),
        f"{name}/Ensemble/MaterialName": ["Invalid Phase", *NAMES],
        f"{name}/Ensemble/LatticeConstants": np.float32([[0] * 6, *CELLS]),
    }
    geometry = f"{name}@_" if version == 8 else f"{name}/_SIMPL_GEOMETRY/"
    return content | {
        f"{geometry}DIMENSIONS": [truth.cols, truth.rows, slices],
        f"{geometry}SPACING": np.float32([truth.step] * 3),
    }


def orix_h5(truth, within=""):
    data = {"x": truth.x, "y": truth.y, "phase_id": np.where(truth.phase > 0, truth.phase, -1)}
    data |= dict(zip(("phi1", "Phi", "phi2"), truth.euler.T, strict=True))
    data |= {"is_in_data": np.ones(len(truth.row), bool), "iq": truth.quality}
    content = {f"data/{key}": values for key, values in data.items()}
    content["header/scan_unit"] = [b"um"]
    for number, group in ((1, b"432"), (2, b"mmm")):
        content[f"header/phases/{number}/name"] = [NAMES[number - 1].encode()]
        content[f"header/phases/{number}/point_group"] = [group]
        content[f"header/phases/{number}/structure/lattice/abcABG"] = CELLS[number - 1]
    return {f"{within}crystal_map/{key}": value for key, value in content.items()}
