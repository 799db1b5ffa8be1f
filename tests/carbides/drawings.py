"""Synthetic KAM maps drawn as users draw them, and the error of reading them back."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from PIL import Image
from scipy import ndimage

from carbides.scenes import lines, scene

TOP_DEG = 3.0
WHITE_RED = LinearSegmentedColormap.from_list("white,red", ["white", "red"])


@dataclass
class Drawing:
    kam_deg: np.ndarray
    boundaries: np.ndarray
    carbides: np.ndarray
    count: int


def drawing(rng, *, size=240, count=100, radii=(1.6, 4)):
    """Patchy, noisy KAM that is raised at boundaries, with carbides half of which sit on them."""
    truth = scene(rng, size=size, count=count, radii=radii, gap_px=2)
    patches = ndimage.gaussian_filter(rng.standard_normal((size, size)), 12)
    grain = ndimage.gaussian_filter(rng.standard_normal((size, size)), 0.8)
    kam_deg = 0.8 * np.exp(0.3 * patches / patches.std() + 0.25 * grain / grain.std())
    kam_deg += 0.3 * np.exp(-truth.to_boundary_px / 3)
    return Drawing(
        kam_deg.clip(0, TOP_DEG), lines(truth, "one side"), truth.labels > 0, truth.count
    )


def _colour_map(scale):
    return WHITE_RED if scale == "white,red" else colormaps[scale]


def painted(truth, scale, *, line="blue", lines_on_top=False):
    rgb = _colour_map(scale)(truth.kam_deg / TOP_DEG, bytes=True)[..., :3]
    rgb[truth.carbides] = 0
    shown = truth.boundaries & (lines_on_top | ~truth.carbides)
    rgb[shown] = {"blue": (0, 0, 255), "white": 255, "black": 0}[line]
    return rgb


def save_raster(path, rgb, *, zoom=1, smooth=False, quality=85):
    image = Image.fromarray(rgb)
    size = round(image.width * zoom), round(image.height * zoom)
    image.resize(size, Image.BILINEAR if smooth else Image.NEAREST).save(path, quality=quality)
    return path


def save_figure(path, rgb, scale, *, dpi=150, bar="vertical", frame=True, quality=85, **bar_style):
    """With axes, a title and a colour bar, as Matplotlib draws them."""
    figure = Figure(figsize=(6.4, 5.4), dpi=dpi)
    axes = figure.subplots()
    axes.imshow(rgb)
    axes.set(title="KAM", xlabel="x", ylabel="y")
    if bar:
        colours = axes.imshow([[np.nan]], cmap=_colour_map(scale), vmin=0, vmax=TOP_DEG)
        legend = figure.colorbar(colours, orientation=bar, label="KAM (°)", **bar_style)
        legend.outline.set_visible(frame)
    axes.set(xlim=(-0.5, rgb.shape[1] - 0.5), ylim=(rgb.shape[0] - 0.5, -0.5))
    if not frame:
        axes.set_axis_off()
    figure.savefig(path, pil_kwargs={"quality": quality})
    return path


def square_means(kam_deg, n):
    strips = _even_parts(kam_deg, n)
    return np.array([[np.nanmean(part) for part in _even_parts(strip.T, n)] for strip in strips])


def _even_parts(values, n):
    return np.split(values, np.rint(np.arange(1, n) * len(values) / n).astype(int))


def worst_square_error(truth, ebsd_map, n=10):
    """The largest error of a square's mean KAM, as a share of the scale's range."""
    shown = np.where(truth.boundaries | truth.carbides, np.nan, truth.kam_deg)
    return np.abs(square_means(ebsd_map.kam_deg, n) - square_means(shown, n)).max() / TOP_DEG
