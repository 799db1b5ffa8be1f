"""Reading a map, and its KAM. These two load none of the code for carbides and statistics."""

from collections.abc import Iterable
from typing import Literal

from numpy.typing import ArrayLike

from isokam.api.keywords import Box, File, Rectangle, Source, given_mask, settings_from, takes
from isokam.jobs.regions import in_region
from isokam.jobs.source import errors_naming, open_map
from isokam.maps.kam import kernel_average_misorientation
from isokam.options import settings as kinds
from isokam.readers.ebsd import EbsdMap
from isokam.support.arrays import Floats


@takes(kinds.InputSettings)
def read_map(
    source: Source,
    *,
    symmetry: str | None = None,
    step_um: float | None = None,
    angle_unit: Literal["degrees", "radians"] | None = None,
    scan: str | int | None = None,
    columns: str | Iterable[str] | None = None,
    cleaned: bool = False,
    kam_range: str | Iterable[float] | None = None,
    colour_scale: str | None = None,
    colour_bar: Box = None,
    kam_crop: Box = None,
    kam_page: int | None = None,
) -> EbsdMap:
    """Read an EBSD export or a picture of KAM, or convert an orix ``CrystalMap``.

    Parameters
    ----------
    source
        An EBSD export or a picture of KAM by its name, an `EbsdMap`, or an orix ``CrystalMap``.

    Returns
    -------
    EbsdMap
        Look at its ``assumptions`` and ``warnings``: the single steps do not repeat them.

    Examples
    --------
    >>> import isokam
    >>> path = isokam.simulate("synthetic.ctf", rows=250, cols=250)
    >>> isokam.read_map(path).lattice.shape
    (250, 250)
    """
    settings = settings_from(kinds.InputSettings, locals())
    return open_map(source, settings)


@takes(kinds.KamSettings)
def compute_kam(
    source: Source,
    *,
    symmetry: str | None = None,
    step_um: float | None = None,
    angle_unit: Literal["degrees", "radians"] | None = None,
    scan: str | int | None = None,
    columns: str | Iterable[str] | None = None,
    cleaned: bool = False,
    kam_range: str | Iterable[float] | None = None,
    colour_scale: str | None = None,
    colour_bar: Box = None,
    kam_crop: Box = None,
    kam_page: int | None = None,
    crop: Rectangle = None,
    exclude: File | ArrayLike | None = None,
    order: int = 1,
    neighbours: Literal[8, 4, "8", "4"] = "8",
    perimeter: bool = False,
    threshold_deg: float = 5.0,
    min_confidence: float | None = None,
    max_mad_deg: float | None = None,
) -> Floats:
    """Compute each point's kernel average misorientation.

    Parameters
    ----------
    source
        An EBSD export or a picture of KAM by its name, an `EbsdMap`, or an orix ``CrystalMap``.

    Returns
    -------
    numpy.ndarray
        Degrees, of shape (rows, cols); NaN where a point has no valid neighbour.

    Examples
    --------
    >>> import isokam
    >>> path = isokam.simulate("synthetic.ctf", rows=250, cols=250)
    >>> isokam.compute_kam(path, neighbours=4).shape
    (250, 250)
    """
    settings = settings_from(kinds.KamSettings, locals())
    ebsd_map = open_map(source, settings)
    with errors_naming(source):
        return kernel_average_misorientation(
            in_region(ebsd_map, settings, given_mask(exclude)), settings
        )
