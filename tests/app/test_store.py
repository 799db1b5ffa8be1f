"""The work on disk, and what is cleared away."""

import shutil
from pathlib import Path

import numpy as np

from app.sessions import drop, fine, opened, remove, settled, undo
from cli.helpers import snapshot


def killed(session):
    """Its lock goes, as with its process, and nothing else happens."""
    session.jobs.close()
    session.store._lock.release()
    session.store.close = lambda: None


def test_unsaved_work_outlasts_any_number_of_endings(at_work, start, kept, synthetic_ctf):
    labels = at_work.shown.particles.labels
    at_work.drop({"empty.ctf": b""})
    assert "is empty" in settled(at_work)
    killed(at_work)
    start().close()
    killed(start())
    later = start()
    assert [(one.title, one.is_unsaved) for one in later.store.recent()] == [
        (synthetic_ctf.name, True)
    ]
    assert "empty.ctf" not in {path.name for path in snapshot(kept)}
    assert np.array_equal(opened(later, synthetic_ctf).particles.labels, labels)
    assert later.notices[0].startswith("This is your unsaved work")
    undo(later)
    assert fine(later).particles.added_by_hand == 0
    later.discard(later.draft.name)
    later.close()
    assert snapshot(kept) == {}


def test_a_running_workbench_keeps_its_work_and_its_files_to_itself(at_work, start, synthetic_ctf):
    other = start()
    assert opened(other, synthetic_ctf).particles.removed_by_hand is None
    other.close()
    remove(at_work, 8)
    assert fine(at_work).particles.removed_by_hand == 2
    third = start()
    killed(at_work)
    assert opened(third, synthetic_ctf).particles.removed_by_hand == 2


def test_a_draft_that_cannot_be_read_stays_with_its_files(at_work, start, kept):
    killed(at_work)
    (draft,) = kept.glob("*/*.draft")
    draft.write_text(draft.read_text().replace('"maps"', '"of_a_later_release"'))
    (mine := kept / "notes/mine.txt").parent.mkdir()
    mine.touch()
    later = start()
    assert later.store.recent() == []
    later.close()
    assert all(path.is_file() for path in (draft, mine, Path(at_work.work.map.path)))


def test_only_the_last_eight_files_are_listed(session, start, tmp_path):
    for number in range(10):
        (path := tmp_path / f"{number}.ctf").write_text(str(number))
        session.open_path(str(path))
    drop(session, path)
    session.close()
    assert [one.title for one in start().store.recent()] == [f"{n}.ctf" for n in range(9, 1, -1)]


def test_where_nothing_can_be_kept_the_page_says_so_and_works(start, kept, synthetic_ctf):
    shutil.rmtree(kept)
    kept.touch()
    session = start()
    assert drop(session, synthetic_ctf) is None
    assert f"cannot be kept in {kept}" in session.store.trouble
    session.close()
    assert not session.store.root.exists()
