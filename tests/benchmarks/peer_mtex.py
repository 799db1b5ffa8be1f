"""KAM, and grains if asked for, as a user gets them from MTEX for Python: a peer in speed.py.

This runs in MTEX's own environment, which has no isokam.
"""

import argparse

import numpy as np
from mtex import KAM, calcGrains, degree, loadEBSD

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("map")
parser.add_argument("--grains", action="store_true")
parser.add_argument("--save", metavar="FILE.npy", help="Write the KAM, in degrees.")
arguments = parser.parse_args()

ebsd = loadEBSD(arguments.map)
kam_rad = KAM(ebsd, threshold=5 * degree)
if arguments.grains:
    calcGrains(ebsd["indexed"], angle=5 * degree)
if arguments.save:
    np.save(arguments.save, kam_rad / degree)
