"""What a verdict lets its reader claim, and what not."""

from collections.abc import Iterator

from isokam.results.kinds import OneTrend, SweepResults, specimen_of
from isokam.results.near import NearCarbides
from isokam.results.verdict import Verdict
from isokam.wording.words import Words, words_for

CAN, CANNOT = "You can claim", "You cannot claim"


def claims(results: OneTrend | SweepResults) -> list[tuple[str, str]]:
    """Two sentences, each as its first words and the rest."""
    words, specimen = words_for(results.question, results.settings), specimen_of(results)
    near = (specimen and specimen.near_carbides) or NearCarbides()
    scope = "on this map" if specimen else "in this table"
    shown = ", and that ".join(_shown(words, results.verdict, near))
    not_shown = _cannot(words, results.verdict, near)
    if results.input.synthetic:
        not_shown += " Nor anything about a real material: the data are synthetic."
    can = f"that {scope} {shown}." if shown else "nothing yet: no test could be made."
    return [(CAN, can), (CANNOT, not_shown)]


def caveat(words: Words, verdict: Verdict, near: NearCarbides) -> str:
    return f"{CANNOT} {_cannot(words, verdict, near)}"


def _cannot(words: Words, verdict: Verdict, near: NearCarbides) -> str:
    return f"that {'. Nor that '.join(_not_shown(words, verdict, near))}."


def _shown(words: Words, verdict: Verdict, near: NearCarbides) -> Iterator[str]:
    remains = verdict.significant_boundary_adjusted
    only = f"only with the points next to the {words.particles}"
    if verdict.significant and verdict.order_contradicted:
        ending = f", and {only}" if verdict.rests_on_ring else ""
        yield f"{words.response} changes with {words.factor}, though not steadily{ending}"
    elif verdict.significant:
        how = ["an association"]
        if remains is False:
            how.append("perhaps through grain boundaries")
        if verdict.rests_on_ring:
            how.append(f"and {only}")
        elif remains:
            how.append("beyond what grain boundaries explain")
        yield f"{words.trend} ({', '.join(how)})"
    elif verdict.significant is not None:
        unless = " unless grain boundaries are accounted for" if remains else ""
        unless += f", and then {only}" if verdict.rests_on_ring else ""
        yield f"{words.response} shows no significant {words.rise} with {words.factor}{unless}"
    if near.pattern.significant:
        yield (
            f"the {words.particles} have rotated the lattice around them, unless they lie on "
            "parallel deformation bands"
        )
    elif near.significant:
        yield f"the measured lattice curvature is higher next to the {words.particles}"
    elif near.is_kam_higher:
        yield f"the measured KAM is higher next to the {words.particles}"


def _not_shown(words: Words, verdict: Verdict, near: NearCarbides) -> Iterator[str]:
    """Neither more than was shown, nor that there is nothing where nothing was."""
    particles, rise = words.particles, words.rise
    if near.pattern.significant:
        yield (
            f"the {particles} cause all of the {rise} in {words.response}"
            if verdict.significant
            else f"{words.trend}: the evidence is the rotation around them alone"
        )
    elif near.significant:
        effect = f"the {rise} or the curvature" if verdict.significant else "the curvature"
        yield (
            f"the {particles} cause {effect}: clean-up and indexing errors can give the same, "
            f"and so can {particles} that formed on dislocations"
        )
    elif verdict.significant and not words.counts_particles:
        yield f"{words.factor} causes the {rise}: something else may drive both"
    elif verdict.significant or near.is_kam_higher:
        level = "high" if rise == "rise" else "low"
        may_be_boundaries = verdict.significant and not verdict.significant_boundary_adjusted
        where = ", as at grain boundaries" if may_be_boundaries and rise == "rise" else ""
        noise = ", and indexing is less precise beside them" if near.is_kam_higher else ""
        effect = f"cause the {rise}" if verdict.significant else "raise KAM"
        yield f"the {particles} {effect}: they may merely sit where KAM is {level}{where}{noise}"
    if words.counts_particles and not near.is_local:
        subject = "they" if verdict.significant or near.is_kam_higher else f"the {particles}"
        is_untested = verdict.significant is None and not near.is_tested
        why = "that was not tested" if is_untested else "a small one can be missed"
        yield f"{subject} have no effect: {why}"
    elif not (verdict.significant or words.counts_particles):
        why = "that was not tested" if verdict.significant is None else "a small one can be missed"
        yield f"there is no {rise}: {why}"
