"""Carbides and squares. Their keywords are the fields of `options`, as a test checks."""

from collections.abc import Iterable
from typing import Literal, cast

import pandas as pd
from numpy.typing import ArrayLike

from isokam.api.keywords import (
    Box,
    File,
    Rectangle,
    Size,
    Source,
    settings_from,
    stages_of,
    takes,
)
from isokam.carbides.given import GivenCarbides
from isokam.carbides.particles import Particles
from isokam.grid import counting
from isokam.grid.table import square_columns
from isokam.inference.hypothesis import Seed
from isokam.jobs.analysis import Analysis
from isokam.jobs.segmentation import Segmentation
from isokam.jobs.source import errors_naming
from isokam.options import settings as kinds


@takes(kinds.InfoSettings)
def find_carbides(
    source: Source,
    *,
    symmetry: str | None = None,
    step_um: float | None = None,
    angle_unit: Literal["degrees", "radians"] | None = None,
    scan: str | int | None = None,
    columns: str | Iterable[str] | None = None,
    cleaned: bool = False,
    kam_range: str | Iterable[float] | None = None,
    colour_scale: str | None = None,
    colour_bar: Box = None,
    kam_crop: Box = None,
    kam_page: int | None = None,
    crop: Rectangle = None,
    exclude: File | ArrayLike | None = None,
    carbides: str | GivenCarbides = "auto",
    particles: Literal["dark", "bright"] | None = None,
    min_area_px: int = 4,
    max_area_px: int | None = None,
    min_diameter_um: float | None = None,
    max_diameter_um: float | None = None,
    max_aspect_ratio: float | None = None,
    keep_touching: bool = False,
    sensitivity: float = 1.0,
    hole_confidence: float = 0.1,
    image_crop: Box = None,
    image_page: int | None = None,
    control_points: File | None = None,
    align: Literal["auto"] | None = None,
    corrections: File | None = None,
) -> Particles:
    """Label and measure a map's carbides.

    Parameters
    ----------
    source
        An EBSD export or a picture of KAM by its name, an `EbsdMap`, or an orix ``CrystalMap``.

    Returns
    -------
    Particles
        Their labels and their table. They can be given to `analyze` as ``carbides``.

    Examples
    --------
    >>> import isokam
    >>> path = isokam.simulate("synthetic.ctf", rows=250, cols=250)
    >>> isokam.find_carbides(path, carbides="phase:M23C6").count
    92
    """
    settings = settings_from(kinds.InfoSettings, locals())
    analysis = stages_of(Segmentation, source, settings, carbides, exclude)
    with errors_naming(source):
        return cast(Particles, analysis.particles())  # None only where grains are counted


@takes(kinds.AnalysisSettings)
def measure_squares(
    source: Source,
    grid: Size = "auto",
    *,
    count: Literal["centroid", "touching"] = "centroid",
    min_coverage: float = 0.25,
    min_group: int = 5,
    rare: Literal["merge", "drop"] = "merge",
    max_count: int | None = None,
    sizes_tried: Size | Iterable[Size] | None = None,
    carbides: str | GivenCarbides = "auto",
    particles: Literal["dark", "bright"] | None = None,
    min_area_px: int = 4,
    max_area_px: int | None = None,
    min_diameter_um: float | None = None,
    max_diameter_um: float | None = None,
    max_aspect_ratio: float | None = None,
    keep_touching: bool = False,
    sensitivity: float = 1.0,
    hole_confidence: float = 0.1,
    image_crop: Box = None,
    image_page: int | None = None,
    control_points: File | None = None,
    align: Literal["auto"] | None = None,
    corrections: File | None = None,
    particle_name: str | None = None,
    by: Literal["carbides", "grains"] = "carbides",
    response: Literal["kam", "gnd"] = "kam",
    ring_px: int = 2,
    seed: int = 0,
    rng: Seed = None,
    alpha: float = 0.05,
    direction: Literal["increasing", "decreasing"] = "increasing",
    variance_order: Literal["decreasing", "increasing"] = "decreasing",
    variance_ratios: str | Iterable[float] = "sample",
    sigma2: float | None = None,
    resamples: int = 20000,
    shifts: int = 999,
    order: int = 1,
    neighbours: Literal[8, 4, "8", "4"] = "8",
    perimeter: bool = False,
    threshold_deg: float = 5.0,
    min_confidence: float | None = None,
    max_mad_deg: float | None = None,
    grain_threshold_deg: float = 5.0,
    min_grain_px: int = 5,
    burgers_nm: float | None = None,
    symmetry: str | None = None,
    step_um: float | None = None,
    angle_unit: Literal["degrees", "radians"] | None = None,
    scan: str | int | None = None,
    columns: str | Iterable[str] | None = None,
    cleaned: bool = False,
    kam_range: str | Iterable[float] | None = None,
    colour_scale: str | None = None,
    colour_bar: Box = None,
    kam_crop: Box = None,
    kam_page: int | None = None,
    crop: Rectangle = None,
    exclude: File | ArrayLike | None = None,
    matrix: str | int | Iterable[str | int] | None = None,
    format: str | Iterable[str] = "png",
    dpi: int = 300,
    column_width: str | float = "single",
    style: Literal["default", "paper"] = "default",
    colour_map: str | None = None,
    colour_range: str | Iterable[float] | None = None,
    sub_boundaries: bool | None = None,
    ipf_axis: Literal["x", "y", "z"] | None = None,
) -> pd.DataFrame:
    """Make the table of squares that `analyze` would test.

    It takes all of `analyze`'s options, and passes over those for the tests and figures.

    Parameters
    ----------
    source
        An EBSD export or a picture of KAM by its name, an `EbsdMap`, or an orix ``CrystalMap``.

    Returns
    -------
    pandas.DataFrame
        One row a square, with the columns of squares.csv. It can be given to `analyze_table`.

    Examples
    --------
    >>> import isokam
    >>> path = isokam.simulate("synthetic.ctf", rows=250, cols=250)
    >>> int(isokam.measure_squares(path, grid=10, carbides="phase:M23C6")["carbides"].sum())
    92
    """
    settings = settings_from(kinds.AnalysisSettings, locals())
    analysis = stages_of(Analysis, source, settings, carbides, exclude)
    with errors_naming(source):
        specimen, options = analysis.specimen(), analysis.options(kinds.SquareOptions)
        squares = counting.measure_squares(specimen, analysis.resolved(settings.size), options)
    ring = counting.without_ring(squares, specimen, options)
    return pd.DataFrame(square_columns(squares, ring, specimen, options))
