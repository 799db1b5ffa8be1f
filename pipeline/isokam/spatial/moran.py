"""Moran's I, as a diagnostic of spatial dependence."""

import numpy as np

from isokam.support.arrays import Floats


def morans_i(field: Floats) -> float | None:
    """Correlation between squares that share an edge; NaN marks those left out.

    None where the field is constant or no two squares touch.

    Examples
    --------
    >>> morans_i(np.indices((4, 4)).sum(axis=0) % 2.0)
    -1.0
    """
    values = field[np.isfinite(field)]
    if not len(values) or values.min() == values.max():
        return None
    z = (field - values.mean()) / values.std()
    products = np.concatenate([(z[1:] * z[:-1]).ravel(), (z[:, 1:] * z[:, :-1]).ravel()])
    products = products[np.isfinite(products)]
    return float(products.mean()) if len(products) else None
