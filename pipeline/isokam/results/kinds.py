"""The whole of results.json, for each kind of run."""

from dataclasses import field
from typing import Literal, TypeAlias

from isokam.carbides.summary import CarbideSummary
from isokam.maps.histogram import KamHistogram
from isokam.options.settings import (
    AnalysisSettings,
    SegmentSettings,
    StudySettings,
    SweepSettings,
    TableSettings,
)
from isokam.results.conditions import Conditions
from isokam.results.grids import GridSummary, RingCheck, SizeResults, SkippedSize, TriedSize
from isokam.results.header import Header, KamResults, MapSummary
from isokam.results.near import NearCarbides
from isokam.results.specimen import Question, SpecimenResults
from isokam.results.study import Combined, Comparison, StudyMap
from isokam.results.trend import MapTrend, Trend
from isokam.results.verdict import Verdict
from isokam.support.frozen import INLINE


class SegmentationResults(Header):
    kind: Literal["segmentation"] = "segmentation"
    settings: SegmentSettings
    map: MapSummary | None
    carbides: CarbideSummary


class AnalysisResults(Header):
    """Where several sizes were tried, the verdict rests on ``p_overall``, as a sweep's does."""

    kind: Literal["analysis"] = "analysis"
    settings: AnalysisSettings
    question: Question = field(metadata=INLINE)
    specimen: SpecimenResults = field(metadata=INLINE)
    verdict: Verdict
    grid: GridSummary
    trend: Trend = field(metadata=INLINE)
    boundary_adjusted: MapTrend | None
    ring_check: RingCheck | None
    sizes_tried: tuple[str, ...] | None = None
    p_overall: float | None = None
    p_overall_boundary_adjusted: float | None = None
    by_size: tuple[TriedSize, ...] | None = None


class SweepResults(Header):
    kind: Literal["sweep"] = "sweep"
    settings: SweepSettings
    question: Question = field(metadata=INLINE)
    specimen: SpecimenResults = field(metadata=INLINE)
    verdict: Verdict
    p_overall: float | None
    p_overall_boundary_adjusted: float | None
    sizes: tuple[SizeResults, ...]
    skipped_sizes: tuple[SkippedSize, ...]


class TableResults(Header):
    kind: Literal["test"] = "test"
    settings: TableSettings
    question: Question = field(metadata=INLINE)
    verdict: Verdict
    trend: Trend = field(metadata=INLINE)
    map: None = None
    carbides: None = None
    boundary_adjusted: None = None
    near_carbides: NearCarbides


class BatchResults(Header):
    """``grid_size`` is what ``grid=auto`` chose for all maps."""

    kind: Literal["batch"] = "batch"
    settings: StudySettings
    question: Question = field(metadata=INLINE)
    maps: tuple[StudyMap, ...]
    comparison: Comparison
    specimens: tuple[Combined, ...]
    grid_size: str | None = None
    conditions: Conditions | None = None


OneTrend: TypeAlias = AnalysisResults | TableResults
Tested: TypeAlias = OneTrend | SweepResults | BatchResults
Results: TypeAlias = Tested | SegmentationResults | KamResults


def has_trend(results: Results) -> bool:
    """Whether some grid, or a table, had two levels to compare."""
    if results.kind in ("analysis", "test"):
        return results.trend.is_tested
    return bool(results.sizes) if results.kind == "sweep" else results.kind == "batch"


def is_boundary_adjusted(results: Results) -> bool:
    """Whether some test was repeated with the grain boundaries' effect removed."""
    if results.kind == "sweep":
        return any(size.boundary_adjusted for size in results.sizes)
    if results.kind == "batch":
        return any(one.effect_boundary_adjusted for one in results.maps)
    return results.kind == "analysis" and results.boundary_adjusted is not None


def specimen_of(results: Results) -> SpecimenResults | None:
    return results.specimen if results.kind in ("analysis", "sweep") else None


def map_of(results: Results) -> MapSummary | None:
    if results.kind in ("kam", "segmentation"):
        return results.map
    return specimen.map if (specimen := specimen_of(results)) else None


def distinct_maps(results: BatchResults) -> list[StudyMap]:
    """Those that were analysed, with each scan once."""
    return [one for one in results.maps if not (one.error or one.same_points_as)]


def histogram_of(results: Results) -> KamHistogram | None:
    """Of the matrix, or for ``isokam kam`` of all points."""
    holder = results if results.kind == "kam" else specimen_of(results)
    return holder.kam_histogram if holder else None


def carbides_of(results: Results) -> CarbideSummary | None:
    """None unless the run counted some."""
    holder = results if results.kind == "segmentation" else specimen_of(results)
    return holder.carbides if holder and holder.carbides.count else None
