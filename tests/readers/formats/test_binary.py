import h5py
import numpy as np
import pytest

from isokam.options.reading import ReadOptions
from isokam.readers import input_files, read_map
from isokam.support.errors import InputError
from readers.helpers import (
    assert_matches,
    bruker_h5,
    cpr_and_crc,
    edax_h5,
    h5oina,
    osc,
    read,
    save,
    save_h5,
    synthetic,
)

TRUTH = synthetic(step=0.1)
OTHER = synthetic(step=0.1, seed=1)


def assert_complete(found, truth=TRUTH):
    assert_matches(found, truth)
    assert [(p.name, p.laue) for p in found.phases] == [
        ("Ferrite", "m-3m"),
        ("Iron Carbide", "mmm"),
    ]
    assert (found.lattice.step_x_um, found.warnings) == (0.1, ())


def read_pair(folder, header, records):
    save(folder, "a.CRC", records)
    return read(folder, "a.cpr", header)


@pytest.mark.parametrize(
    "codes",
    [(3, 4, 5, 6, 7, 8, 10, 11, 12), (3, 4, 5), (1, 2, 7, 9, 3, 4, 5, 6, 101, 102), (5, 4, 3, 13)],
)
def test_crc_records_of_any_size(tmp_path, codes):
    assert_complete(read_pair(tmp_path, *cpr_and_crc(TRUTH, codes)))


def test_cut_crc(tmp_path):
    header, records = cpr_and_crc(TRUTH)
    found = read_pair(tmp_path, header, records[: 25 * 30 + 11])
    assert_matches(found, TRUTH[:30], rows=5)
    assert found.warnings[0].startswith("TRUNCATED FILE: it holds 30 of the 42")


@pytest.mark.parametrize("codes", [(3, 4, 5, 6, 7, 8, 10, 11), (3, 4, 5, 6, 7, 8, 10, 11, 12, 13)])
def test_crc_that_does_not_fit_its_cpr(tmp_path, codes):
    with pytest.raises(InputError, match="42 records of 25 bytes"):
        read_pair(tmp_path, cpr_and_crc(TRUTH)[0], cpr_and_crc(TRUTH, codes)[1])


def test_half_of_the_pair_is_missing(tmp_path):
    header, records = cpr_and_crc(TRUTH)
    with pytest.raises(InputError, match=r"a\.crc, which holds the points"):
        read(tmp_path, "a.cpr", header)
    with pytest.raises(InputError, match=r"b\.cpr, which holds the header"):
        input_files(save(tmp_path, "b.crc", records))


@pytest.mark.parametrize("is_hex", [False, True])
@pytest.mark.parametrize("extra_columns", [0, 4, 23])
def test_osc(tmp_path, is_hex, extra_columns):
    truth = synthetic(step=0.1, is_hex=is_hex)
    assert_complete(read(tmp_path, "no extension", osc(truth, extra_columns)), truth)


def test_cut_osc(tmp_path):
    found = read(tmp_path, "a.osc", osc(TRUTH)[: -56 * 7 - 5])
    assert_matches(found, TRUTH[:34], rows=5)
    assert found.warnings[0].startswith("TRUNCATED FILE:")


def test_osc_with_an_unreadable_phase_asks_for_symmetry(tmp_path):
    damaged = osc(TRUTH).replace(b"\x83\0\0\0", b"\0\0\0\0", 1)
    with pytest.raises(InputError, match="symmetry='1=m-3m,2=m-3m'"):
        read(tmp_path, "a.osc", damaged)


@pytest.mark.parametrize("write", [h5oina, edax_h5, bruker_h5])
def test_hdf5_layout_is_told_by_content(tmp_path, write):
    assert_complete(read_map(save_h5(tmp_path, "a.ctf", write(TRUTH))))


def test_h5oina_without_positions_and_with_huge_patterns(tmp_path):
    content = {key: value for key, value in h5oina(TRUTH).items() if key[-2:] not in ("/X", "/Y")}
    path = save_h5(tmp_path, "a.h5oina", content)
    with h5py.File(path, "a") as root:  # 42 TB, if it were read
        root.create_dataset("1/EBSD/Data/Processed Patterns", (42, 10**6, 10**6), "u1", chunks=True)
    found = read_map(path)
    assert_complete(found)
    np.testing.assert_allclose(found.mad_deg.ravel(), TRUTH.quality, rtol=1e-5)


def test_h5oina_raw_or_cleaned(tmp_path):
    content = h5oina(TRUTH) | h5oina(OTHER, group="Data Processing")
    content["1/Data Processing/Data/Error"] = np.where(np.arange(42) < 2, 7, 1)
    path = save_h5(tmp_path, "a.h5oina", content)
    assert_complete(read_map(path))
    assert "--cleaned" in read_map(path).assumptions[0]
    cleaned = read_map(path, ReadOptions(cleaned=True))
    assert_matches(cleaned, OTHER)
    assert "marks 2 indexed points" in cleaned.warnings[1]
    with pytest.raises(InputError, match="no cleaned"):
        read_map(save_h5(tmp_path, "b.h5oina", h5oina(TRUTH)), ReadOptions(cleaned=True))


def test_h5oina_with_cleaned_data_alone(tmp_path):
    content = h5oina(TRUTH, group="Data Processing")
    size = {"X Cells": 7, "Y Cells": 6, "X Step": 0.1, "Y Step": 0.1}
    content |= {f"1/Data Processing/Analyses/KAM/Header/{key}": v for key, v in size.items()}
    assert_matches(read_map(save_h5(tmp_path, "a.h5oina", content)), TRUTH)


def test_h5oina_with_an_irregular_area(tmp_path):
    content, inside = h5oina(TRUTH), TRUTH.row + TRUTH.col < 10
    for name in ("X", "Y", "Euler"):
        content[f"1/EBSD/Data/{name}"][~inside] = np.nan
    found = read_map(save_h5(tmp_path, "a.h5oina", content))
    assert_matches(found, TRUTH[inside])
    (warning,) = found.warnings
    assert "no point for 3" in warning


def test_edax_hex_rows_with_and_without_padding(tmp_path):
    truth, padded = (synthetic(step=0.1, is_hex=True, short=short) for short in (True, False))
    assert_complete(read_map(save_h5(tmp_path, "a.oh5", edax_h5(truth))), truth)
    content = edax_h5(padded)
    for axis in "XY":
        content[f"Scan 1/EBSD/Data/{axis} Position"][padded.x > 0.62] = -1111111
    assert_complete(read_map(save_h5(tmp_path, "b.oh5", content)), truth)


def test_bruker_points_in_any_order(tmp_path):
    shuffled = TRUTH[np.random.default_rng(0).permutation(42)]
    assert_complete(read_map(save_h5(tmp_path, "a.h5", bruker_h5(shuffled))))


def test_choice_of_scan(tmp_path):
    path = save_h5(tmp_path, "a.h5", edax_h5(TRUTH, "Area 9") | edax_h5(OTHER, "Area 10"))
    for scan in (None, "Area 3"):
        with pytest.raises(InputError, match="'Area 9', 'Area 10', as in scan="):
            read_map(path, ReadOptions(scan=scan))
    for scan in ("area 10", "2"):
        assert_matches(read_map(path, ReadOptions(scan=scan)), OTHER)


def test_hdf5_that_is_cut_foreign_or_absurd(tmp_path):
    path = save_h5(tmp_path, "a.h5", edax_h5(TRUTH))
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path, "b.h5", path.read_bytes()[:5000])
    with pytest.raises(InputError, match="no EBSD orientations"):
        read_map(save_h5(tmp_path, "c.h5", {"1/EDS/Data/Fe": [1, 2]}))
    with h5py.File(tmp_path / "d.h5", "w") as root:
        root.create_dataset("Scan/EBSD/Data/Phi1", (10**12,), "f4", chunks=True)
    with pytest.raises(InputError, match="more than the limit"):
        read_map(tmp_path / "d.h5")
