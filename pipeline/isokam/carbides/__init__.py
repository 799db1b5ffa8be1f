"""Find carbides, in a map or in a micrograph, and measure them."""

from isokam.carbides.particles import Particles
from isokam.carbides.routes import describe_candidates, find_carbides

__all__ = ["Particles", "describe_candidates", "find_carbides"]
