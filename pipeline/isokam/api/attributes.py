"""The keys of results.json with their types, so that an editor can offer them on a `Run`."""

from isokam.carbides.summary import CarbideSummary
from isokam.inference.results import Diagnostics, OrderTest
from isokam.maps.histogram import KamHistogram
from isokam.options.settings import AnalysisSettings
from isokam.results import grids, header, near, specimen, study, trend
from isokam.results.conditions import Conditions
from isokam.results.region import Region
from isokam.results.verdict import Verdict
from isokam.spatial.field import Dependence, FullEffect


class _OfOneGrid:
    format_version: int
    assumptions: tuple[str, ...]
    map: header.KamSummary
    response: specimen.Response
    factor: specimen.Factor
    near_carbides: near.NearCarbides
    verdict: Verdict
    grid: grids.GridSummary
    groups: tuple[trend.Group, ...]
    direction: str
    variance_order: str
    n_resamples: int
    fits: trend.Fits
    tests: trend.Tests
    order_test: OrderTest
    intervals: trend.MeanIntervals
    diagnostics: Diagnostics
    footnotes: tuple[trend.Footnote, ...]
    spatial: Dependence
    effect: FullEffect
    boundary_adjusted: trend.MapTrend | None
    ring_check: grids.RingCheck | None


class SizeAttributes(_OfOneGrid):
    """Of one size of a sweep."""

    warnings: tuple[str, ...]
    carbides: CarbideSummary
    origins: tuple[grids.Origin, ...]


class Attributes(_OfOneGrid):
    """Typed as an analysis, a sweep or a batch has them. A test keeps them in step."""

    kind: str
    input: header.Input
    settings: AnalysisSettings
    versions: dict[str, str]
    outdated: tuple[str, ...]
    region: Region | None
    kam_matrix_mean_deg: float | None
    kam_histogram: KamHistogram | None
    grains: specimen.GrainSummary | None
    gnd: specimen.GndSummary | None
    profiles: specimen.Profiles
    sizes: tuple[SizeAttributes, ...]
    skipped_sizes: tuple[grids.SkippedSize, ...]
    sizes_tried: tuple[str, ...] | None
    by_size: tuple[grids.TriedSize, ...] | None
    p_overall: float | None
    p_overall_boundary_adjusted: float | None
    maps: tuple[study.StudyMap, ...]
    comparison: study.Comparison
    conditions: Conditions | None
    grid_size: str | None
    specimens: tuple[study.Combined, ...]
