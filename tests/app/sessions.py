"""Use the workbench without a browser."""

import time

import numpy as np
from scipy import ndimage

from cli.helpers import results_of
from isokam.maps.strokes import Stroke

QUICK = {"resamples": 200, "shifts": 99, "dpi": 50}


def settled(session):
    """The message on the page, if there is one."""
    deadline = time.monotonic() + 120
    while session.jobs.is_busy:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    problem = session.refusal or session.shown.problem
    return problem and problem.message


def fine(session):
    assert settled(session) is None, settled(session)
    return session.shown


def drop(session, *paths, purpose="open"):
    session.drop({path.name: path.read_bytes() for path in paths}, purpose)
    return settled(session)


def opened(session, path):
    session.open_path(str(path))
    return fine(session)


def click(session, action, row, col):
    lattice = session.shown.source.lattice
    place = (col + 0.5) / lattice.cols, (row + 0.5) / lattice.rows
    return session.draw(action, Stroke("click", [place], 5))


def remove(session, number):
    """Click on the found particle of that label."""
    assert click(session, "remove", *np.argwhere(fine(session).found.labels == number)[0])


def add(session):
    """Where there is most room."""
    room = ndimage.distance_transform_edt(np.pad(fine(session).found.labels == 0, 1))[1:-1, 1:-1]
    assert click(session, "add", *np.unravel_index(room.argmax(), room.shape))


def undo(session):
    session.edit(lambda work: work.with_map(work.map.undone()))


def save(session, folder, carries=False):
    session.save(str(folder), carries)
    fine(session)
    return results_of(folder)


def without_paths(results):
    return {key: value for key, value in results.items() if key not in ("input", "settings")}
