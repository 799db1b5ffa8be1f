"""The colour key of an orientation map, as plain data: a sector in stereographic projection."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from PIL import Image

from isokam.maps.ipf import Sector
from isokam.support.arrays import Floats

_SIDE_PX = 240


class Corner(NamedTuple):
    """A name and its place on the key's frame, from (0, 0) at the bottom left to (1, 1)."""

    name: str
    x: float
    y: float
    side: Literal["below", "above", "left", "right"]


@dataclass(frozen=True, eq=False)
class IpfKey:
    """``picture`` is see-through beyond the ``outline``, which is placed like a `Corner`."""

    title: str
    picture: Image.Image
    outline: Floats
    corners: tuple[Corner, ...]

    @property
    def aspect(self) -> float:
        return self.picture.width / self.picture.height


def ipf_key(sector: Sector, title: str) -> IpfKey:
    corners, following = sector.corners, np.roll(sector.corners, -1, axis=0)
    along = np.linspace(0, 1, 25)[:, None]
    rim = (corners[:, None] * (1 - along) + following[:, None] * along).reshape(-1, 3)
    outline = _projected(rim / np.linalg.norm(rim, axis=1, keepdims=True))
    low, extent = outline.min(axis=0), np.ptp(outline, axis=0)
    width, height = np.rint(_SIDE_PX * extent / extent.max()).astype(int).tolist()
    rows, cols = np.indices((height, width)).reshape(2, -1) + 0.5
    x, y = low[0] + cols / width * extent[0], low[1] + (1 - rows / height) * extent[1]
    directions = np.stack([2 * x, 2 * y, 1 - x * x - y * y]) / (1 + x * x + y * y)
    inside = (np.einsum("ij,jn->in", np.cross(corners, following), directions) >= 0).all(axis=0)
    rgba = np.c_[sector.colours(directions), 255 * inside].astype(np.uint8)
    places = ((_projected(corners) - low) / extent).tolist()
    return IpfKey(
        title,
        Image.fromarray(rgba.reshape(height, width, 4)),
        (outline - low) / extent,
        tuple(_corner(name, *place) for name, place in zip(sector.names, places, strict=True)),
    )


def _projected(directions: Floats) -> Floats:
    return directions[:, :2] / (1 + directions[:, 2:])


def _corner(name: str, x: float, y: float) -> Corner:
    if y < 0.1 or y > 0.8:
        return Corner(name, x, round(y), "above" if y > 0.5 else "below")
    return Corner(name, round(x), y, "right" if x > 0.5 else "left")
