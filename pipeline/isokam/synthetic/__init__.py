"""Synthetic maps with a known truth, for the demo and for measuring the tests."""

from isokam.synthetic.microstructure import SyntheticMap, simulate_map

__all__ = ["SyntheticMap", "simulate_map"]
