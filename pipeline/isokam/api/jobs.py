"""The whole jobs. Their keywords are the fields of `options`, as a test checks."""

from collections.abc import Iterable
from concurrent.futures import Executor
from pathlib import Path
from typing import Literal

import pandas as pd
from numpy.typing import ArrayLike

from isokam.api.keywords import (
    Box,
    File,
    Rectangle,
    Size,
    Source,
    given_carbides,
    given_mask,
    settings_from,
    stages_of,
    takes,
)
from isokam.api.run import Run
from isokam.batch.study import study_run
from isokam.carbides.given import GivenCarbides
from isokam.inference.hypothesis import Seed
from isokam.jobs import table
from isokam.jobs.analysis import Analysis
from isokam.jobs.runs import analysis_run, segmentation_run
from isokam.jobs.segmentation import Segmentation
from isokam.jobs.source import path_of
from isokam.options import settings as kinds
from isokam.support.errors import InputError
from isokam.synthetic.export import write_synthetic


@takes(kinds.AnalysisSettings)
def analyze(
    source: Source,
    grid: Size = "auto",
    *,
    executor: Executor | None = None,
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
) -> Run:
    """Test whether KAM rises with the carbide count, as ``isokam analyze`` does.

    Parameters
    ----------
    source
        An EBSD export or a picture of KAM by its name, an `EbsdMap`, or an orix ``CrystalMap``.

    Returns
    -------
    Run
        The verdict, every number, the tables and the figures.

    Examples
    --------
    >>> import isokam
    >>> path = isokam.simulate("synthetic.ctf", rows=250, cols=250)
    >>> run = isokam.analyze(path, grid=12, resamples=1000)
    >>> run.verdict.significant, len(run.squares)
    (True, 144)
    >>> run.tests.lrt_unknown.p_shift == run.verdict.p_value
    True
    """
    settings = settings_from(kinds.AnalysisSettings, locals())
    return Run(analysis_run(stages_of(Analysis, source, settings, carbides, exclude, executor)))


@takes(kinds.SweepSettings)
def sweep(
    source: Source,
    grid: str | Iterable[Size] = "10:50:5",
    *,
    executor: Executor | None = None,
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
) -> Run:
    """Analyse at several grid sizes, with one p-value for them all, as ``isokam sweep`` does.

    Parameters
    ----------
    source
        An EBSD export or a picture of KAM by its name, an `EbsdMap`, or an orix ``CrystalMap``.
    grid
        ``"first:last:step"``, or a list of sizes: each is squares a side, (rows, cols), or a
        square's size such as ``"5um"``.

    Returns
    -------
    Run
        With ``p_overall``, and the results of each size in ``sizes``.

    Examples
    --------
    >>> import isokam
    >>> path = isokam.simulate("synthetic.ctf", rows=250, cols=250)
    >>> run = isokam.sweep(path, [10, (12, 15)], resamples=0, shifts=99)
    >>> [size.grid.squares for size in run.sizes]
    [100, 180]
    """
    settings = settings_from(kinds.SweepSettings, locals())
    return Run(analysis_run(stages_of(Analysis, source, settings, carbides, exclude, executor)))


@takes(kinds.StudySettings)
def analyze_many(
    sources: File | Iterable[File],
    grid: Size = "auto",
    *,
    combine: bool = False,
    compare: str | None = None,
    levels: str | Iterable[object] | None = None,
    executor: Executor | None = None,
    count: Literal["centroid", "touching"] = "centroid",
    min_coverage: float = 0.25,
    min_group: int = 5,
    rare: Literal["merge", "drop"] = "merge",
    max_count: int | None = None,
    sizes_tried: Size | Iterable[Size] | None = None,
    carbides: str = "auto",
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
    exclude: File | None = None,
    matrix: str | int | Iterable[str | int] | None = None,
    format: str | Iterable[str] = "png",
    dpi: int = 300,
    column_width: str | float = "single",
    style: Literal["default", "paper"] = "default",
    colour_map: str | None = None,
    colour_range: str | Iterable[float] | None = None,
    sub_boundaries: bool | None = None,
    ipf_axis: Literal["x", "y", "z"] | None = None,
) -> Run:
    """Analyse many maps and compare them, as ``isokam batch`` does. `Run.save` writes them all.

    Parameters
    ----------
    sources
        The names of maps, folders or sample sheets, or patterns such as ``"maps/*.ctf"``.
    combine
        The maps are of one specimen: test them together too.
    carbides
        Where to find them, in words as for `analyze`.
    exclude
        For a single map. A sample sheet names the mask of each of several.

    Returns
    -------
    Run
        With ``maps``, ``comparison`` and ``specimens``, and ``conditions`` if you ``compare`` them.
        A map that fails has its ``error`` there.

    Examples
    --------
    >>> import isokam
    >>> paths = [isokam.simulate(f"{n}.ctf", rows=150, cols=150, seed=n) for n in (1, 2)]
    >>> [one.name for one in isokam.analyze_many(paths, grid=8, resamples=0).maps]
    ['1', '2']
    """
    settings = settings_from(kinds.StudySettings, locals())
    listed = sources if isinstance(sources, Iterable) and not path_of(sources) else [sources]
    paths = [*map(path_of, listed)]
    if None in paths or given_carbides(carbides) is not None or given_mask(exclude) is not None:
        remedy = "Give the names of maps, and name each one's mask in a sample sheet."
        raise InputError("a study is made from files, not from data in memory", remedy=remedy)
    return Run(study_run([*map(str, paths)], settings, combine, executor))


@takes(kinds.SegmentSettings)
def segment(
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
    particle_name: str | None = None,
    format: str | Iterable[str] = "png",
    dpi: int = 300,
    column_width: str | float = "single",
    style: Literal["default", "paper"] = "default",
    colour_map: str | None = None,
    colour_range: str | Iterable[float] | None = None,
    sub_boundaries: bool | None = None,
    ipf_axis: Literal["x", "y", "z"] | None = None,
) -> Run:
    """Find and measure the carbides of a micrograph or a map, as ``isokam segment`` does.

    Parameters
    ----------
    source
        A micrograph or an EBSD export by its name, an `EbsdMap`, or an orix ``CrystalMap``.

    Returns
    -------
    Run
        With the table ``carbides``, and the figure "overlay".

    Examples
    --------
    >>> import isokam
    >>> len(isokam.segment(isokam.simulate("synthetic.ctf", rows=250, cols=250)).carbides)
    92
    """
    settings = settings_from(kinds.SegmentSettings, locals())
    return Run(segmentation_run(stages_of(Segmentation, source, settings, carbides, exclude)))


@takes(kinds.TableSettings)
def analyze_table(
    path: File | pd.DataFrame,
    *,
    group: str | None = None,
    response: str | None = None,
    levels: str | Iterable[object] | None = None,
    sheet: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    seed: int = 0,
    rng: Seed = None,
    alpha: float = 0.05,
    direction: Literal["increasing", "decreasing"] = "increasing",
    variance_order: Literal["decreasing", "increasing"] = "decreasing",
    variance_ratios: str | Iterable[float] = "sample",
    sigma2: float | None = None,
    resamples: int = 20000,
    shifts: int = 999,
    format: str | Iterable[str] = "png",
    dpi: int = 300,
    column_width: str | float = "single",
    style: Literal["default", "paper"] = "default",
    colour_map: str | None = None,
    colour_range: str | Iterable[float] | None = None,
    sub_boundaries: bool | None = None,
    ipf_axis: Literal["x", "y", "z"] | None = None,
) -> Run:
    """Test any table, as ``isokam test`` does. For bare arrays, see `isokam.inference`.

    Parameters
    ----------
    path
        A CSV, TSV or .xlsx file, or a DataFrame. It holds a value in each row, or else the columns
        level, n, mean and variance. With columns row and col, the shift test is made too.

    Returns
    -------
    Run
        The verdict, every number and the figures.

    Examples
    --------
    >>> import isokam, pandas as pd
    >>> table = pd.DataFrame({"dose": [0, 0, 0, 1, 1, 1], "size": [1, 2, 3, 5, 6, 7]})
    >>> run = isokam.analyze_table(table, group="dose", response="size")
    >>> [group.mean for group in run.groups]
    [2.0, 6.0]
    """
    settings = settings_from(kinds.TableSettings, locals())
    source = path if isinstance(path, pd.DataFrame) else path_of(path)
    if source is None:
        cause = f"a {type(path).__name__} is no table"
        raise InputError(cause, remedy="Give a file's name or a pandas DataFrame.")
    return Run(table.analyze_table(source, settings))


@takes(kinds.SimulationSettings)
def simulate(
    path: File,
    *,
    rows: int = 500,
    cols: int = 500,
    lattice: Literal["square", "hex"] = "square",
    step_um: float = 0.1,
    grain_size_px: float = 50.0,
    carbide_count: int | None = None,
    on_boundaries: float = 0.5,
    clustering: float = 0.0,
    correlation_px: float = 15.0,
    kam_deg: float = 0.7,
    kam_spread: float = 0.1,
    noise_deg: float = 0.15,
    boundary_effect_deg: float = 0.3,
    effect_deg: float = 0.3,
    lobes_deg: float = 0.0,
    unindexed_share: float = 0.005,
    seed: int = 0,
    rng: Seed = None,
) -> Path:
    """Write a synthetic map, with its ground truth beside it, as ``isokam simulate`` does.

    Parameters
    ----------
    path
        The .ctf or .ang file to write.

    Returns
    -------
    Path
        The map's file.

    Examples
    --------
    >>> import isokam
    >>> isokam.simulate("null.ctf", rows=50, cols=50, effect_deg=0).name
    'null.ctf'
    """
    settings = settings_from(kinds.SimulationSettings, locals())
    return write_synthetic(Path(path), settings, seed=settings.seed)[0]
