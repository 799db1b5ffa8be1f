"""Recognise a carbide by the name or formula that a phase database gives it."""

import re

_FORMERS = ["Al", "B", "Be", "Ca", "Co", "Cr", "Fe", "Hf", "M", "Me", "Mn", "Mo", "Nb", "Ni", "Re", "Sc", "Si", "Ta", "Th", "Ti", "U", "V", "W", "Y", "Zr"]
# Element symbols that could be misread as a carbide former and C, or C and N, in capitals.
_LOOKALIKES = {"bc", "mnc", "alnic"}
_WORDS = re.compile(
    r"carbide?|karbid|carbure|carburo|carbo-?nitrid|[cz]ementit|cohenit|h(ä|ae|a)gg\b|haxonit"
    r"|moissanit|carborundum|tongbait|khamrabaevit|qusongit|isovit|yarlongit"
)
_ABSENCE = re.compile(r"carbide[- ]?free|(\bno|\bnon|without)[- ]?carbide")
_AMOUNT = r"(?:\d*\.?\d+|x|y|1-x)?"
_METAL = f"(?:{'|'.join(name.lower() for name in _FORMERS)}){_AMOUNT}"
_LIGHT = f"(?:[nb]{_AMOUNT})?"
_CARBON = f"{_LIGHT}c{_AMOUNT}{_LIGHT}"
# Metals first, as metallurgists write, or carbon first, as in Hill's order.
_FORMULA = re.compile(f"(?:{_METAL})+{_CARBON}")
_HILL_FORMULA = re.compile(f"c{_AMOUNT}(?: {_METAL})+")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₓ", "0123456789x")


def is_carbide(name: str) -> bool:
    """Whether a phase's name or formula is that of a carbide or carbonitride.

    Examples
    --------
    >>> [is_carbide(name) for name in ("Cr23 C6", "(Ti,Nb)(C,N)", "Iron BCC", "CaCO3")]
    [True, True, False, False]
    """
    text = name.translate(_SUBSCRIPTS).lower()
    if _WORDS.search(text):
        return not _ABSENCE.search(text)
    if _HILL_FORMULA.fullmatch(text.strip()):
        return True
    # A bracket with its multiplier, (Cr,Fe)23, is read as its last element with that multiplier.
    text = re.sub(r"(?<=[a-z])[_{]+(?=\d)|\}", "", text)
    text = re.sub(r"(?<=[a-z\d])\)(?=[\d.]+)", "", text)
    text = re.sub(r"\b([a-z]{1,2})-(?=c\b)", r"\1-alloy-", text)
    for part in re.split(r"[-_/;:+]", text):
        words = re.findall(r"[a-zä\d.]+", part)[:12]
        runs = (words[i:j] for i in range(len(words)) for j in range(i + 1, len(words) + 1))
        if any(_is_formula(run) for run in runs) and not _goes_on(words):
            return True
    return False


def _is_formula(words: list[str]) -> bool:
    joined = "".join(words)
    if len(joined) > 40 or joined in _LOOKALIKES:
        return False
    # Steels are written Fe0.4C or Fe 13Cr 0.3C: a carbide has no amount below one before its C.
    is_steel = joined.startswith("fe") and re.search(r"0\.\d+c$", joined)
    return bool(_FORMULA.fullmatch(joined)) and not is_steel


def _goes_on(words: list[str]) -> bool:
    """Whether oxygen or hydrogen follows, as in the carbonate "Ca C O3"."""
    return any(re.fullmatch(r"(o|oh|h)[\d.]*", word) for word in words)
