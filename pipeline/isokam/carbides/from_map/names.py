"""Recognise a carbide by the name or formula that a phase database gives it."""

import re

_WORDS = re.compile(
    r"carbid|karbid|carbur[eo]\b|[ck]arbo-?nitrid|[cz]ementit|cohenit|\bh(ä|ae|a)gg\b|haxonit"
    r"|moissanit|carborundum"
)
_ABSENCE = re.compile(r"carbide[- ]?free|(\bno|\bnon|without)[- ]?carbide")
_SOLID_SOLUTION = re.compile(
    r"austenit|ferrit|martensit|bainit|pearlit|steel|iron|alloy|[bf]cc|bct"
)
_BASE_METALS = {"fe", "co", "ni"}
_SPACE_GROUP = re.compile(r"\bc ?2 ?/ ?[mc]\b")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₓ", "0123456789x", "{}$")

_FORMER = "(?:al|be|b|ca|co|cr|fe|hf|me|mn|mo|m|nb|ni|re|sc|si|ta|th|ti|u|v|w|y|zr)"
_AMOUNT = r"(?:\d+(?:\.\d+)?|\.\d+|x|y)?"
_LIGHT = f"(?:[nb]{_AMOUNT})?"
# Metals first, as metallurgists write, or carbon first, as crystal databases do.
_METALS_FIRST = re.compile(f"(?:{_FORMER}{_AMOUNT})+{_LIGHT}c{_AMOUNT}{_LIGHT}")
_CARBON_FIRST = re.compile(f"c{_AMOUNT}(?: n{_AMOUNT})?(?: {_FORMER}{_AMOUNT})+(?: n{_AMOUNT})?")
_ELEMENT_AND_AMOUNT = re.compile(f"({_FORMER}(?=[\\d.xy_]|{_FORMER}|[cn]|$)|[cn])({_AMOUNT})")


def is_carbide(name: str) -> bool:
    """Whether a phase's name or formula is that of a carbide or carbonitride.

    Examples
    --------
    >>> [is_carbide(name) for name in ("Cr23 C6", "(Ti,Nb)(C,N)", "Iron BCC", "CaCO3")]
    [True, True, False, False]
    """
    name = name.translate(_SUBSCRIPTS).strip()[:200]
    text = name.lower()
    if _WORDS.search(text):
        return not _ABSENCE.search(text)
    by_capitals = re.sub(r"(?<=\S)(?=[A-Z][a-z\d])", " ", name).lower()
    if _CARBON_FIRST.fullmatch(by_capitals) and by_capitals != "c u":
        return not _is_metal(by_capitals.replace(" ", "_"), text)
    # A bracket's multiplier, as in (Cr,Fe)23, is read as that of its last element.
    text = re.sub(r"(?<=[a-z\d])\)_?(?=\d)|(?<=[a-z])_(?=\d)", "", _SPACE_GROUP.sub("", text))
    for part in re.split(r"[-_/;:+]", text):
        words = re.findall(r"[^\W_][\w.]*", part)
        # Oxygen or hydrogen make a carbonate or the like, as in "Ca C O3".
        if any(re.fullmatch(r"(o|oh|h)[\d.]*", word) for word in words):
            continue
        runs = (words[i:j] for i in range(len(words)) for j in range(i + 1, len(words) + 1))
        formulas = ["".join(run) for run in runs if _is_formula(run)]
        # The longest is the whole formula: "Fe Cr C" must not pass for "Cr C".
        if formulas and not _is_metal(max(formulas, key=len), text):
            return True
    return False


def _is_formula(words: list[str]) -> bool:
    formula = "".join(words)
    if len(formula) > 40 or not _METALS_FIRST.fullmatch(formula):
        return False
    # "bc" is more often body-centred than boron carbide, which is B4C.
    return not re.search(r"(^|\D)bc$", formula) or formula.endswith("nbc")


def _is_metal(formula: str, name: str) -> bool:
    """Whether a formula is that of an alloy with carbon in solution."""
    parts = _ELEMENT_AND_AMOUNT.findall(formula)
    metals = {element for element, _ in parts} - {"c", "n", "b"}
    if not any(amount for _, amount in parts):
        # FeCrC lists an alloy's elements, whereas (Fe,Cr)C and TiNbC share a carbide's sites.
        is_list = len(metals) > 1 and not re.search(r"\([a-z]+, ?[a-z]", name)
        return bool(metals & _BASE_METALS and (is_list or _SOLID_SOLUTION.search(name)))
    if any(amount in ("x", "y") for _, amount in parts):
        return False
    # Steels are named by weight, as in Fe0.4C or Fe C0.18.
    if formula.startswith("fe") and re.search(r"(?<!\d)0?\.\d+c$|c0?\.[01]\d*$", formula):
        return True
    amounts = [(element, float(amount or 1)) for element, amount in parts]
    light = sum(amount for element, amount in amounts if element not in metals)
    # M6C has 14% of carbon atoms. Only the M12C of tungsten or molybdenum has fewer.
    least = 0.075 if metals & {"w", "mo", "m"} else 0.13
    return light < least * sum(amount for _, amount in amounts)
