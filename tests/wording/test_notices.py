from dataclasses import replace
from itertools import permutations

from isokam.results.codec import decode, encode
from isokam.support.notes import Note, warning
from isokam.wording.notices import by_cause
from report.helpers import saved_run

NOTES = (
    Note("The file ends early.", "truncated_file", "serious"),
    warning("a_new_doubt", "The map may be misread."),
    warning("filled_in", "6% were filled in. Use the raw export."),
    warning("copied_points", "9% are copies. Use the raw export."),
    warning("oblong_squares", "The squares are oblong."),
)


def test_each_cause_comes_once_and_the_gravest_first():
    for order in permutations(NOTES):
        first, second, clean_up, last = by_cause(order)
        assert (first, second, last) == (NOTES[0], NOTES[1], NOTES[-1])
        assert sorted(clean_up.codes) == ["copied_points", "filled_in"]
        assert [clean_up.count(part) for part in ("6%", "9%", "Use the raw export.")] == [1, 1, 1]
        assert clean_up.endswith("Use the raw export.")


def test_a_program_still_finds_each_code_after_saving():
    saved = encode(replace(saved_run("kam").results, warnings=tuple(by_cause(NOTES))))
    assert len(saved["warnings"]) == 4
    assert {note["code"] for note in saved["notes"]} == {note.code for note in NOTES}
    assert encode(decode(saved)) == saved
