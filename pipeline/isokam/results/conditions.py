"""The comparison of a study's conditions."""

from typing import Literal, TypeAlias

from isokam.support.frozen import Frozen

Effect: TypeAlias = Literal["edge_excess_deg", "slope"]
Doubt: TypeAlias = Literal["carbides", "maps_differ"]
Replicates: TypeAlias = Literal["specimens", "maps", "none"]


class Measures(Frozen):
    """The excess KAM at the carbides' edge as measured, without the falling fit; the change in the
    response for each carbide in a square; the matrix's mean KAM; and how many carbides there are.
    """

    edge_excess_deg: float | None
    slope: float | None
    kam_mean_deg: float | None
    count_per_um2: float | None


class Replicate(Measures):
    """A specimen, with the means of its ``maps``; or else one map."""

    name: str
    maps: tuple[str, ...]


class Condition(Frozen):
    """``spread`` is the standard deviation among the replicates. Where the study has none, it is
    the standard error that the maps themselves give.
    """

    label: str
    specimens: int
    maps: int
    mean: Measures
    spread: Measures
    replicates: tuple[Replicate, ...]


class Conditions(Frozen):
    """Whether the ``tested`` effect rises along the ``column`` if ``ordered``, or else differs.

    Unless the ``replicates`` are specimens, the answer holds for the specimens at hand only.
    ``p_value`` is the largest of ``p_by_test``, and a small ``p_order`` says that the means do not
    keep to the order. The ``slope`` is that with boundaries accounted for if ``slope_is_adjusted``.
    With a ``doubt``, there is no claim, and ``significant`` is None.
    """

    column: str
    ordered: bool
    tested: Effect
    slope_is_adjusted: bool
    replicates: Replicates
    p_value: float | None
    significant: bool | None
    p_by_test: dict[str, float]
    p_order: float | None
    groups: tuple[Condition, ...]
    doubt: Doubt | None = None
    text: str = ""
