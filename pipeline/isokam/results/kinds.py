"""The whole of results.json, for each kind of run."""

from dataclasses import field
from typing import Literal, TypeAlias

from isokam.carbides.summary import CarbideSummary
from isokam.options.settings import AnalysisSettings, SegmentSettings, SweepSettings, TableSettings
from isokam.results.grids import GridResults, SizeResults, SkippedSize
from isokam.results.header import KamResults, MapSummary, Provenance, Remarks
from isokam.results.near import NearCarbides
from isokam.results.specimen import Question, SpecimenFacts
from isokam.results.study import Combined, Comparison, StudyMap
from isokam.results.trend import Trend
from isokam.results.verdict import Verdict
from isokam.support.frozen import ADDED_LATER


class SegmentationResults(Remarks, Provenance):
    kind: Literal["segmentation"]
    settings: SegmentSettings
    map: MapSummary | None
    carbides: CarbideSummary


class AnalysisResults(GridResults, SpecimenFacts, Provenance):
    """Where several sizes were tried, the verdict rests on ``p_overall``, as a sweep's does."""

    kind: Literal["analysis"]
    settings: AnalysisSettings
    sizes_tried: tuple[str, ...] | None = field(default=None, metadata=ADDED_LATER)
    p_overall: float | None = field(default=None, metadata=ADDED_LATER)
    p_overall_boundary_adjusted: float | None = field(default=None, metadata=ADDED_LATER)


class SweepResults(SpecimenFacts, Provenance):
    kind: Literal["sweep"]
    settings: SweepSettings
    verdict: Verdict
    p_overall: float | None
    p_overall_boundary_adjusted: float | None
    sizes: tuple[SizeResults, ...]
    skipped_sizes: tuple[SkippedSize, ...]


class TableResults(Trend, Remarks, Question, Provenance):
    kind: Literal["test"]
    settings: TableSettings
    verdict: Verdict
    map: None = None
    carbides: None = None
    boundary_adjusted: None = None
    near_carbides: NearCarbides | None = field(default=None, metadata=ADDED_LATER)


class BatchResults(Remarks, Question, Provenance):
    kind: Literal["batch"]
    settings: AnalysisSettings
    maps: tuple[StudyMap, ...]
    comparison: Comparison
    specimens: tuple[Combined, ...]


OneTrend: TypeAlias = AnalysisResults | TableResults
Tested: TypeAlias = OneTrend | SweepResults | BatchResults
Results: TypeAlias = Tested | SegmentationResults | KamResults


def carbides_of(results: Results) -> CarbideSummary | None:
    """None unless the run counted some."""
    if results.kind in ("segmentation", "analysis", "sweep") and results.carbides.count:
        return results.carbides
    return None
