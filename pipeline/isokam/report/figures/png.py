"""PNG files, for figures and for the page. Pillow takes three times as long for the same size."""

import struct
import zlib

import numpy as np
from imagecodecs import deflate_encode
from PIL import Image

_COLOUR_TYPES = {"L": 0, "RGB": 2, "P": 3, "RGBA": 6}
_NO_FILTER, _LESS_THE_ROW_ABOVE = 0, 2


def png_file(picture: Image.Image, dpi: float | None = None) -> bytes:
    """A palette's ``info["transparency"]`` has a byte for each of its first colours."""
    pixels = np.asarray(picture).reshape(picture.height, -1)
    rows = np.empty((len(pixels), 1 + pixels.shape[1]), dtype=np.uint8)
    rows[:, 0], rows[:, 1:] = _NO_FILTER, pixels
    if picture.mode != "P":
        rows[1:, 0] = _LESS_THE_ROW_ABOVE
        rows[1:, 1:] -= pixels[:-1]
    dots_per_m = round((dpi or 0) / 0.0254)
    chunks = {
        b"IHDR": struct.pack(">IIBB3x", *picture.size, 8, _COLOUR_TYPES[picture.mode]),
        b"pHYs": struct.pack(">IIB", dots_per_m, dots_per_m, 1) if dpi else None,
        b"PLTE": bytes(picture.getpalette() or ()) or None,
        b"tRNS": picture.info.get("transparency"),
        b"IDAT": bytes(deflate_encode(rows.tobytes(), level=1)),
        b"IEND": b"",
    }
    parts = [b"\x89PNG\r\n\x1a\n"]
    for name, data in chunks.items():
        if data is not None:
            checksum = zlib.crc32(data, zlib.crc32(name))
            parts += [len(data).to_bytes(4), name, data, checksum.to_bytes(4)]
    return b"".join(parts)
