"""Find carbides, in a map or in a micrograph, and measure them."""

from isokam.carbides.from_image.micrograph import Micrograph, segment_micrograph
from isokam.carbides.particles import Particles
from isokam.carbides.routes import describe_candidates, find_carbides

__all__ = ["Micrograph", "Particles", "describe_candidates", "find_carbides", "segment_micrograph"]
