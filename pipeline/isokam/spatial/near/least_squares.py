"""Sums of products, and the regressions that follow from them."""

import numpy as np
from scipy.sparse import csc_array

from isokam.support.arrays import Floats, Ints


def sum_products(labels: Ints, count: int, left: Floats, right: Floats) -> Floats:
    """Sum each row of ``left`` times each row of ``right`` over the columns with one label.

    Examples
    --------
    >>> sum_products(np.array([0, 1, 1]), 2, np.array([[1.0, 2, 3]]), np.array([[1.0, 10, 100]]))
    array([[[  1.]],
    <BLANKLINE>
           [[320.]]])
    """
    starts, columns = np.arange(len(labels) + 1), np.ascontiguousarray(right.T)
    shape = count, len(labels)
    return np.stack([csc_array((row, labels, starts), shape) @ columns for row in left], axis=1)


def solve(squares: Floats, right: Floats) -> Floats:
    """Least-squares coefficients, of one system or a stack; 0 for a column that does not vary."""
    variation = np.diagonal(squares, axis1=-2, axis2=-1)[..., None]
    scale = (variation > 1e-3) / np.sqrt(np.maximum(variation, 1e-3))
    # The ridge is just above the rounding of single precision, and settles collinear columns.
    system = squares * scale * scale.mT + 1e-6 * np.eye(squares.shape[-1])
    return np.asarray(scale * np.linalg.solve(system, scale * right))
