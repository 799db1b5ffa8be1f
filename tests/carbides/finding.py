"""The stages that find carbides, with their options alone."""

from dataclasses import asdict

from isokam.jobs.segmentation import Segmentation
from isokam.options.settings import SegmentSettings


def find_carbides(ebsd_map, options):
    return Segmentation(ebsd_map, options).particles()


def in_micrograph(path, options, step_um=None):
    settings = SegmentSettings(**asdict(options), step_um=step_um)
    return Segmentation(path, settings).changed(is_micrograph=True).particles()
