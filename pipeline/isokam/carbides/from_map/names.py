"""Recognise a carbide by the name or formula that a phase database gives it."""

import re

_WORDS = re.compile(
    r"carbid|karbid|carbur[eo]\b|[ck]arbo-?nitrid|[cz]ementit|cohenit|\bh(ä|ae|a)gg\b|haxonit"
    r"|moissanit|carborundum"
)
_ABSENCE = re.compile(r"carbide[- ]?free|(\bno|\bnon|without)[- ]?carbide")
_SOLID_SOLUTION = re.compile(r"austenit|ferrit|martensit|bainit|pearlit|steel")
_SPACE_GROUP = re.compile(r"\bc ?2 ?/ ?[mc]\b")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₓ", "0123456789x", "{}$")

_FORMER = "(?:al|b|be|ca|co|cr|fe|hf|m|me|mn|mo|nb|ni|re|sc|si|ta|th|ti|u|v|w|y|zr)"
_AMOUNT = r"(?:\d+(?:\.\d+)?|\.\d+|x|y)?"
_LIGHT = f"(?:[nb]{_AMOUNT})?"
# Metals first, as metallurgists write, or carbon first, as crystal databases do.
_METALS_FIRST = re.compile(f"(?:{_FORMER}{_AMOUNT})+{_LIGHT}c{_AMOUNT}{_LIGHT}")
_CARBON_FIRST = re.compile(f"c{_AMOUNT}(?: n{_AMOUNT})?(?: {_FORMER}{_AMOUNT})+(?: n{_AMOUNT})?")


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
        return True
    # A bracket's multiplier, as in (Cr,Fe)23, is read as that of its last element.
    text = re.sub(r"(?<=[a-z\d])\)_?(?=\d)|(?<=[a-z])_(?=\d)", "", _SPACE_GROUP.sub("", text))
    for part in re.split(r"[-_/;:+]", text):
        words = re.findall(r"[^\W_][\w.]*", part)
        # Oxygen or hydrogen make a carbonate or the like, as in "Ca C O3".
        if any(re.fullmatch(r"(o|oh|h)[\d.]*", word) for word in words):
            continue
        runs = (words[i:j] for i in range(len(words)) for j in range(i + 1, len(words) + 1))
        if any(_is_formula(run, text) for run in runs):
            return True
    return False


def _is_formula(words: list[str], name: str) -> bool:
    formula = "".join(words)
    if len(formula) > 40 or not _METALS_FIRST.fullmatch(formula):
        return False
    # "bc" is more often body-centred than boron carbide, which is B4C.
    if re.search(r"(^|\D)bc$", formula) and not formula.endswith("nbc"):
        return False
    # Iron with carbon in solution is written Fe0.4C, Fe C0.03 or "martensite Fe C".
    is_dilute = re.search(r"0\.\d+c$|c0?\.[01]\d*$", formula) or (
        formula == "fec" and _SOLID_SOLUTION.search(name)
    )
    return not (formula.startswith("fe") and is_dilute)
