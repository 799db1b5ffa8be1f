"""A small U-Net that scores each pixel as bright carbide, as its core, as a film, and as print.

`tests/training/train.py` makes the weights, from synthetic scenes alone.
"""

import math
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from itertools import product
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from isokam.maps.misorientation import with_halo
from isokam.support.arrays import Floats
from isokam.support.cores import map_on_threads

Weights: TypeAlias = dict[str, Floats]

LEVELS = 4
OUTPUTS = 4
_LIGHTING_PX = 121
_STRIDE_PX = 2**LEVELS
_TILE_PX = 768
_MARGIN_PX = 96
_BAND_POINTS = 1024
_MOST_THREADS = 4


def standardised(grey: Floats) -> Floats:
    """What the network sees: grey levels less the lighting, in a unit of their own spread."""
    values = (grey - grey.mean(dtype=np.float64)).astype(np.float32)
    lighting = ndimage.uniform_filter(values, _LIGHTING_PX)
    values -= ndimage.uniform_filter(lighting, _LIGHTING_PX)
    values /= 2 * np.abs(values).mean(dtype=np.float64) or 1
    return np.asarray(np.arcsinh(values, out=values))


def score(values: Floats, on_tile: Callable[[int, int], None]) -> Floats:
    """The log odds (4, rows, cols) of those four, as the mean over two views."""
    logits = np.empty((OUTPUTS, *values.shape), dtype=np.float32)
    tiles = list(product(*map(_spans, values.shape)))

    def work(tile: tuple[tuple[slice, slice, slice], ...]) -> None:
        seen, kept, place = zip(*tile, strict=True)
        upright, turned = _whole(values[seen]), _whole(values[seen][::-1, ::-1])[:, ::-1, ::-1]
        logits[:, *place] = (upright + turned)[:, *kept] / 2

    for done, _ in enumerate(map_on_threads(work, tiles, _MOST_THREADS), 1):
        on_tile(done, len(tiles))
    return logits


def _spans(size: int) -> list[tuple[slice, slice, slice]]:
    """Along one axis: what each tile sees, the part of that which it keeps, and where that is."""
    count = math.ceil(size / _TILE_PX)
    length = _STRIDE_PX * math.ceil(size / count / _STRIDE_PX)
    places = [slice(start, min(start + length, size)) for start in range(0, size, length)]
    return [(*with_halo(place, _MARGIN_PX, size), place) for place in places]


def _whole(values: Floats) -> Floats:
    rows, cols = values.shape
    margins = (0, -rows % _STRIDE_PX), (0, -cols % _STRIDE_PX)
    return forward(np.pad(values, margins, "symmetric"), _weights())[:, :rows, :cols]


def forward(values: Floats, weights: Weights) -> Floats:
    """One pass. It works on blocks of 2 × 2 pixels, which is four times cheaper than on pixels."""

    def layer(name: str, inputs: Floats) -> Floats:
        return _convolved(inputs, weights[name], weights[f"{name}_bias"])

    def mixed(name: str, inputs: Floats) -> Floats:
        outputs = inputs.reshape(-1, inputs.shape[2]) @ weights[name][0, 0]
        return np.asarray(outputs + weights[f"{name}_bias"]).reshape(*inputs.shape[:2], -1)

    rows, cols = values.shape
    values = values.reshape(rows // 2, 2, -1, 2).swapaxes(1, 2).reshape(rows // 2, -1, 4)
    skips = []
    for level in range(LEVELS):
        if level:
            values = values[::2] + values[1::2]
            values = (values[:, ::2] + values[:, 1::2]) / 4
        values = layer(f"down{level}b", layer(f"down{level}a", values))
        skips.append(values)
    values = layer("bottom", values)
    for level in reversed(range(LEVELS)):
        values = layer(f"up{level}", values + skips.pop())
        if level:
            values = mixed(f"narrow{level}", values).repeat(2, axis=1).repeat(2, axis=0)
    blocks = mixed("out", layer("last", values)).reshape(rows // 2, cols // 2, OUTPUTS, 2, 2)
    return blocks.transpose(2, 0, 3, 1, 4).reshape(OUTPUTS, rows, cols)


def _convolved(inputs: Floats, kernel: Floats, bias: Floats) -> Floats:
    """A 3 × 3 convolution and a rectifier, in bands that fit the processor's cache."""
    rows, cols, depth = inputs.shape
    padded = np.pad(inputs, ((1, 1), (1, 1), (0, 0))).reshape(rows + 2, -1)
    patches = sliding_window_view(padded, (3, 3 * depth))[:, ::depth]
    outputs = np.empty((rows, cols, len(bias)), dtype=np.float32)
    band_rows = max(1, _BAND_POINTS // cols)
    for start in range(0, rows, band_rows):
        band = outputs[start : start + band_rows].reshape(-1, len(bias))
        flat = patches[start : start + band_rows].reshape(-1, 9 * depth)
        np.matmul(flat, kernel.reshape(9 * depth, -1), out=band)
        band += bias
        np.maximum(band, 0, out=band)
    return outputs


@cache
def _weights() -> Weights:
    with (files(__package__) / "weights.npz").open("rb") as file, np.load(file) as archive:
        return {name: archive[name].astype(np.float32) for name in archive}
