import subprocess
import sys

import numpy as np
import pytest
import tifffile
from PIL import Image

from isokam.options.carbides import PictureOptions
from isokam.readers.images.files import load_picture
from isokam.readers.images.sniff import is_picture
from isokam.readers.kam_pictures.kam import read_kam_picture
from isokam.support.errors import InputError

KAM_DEG = np.random.default_rng(0).uniform(0.1, 3, (20, 30)).round(3)
KAM_DEG[3, 4] = np.nan
GREY = np.random.default_rng(1).integers(0, 256, (20, 30), dtype=np.uint8)


def read(path, **options):
    return read_kam_picture(path, PictureOptions(**options))


def as_text(values, separator=" ", point="."):
    rows = (separator.join(f"{value:g}".replace(".", point) for value in row) for row in values)
    return "\r\n".join(rows) + "\r\n"


def test_a_float_tiff_is_read_as_it_is(tmp_path):
    path, values = tmp_path / "kam.tif", KAM_DEG.astype(np.float32)
    tifffile.imwrite(path, values, imagej=True, resolution=(4, 5), metadata={"unit": "um"})
    ebsd_map = read(path)
    assert np.array_equal(ebsd_map.kam_deg, values, equal_nan=True)
    assert np.array_equal(ebsd_map.indexed, np.isfinite(values))
    assert (ebsd_map.lattice.step_x_um, ebsd_map.lattice.step_y_um) == (0.25, 0.2)
    assert ebsd_map.warnings == ()
    assert read_kam_picture(path, PictureOptions(), step_um=2).lattice.step_y_um == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        as_text(KAM_DEG),
        as_text(KAM_DEG, ",").replace("nan", ""),
        as_text(KAM_DEG, ", "),
        as_text(KAM_DEG, "\t").replace("\r", "\t\r"),
        as_text(KAM_DEG, ";", ","),
        as_text(KAM_DEG, " ", ","),
        as_text(np.nan_to_num(KAM_DEG, nan=-1)),
    ],
    ids=range(7),
)
def test_matrices(tmp_path, text, encoding):
    path = tmp_path / "kam.txt"
    path.write_bytes(text.encode(encoding))
    assert is_picture(path)
    ebsd_map = read(path)
    assert np.array_equal(ebsd_map.kam_deg, KAM_DEG, equal_nan=True)
    assert not ebsd_map.lattice.calibrated


def test_npy_with_a_crop(tmp_path):
    np.save(tmp_path / "kam.npy", KAM_DEG.astype(">f8"))
    assert np.array_equal(read(tmp_path / "kam.npy", kam_crop="5,0,30,9").kam_deg, KAM_DEG[:9, 5:])


@pytest.mark.parametrize("columns", [3, 5, 10])
@pytest.mark.parametrize("side", [4, 60])
@pytest.mark.parametrize("order", ["rows", "columns", "shuffled"])
def test_a_table_of_points_is_no_matrix(tmp_path, columns, side, order):
    rng = np.random.default_rng(2)
    x, y = np.mgrid[:side, : side + 1].reshape(2, -1)[:: 1 if order == "columns" else -1] * 0.1
    table = np.column_stack([x, y, rng.random((len(x), columns - 2))])
    text = as_text(rng.permutation(table) if order == "shuffled" else table)
    (tmp_path / "table.txt").write_text(text, encoding="utf-8")
    assert not is_picture(tmp_path / "table.txt")


def test_public_files_are_told_apart(corpus):
    files = [path for path in (corpus / "data").rglob("*") if path.is_file()]
    assert len(files) > 40
    assert [path for path in files if is_picture(path) != ("images" in path.parts[-3:])] == []


def test_sniffing_loads_no_image_library():
    code = (
        "import sys, isokam.readers.images.sniff;"
        "print({'PIL', 'tifffile', 'scipy'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("compression", [None, "lzw", "zlib", "packbits", "zstd"])
@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_compressed_tiffs(tmp_path, compression, dtype):
    tifffile.imwrite(tmp_path / "a.tif", GREY.astype(dtype), compression=compression)
    assert np.array_equal(load_picture(tmp_path / "a.tif").pixels, GREY)


def test_tiff_layouts(tmp_path):
    path, rgb = tmp_path / "a.tif", np.stack([GREY, GREY // 2, GREY // 3])
    tifffile.imwrite(path, rgb, photometric="rgb", planarconfig="separate")
    assert np.array_equal(load_picture(path).pixels, np.moveaxis(rgb, 0, -1))
    tifffile.imwrite(path, GREY, photometric="miniswhite")
    assert np.array_equal(load_picture(path).pixels, 255 - GREY)
    tifffile.imwrite(path, rgb, photometric="minisblack")
    assert "Page 1 of the 3" in load_picture(path).assumptions[0]
    assert np.array_equal(load_picture(path, 3).pixels, GREY // 3)
    with pytest.raises(InputError, match="image_page is 4, but the last page is 3"):
        load_picture(path, 4)


FEI = (
    "[Scan]\r\nPixelWidth=2.5e-008\r\nPixelHeight=2.5e-008\r\n"
    "[Image]\r\nResolutionX=30\r\nResolutionY=16\r\n"
)
ZEISS = "0\r\nAP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 25.0 nm\r\n"
TESCAN = b"\x01\x02PixelSizeX=25.0e-9\r\nPixelSizeY=25.0e-9\r\n"
OME = {"PhysicalSizeX": 0.025, "PhysicalSizeY": 25, "PhysicalSizeYUnit": "nm"}


@pytest.mark.parametrize(
    "tags",
    [
        {"imagej": True, "resolution": (0.04, 0.04), "metadata": {"unit": "nm"}},
        {"ome": True, "metadata": OME},
        {"resolution": (400_000, 400_000), "resolutionunit": "centimeter"},
        {"extratags": [(34682, "s", 0, FEI)]},
        {"extratags": [(34118, "s", 0, ZEISS)]},
        {"extratags": [(50431, "B", len(TESCAN), TESCAN)]},
    ],
    ids=["imagej", "ome", "resolution", "fei", "zeiss", "tescan"],
)
def test_pixel_size_from_synthetic_metadata(tmp_path, tags):
    tifffile.imwrite(tmp_path / "a.tif", GREY, **tags)
    picture = load_picture(tmp_path / "a.tif")
    assert picture.pixel_um == pytest.approx((0.025, 0.025))
    assert picture.scan_rows == (16 if "34682" in str(tags) else None)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jpg", "a.bmp"])
def test_printer_dots_are_no_pixel_size(tmp_path, name):
    Image.fromarray(GREY).save(tmp_path / name, dpi=(600, 600))
    assert load_picture(tmp_path / name).pixel_um is None


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jpg", "a.bmp"])
@pytest.mark.parametrize("share", [0.03, 0.5])
def test_a_file_cut_short_is_an_input_error(tmp_path, capfd, name, share):
    path = tmp_path / name
    Image.fromarray(GREY).save(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=name):
        load_picture(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (as_text(np.tile(KAM_DEG, 2)) + "1 2 3", "line 21: 3 numbers, where the first line has 60"),
        (as_text(np.tile(KAM_DEG, 2)) + "end", "line 21: 'end' is no number"),
        (as_text(np.vstack([np.arange(30), KAM_DEG])), "first row counts up"),
        (as_text(np.column_stack([np.arange(20), KAM_DEG])), "first column counts up"),
        (as_text(KAM_DEG * 100), "cannot be KAM in degrees"),
        (as_text(KAM_DEG * np.nan), "no pixel holds"),
        ("", "no image and no matrix"),
    ],
    ids=range(7),
)
def test_bad_matrices(tmp_path, text, message):
    (tmp_path / "kam.txt").write_bytes(text.encode())
    with pytest.raises(InputError, match=message):
        read(tmp_path / "kam.txt")


@pytest.mark.parametrize(
    ("values", "doubt"), [(np.radians(KAM_DEG), "radians"), (KAM_DEG * (KAM_DEG > 1), "exactly 0")]
)
def test_doubtful_values_get_a_warning(tmp_path, values, doubt):
    np.save(tmp_path / "kam.npy", values)
    assert doubt in read(tmp_path / "kam.npy").warnings[0]


def test_an_empty_row_of_a_matrix_is_kept_with_a_warning(tmp_path):
    (tmp_path / "a.csv").write_text("0.5,0.1,0.9,0.3\n,,,\n0.2,0.8,0.4,0.7\n0.6,0.3,0.1,0.5\n")
    ebsd_map = read_kam_picture(tmp_path / "a.csv", PictureOptions())
    assert ebsd_map.lattice.shape == (4, 4)
    assert "1 row of the matrix had no value" in ebsd_map.warnings[0]
