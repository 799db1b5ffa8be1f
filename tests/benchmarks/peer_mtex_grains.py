"""Each point's grain, as MTEX for Python finds it on a square scan: a peer in grains.py.

This runs in MTEX's own environment, which has no isokam. A point without a grain gets 0.
"""

import sys

import numpy as np
from mtex import EBSD, calcGrains, crystalFrame, degree, rotation, vector3d

given = np.load(sys.argv[1])
phase_index, step_um = given["phase_index"], given["step_um"]
rows, cols = np.nonzero(phase_index >= 0)
phases = [crystalFrame(str(laue), mineral=f"Phase {i}") for i, laue in enumerate(given["laue"])]
ebsd = EBSD(
    vector3d(cols * step_um, rows * step_um, np.zeros(len(rows))),
    rotation.byEuler(*given["euler_rad"][rows, cols].T.astype(float)),
    phase_index[rows, cols] + 1,
    ["notIndexed", *phases],
)
calcGrains(ebsd, angle=5 * degree, minPixel=5)
labels = np.zeros(phase_index.shape, dtype=int)
places = tuple(np.rint(along / step_um).astype(int) for along in (ebsd.y, ebsd.x))
labels[places] = ebsd.grainId * ebsd.isIndexed
np.save(sys.argv[2], labels)
