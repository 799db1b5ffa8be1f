"""Synthetic records, laid out as each program writes its own."""

import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

from isokam.options.carbides import PictureOptions
from isokam.readers.images.files import load_picture
from isokam.readers.kam_pictures.kam import read_kam_picture
from isokam.support.errors import InputError

PIXELS = np.random.default_rng(0).uniform(0.2, 2, (48, 64)).astype("f4")
ZEISS_START = "0\r\n0\r\n0\r\n5.000000e-009\r\n5.0e+004\r\nAP_PIXEL_SIZE\r\nPixel Size = 2.5 nm\r\n"


def with_tag(code, text):
    data = text.encode("cp1252")
    return {"extratags": [(code, "B", len(data), data)], "metadata": None}


def fei(width_px, size_m=1e-7):
    scan = f"[Scan]\r\nPixelWidth={size_m}\r\nPixelHeight={size_m}\r\n"
    return with_tag(34682, f"{scan}[Image]\r\nResolutionX={width_px}\r\nResolutionY=40\r\n")


def test_each_page_of_an_ome_file_has_its_own_images_size(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.ome.tif", ome=True) as tiff:
        tiff.write(np.stack([PIXELS] * 2), metadata={"PhysicalSizeX": 0.1, "PhysicalSizeY": 0.2})
        units = {"PhysicalSizeXUnit": "nm", "PhysicalSizeYUnit": "Å"}
        tiff.write(PIXELS, metadata={"PhysicalSizeX": 50, "PhysicalSizeY": 400, **units})
        tiff.write(PIXELS)
    sizes = [load_picture(tmp_path / "a.ome.tif", page).pixel_um for page in range(1, 5)]
    assert sizes == [(0.1, 0.2), (0.1, 0.2), pytest.approx((0.05, 0.04)), None]


def test_each_page_has_its_own_vendors_record(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        for size_m in (1e-7, 2e-6):
            tiff.write(PIXELS, **fei(64, size_m))
    sizes = [load_picture(tmp_path / "a.tif", page).pixel_um[0] for page in (1, 2)]
    assert sizes == pytest.approx([0.1, 2])


def test_imagej_has_a_unit_for_each_axis(tmp_path):
    units = {"unit": "micron", "yunit": "nm"}
    tifffile.imwrite(tmp_path / "a.tif", PIXELS, imagej=True, resolution=(10, 0.01), metadata=units)
    assert load_picture(tmp_path / "a.tif").pixel_um == pytest.approx((0.1, 0.1))


@pytest.mark.parametrize(
    ("tags", "size_um", "if_resized_um"),
    [
        (with_tag(34118, ZEISS_START), 0.08, None),
        (with_tag(34118, "0\r\nAP_WIDTH\r\nWidth = 6.4 µm\r\n"), 0.1, None),
        (with_tag(34118, f"{ZEISS_START}DP_IMAGE_STORE\r\nStore = 128 * 96\r\n"), 0.04, 0.08),
        (
            with_tag(
                34118, "AP_IMAGE_PIXEL_SIZE\r\nSize = 50 nm\r\nAP_WIDTH\r\nWidth = 12.8 µm\r\n"
            ),
            0.05,
            0.2,
        ),
        (fei(64), 0.1, None),
        (fei(128), 0.1, 0.2),
    ],
)
def test_a_size_recorded_for_another_width_is_doubted(tmp_path, tags, size_um, if_resized_um):
    tifffile.imwrite(tmp_path / "a.tif", PIXELS, **tags)
    found = read_kam_picture(tmp_path / "a.tif", PictureOptions())
    assert found.lattice.step_x_um == pytest.approx(size_um)
    endings = [text.rpartition("give ")[2] for text in found.warnings]
    assert endings == ([f"--step-um {if_resized_um}."] if if_resized_um else [])
    assert not read_kam_picture(tmp_path / "a.tif", PictureOptions(), step_um=1).warnings


@pytest.mark.parametrize("tags", [fei(64, 1e300), with_tag(34118, ZEISS_START[26:])])
def test_an_absurd_size_and_the_screens_pixel_are_no_pixel_size(tmp_path, tags):
    tifffile.imwrite(tmp_path / "a.tif", PIXELS, **tags)
    assert load_picture(tmp_path / "a.tif").pixel_um is None


def blank_png(side):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    header = chunk(b"IHDR", struct.pack(">2I5B", side, side, 1, 0, 0, 0, 0))
    rows = zlib.compress(bytes(side * (1 + (side + 7) // 8)), 1)
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", rows) + chunk(b"IEND", b"")


@pytest.mark.parametrize(
    ("name", "side", "megapixels"),
    [("a.png", 14000, 196), ("a.png", 13300, 177), ("a.tif", 14000, 196)],
)
def test_an_intact_image_above_the_limit_is_too_large_not_damaged(tmp_path, name, side, megapixels):
    if name.endswith("png"):
        (tmp_path / name).write_bytes(blank_png(side))
    else:
        tifffile.imwrite(tmp_path / name, np.zeros((side, side), bool))
    with pytest.raises(InputError, match=f"{megapixels} megapixels, more than the limit of 175"):
        load_picture(tmp_path / name)


PHENOM = (
    '<?xml version="1.0"?><FeiImage xmlns="urn:synthetic"><databarHeight>8</databarHeight>'
    '<pixelWidth unit="nm">50</pixelWidth><pixelHeight unit="um">0.06</pixelHeight></FeiImage>'
)
THERMO = (
    "<Metadata><BinaryResult><ImageSize><X>64</X><Y>40</Y></ImageSize><PixelSize>"
    '<X unit="m">5E-08</X><Y unit="m">6E-08</Y></PixelSize></BinaryResult></Metadata>'
)


@pytest.mark.parametrize("text", [PHENOM, THERMO])
@pytest.mark.parametrize("name", ["a.tif", "a.jpg"])
def test_xml_gives_the_pixel_size_and_the_data_bar(tmp_path, text, name):
    if name == "a.tif":
        tifffile.imwrite(tmp_path / name, PIXELS, **with_tag(34683, text))
    else:
        Image.fromarray(np.uint8(100 * PIXELS)).save(tmp_path / name, comment=text)
    picture = load_picture(tmp_path / name)
    assert (*picture.pixel_um, picture.scan_rows) == pytest.approx((0.05, 0.06, 40))


@pytest.mark.parametrize("text", [PHENOM[:-9], PHENOM.replace('"nm"', '"px"'), "<Metadata/>"])
def test_xml_that_is_cut_or_has_no_known_unit_gives_no_size(tmp_path, text):
    tifffile.imwrite(tmp_path / "a.tif", PIXELS, **with_tag(34683, text))
    assert load_picture(tmp_path / "a.tif").pixel_um is None
