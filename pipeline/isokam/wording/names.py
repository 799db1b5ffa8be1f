"""What the report calls the parts of a run."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from isokam.wording.numbers import counted

Record: TypeAlias = Mapping[str, Any]

TESTS = {
    "chi_bar": "Known variances",
    "e_bar": "Known variance ratios",
    "lrt_unknown": "Unknown variances",
    "lrt_ordered": "Ordered variances",
}
MODELS = {
    "known_ratio": "known variance ratios",
    "unknown": "unknown variances",
    "ordered": "ordered variances",
}
MEASURED, ADJUSTED = "As measured", "Boundaries accounted for"


def is_table(results: Record) -> bool:
    return bool(results["kind"] == "test")


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def response_name(results: Record) -> str:
    name = results["response"]["name"]
    return str(name) if is_table(results) else f"Mean {name}"


def factor_name(results: Record) -> str:
    name = results["factor"]["name"]
    return str(name) if is_table(results) else f"{name.capitalize()} in the square"


def slope_name(results: Record) -> str:
    return f"Change per {'level' if is_table(results) else results['factor']['singular']}"


def confidence(results: Record) -> str:
    return f"{100 * (1 - results['settings']['alpha']):.6g}%"


def grid_name(grid: Record) -> str:
    return f"{grid['rows']}×{grid['cols']}"


def sizes_in_order(results: Record) -> list[Record]:
    """A sweep's records, from the coarsest grid to the finest."""
    return sorted(results["sizes"], key=lambda record: record["grid"]["squares"])


def variants(record: Record) -> list[tuple[str, float | None, Record]]:
    """The verdict's test with and without each precaution: its name, p-value and effect."""
    found = [
        (name, part["tests"]["lrt_unknown"]["p_shift"], part["effect"])
        for name, part in ((MEASURED, record), (ADJUSTED, record["boundary_adjusted"]))
        if part and part["effect"]
    ]
    if ring := record.get("ring_check"):
        without = f"Without a ring of {counted(ring['width_px'], 'point')}"
        both = "Both precautions"
        found += [
            (name, part["p_shift"], part["effect"])
            for name, part in ((without, ring["unadjusted"]), (both, ring["boundary_adjusted"]))
            if part
        ]
    return found


def dig(record: Any, *keys: str) -> Any:
    """A nested value, or None where any step is missing."""
    for key in keys:
        record = record.get(key) if record else None
    return record
