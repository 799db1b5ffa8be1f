"""What the terminal says of a run."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from isokam.wording.numbers import counted, p_text, quantity

Record = Mapping[str, Any]
_TESTS = {
    "chi_bar": "chi-bar (known variance)",
    "e_bar": "E-bar (known ratios)",
    "lrt_unknown": "LRT (unknown variances)",
    "lrt_ordered": "LRT (ordered variances)",
}
_P_VALUES = ("p_exact", "p_parametric", "p_nonparametric", "p_shift")


def summary(results: Record) -> Iterator[str]:
    """Input first and verdict last, where the eye rests."""
    yield results["input"]["name"] + (" (SYNTHETIC)" if results["input"]["synthetic"] else "")
    if results.get("map"):
        yield from map_lines(results["map"])
    carbides = results.get("carbides")
    if carbides and carbides["count"] is not None:
        specks = counted(carbides["dropped_small"], "speck")
        yield f"Carbides: {carbides['count']:,} from {carbides['source']} ({specks} dropped)"
    if grid := results.get("grid"):
        used = f"{grid['analysed']:,} of {grid['squares']:,} squares analysed"
        yield f"Grid: {grid['rows']}x{grid['cols']}, {used}"
    yield from (f"Assumed: {text}" for text in results["assumptions"])
    if "tests" in results:
        yield from _groups_and_tests(results)
    if "sizes" in results:
        yield from _sizes(results["sizes"])
    if "maps" in results:
        yield from _study(results)
    if "verdict" in results:
        yield from _verdict(results["verdict"])


def map_lines(record: Record) -> Iterator[str]:
    step = "unknown" if record["step_um"] is None else f"{record['step_um']:.6g} µm"
    if record["lattice"] == "square" and record["step_um"] != record["step_y_um"]:
        step = f"{record['step_um']:.6g} x {record['step_y_um']:.6g} µm"
    yield (
        f"Map: {record['format']}, {record['lattice']} lattice, {record['rows']} rows x "
        f"{record['cols']} columns, step {step}"
    )
    yield f"Points: {record['points']}, of which {record['indexed']} indexed"
    for phase in record["phases"]:
        laue = f" ({phase['laue']})" if phase["laue"] else ""
        yield f"  Phase {phase['id']}: {phase['name']}{laue}, {phase['points']} points"
    if record.get("kam_points"):
        yield f"KAM: mean {record['kam_mean_deg']:.4f}° over {record['kam_points']} points"
        yield f"  {record['kam_definition']}"


def _groups_and_tests(results: Record) -> Iterator[str]:
    groups = results["groups"]
    fitted = results["fits"]["unknown"]["means"] or [None] * len(groups)
    yield from _table(
        ["level", "n", "mean", "variance", "isotonic fit"],
        [
            [
                group["level"],
                str(group["n"]),
                *map(_number, (group["mean"], group["variance"], fit)),
            ]
            for group, fit in zip(groups, fitted, strict=True)
        ],
    )
    alpha = results["verdict"]["alpha"]
    yield from _table(
        ["test", "statistic", "p exact", "p param.", "p nonparam.", "p shift"],
        [
            [_TESTS[name], _number(test["statistic"]), *(p_text(test[p], alpha) for p in _P_VALUES)]
            for name, test in results["tests"].items()
        ],
    )


def _sizes(sizes: Sequence[Record]) -> Iterator[str]:
    yield from _table(
        ["grid", "levels", "change", "p shift", "p after boundaries"],
        [
            [
                size["grid"]["size"],
                str(len(size["groups"])),
                quantity(size["effect"]["rise"]["value"], size["response"]["unit"]),
                p_text(size["verdict"]["p_value"], size["verdict"]["alpha"]),
                p_text(size["verdict"]["p_boundary_adjusted"], size["verdict"]["alpha"]),
            ]
            for size in sizes
        ],
    )


def _study(results: Record) -> Iterator[str]:
    alpha, unit = results["settings"]["alpha"], results["response"]["unit"]
    yield from _table(
        ["map", f"change per {results['factor']['singular']}", "p shift", "p after boundaries"],
        [
            [one["name"], "failed", "", ""]
            if one["error"]
            else [
                one["name"],
                quantity(one["effect"]["slope"]["value"], unit),
                p_text(one["p_shift"], alpha),
                p_text(one["p_shift_boundary_adjusted"], alpha),
            ]
            for one in results["maps"]
        ],
    )
    yield from ("", results["comparison"]["text"])
    for specimen in results["specimens"]:
        yield from _verdict(specimen["verdict"], f"Combined, {specimen['name']}")


def _verdict(verdict: Record, title: str = "Verdict") -> Iterator[str]:
    yield from ("", f"{title}: {verdict['headline']}")
    yield from (f"  {item['question']} {item['answer']}" for item in verdict["answers"])
    yield f"  {verdict['caveat']}"


def _table(header: list[str], rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    yield ""
    for first, *rest in (header, *rows):
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        yield "  ".join([first.ljust(widths[0]), *cells]).rstrip()


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:#.4g}"
