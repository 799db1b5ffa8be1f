"""Locks between processes, and writing that survives a power cut."""

import errno
import os
import shutil
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from isokam.support.errors import InputError

WAIT_SECONDS = 120
RETRY_PAUSES_S = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0, 1.0)
_CANNOT_LOCK = (errno.ENOLCK, errno.ENOTSUP)
_CANNOT_SYNC = (errno.EACCES, errno.EBADF, errno.EINVAL, errno.ENOTSUP, errno.EPERM)


@contextmanager
def locked(lock_file: Path, subject: Path, *, wait: bool = True) -> Iterator[None]:
    """Hold a lock of the system's, which ends with its process. A thread may take it again.

    ``subject`` is what the lock guards, for the message to one who has waited in vain.
    """
    from filelock import FileLock, Timeout

    lock = FileLock(lock_file.parent.resolve() / lock_file.name, is_singleton=True)
    try:
        lock.acquire(timeout=WAIT_SECONDS if wait else 0, poll_interval=0.01)
    except Timeout:
        waited = f", and has been for {WAIT_SECONDS} s" if wait else ""
        raise InputError(
            f"another isokam is at work on this{waited}",
            remedy="Wait until it has finished, or stop it.",
            file=subject,
        ) from None
    except OSError as error:
        if error.errno not in _CANNOT_LOCK:  # some network disks have no locks
            raise
    try:
        yield
    finally:
        if lock.lock_counter == 1 and os.name != "nt":  # on Windows, filelock removes it
            with suppress(OSError):
                lock_file.unlink()  # one who waits for it notices, and makes a new one
        lock.release()


def sync_file(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Make its list of names durable. Windows and some network disks have no way to."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


def retried(action: Callable[..., object], *paths: Path) -> None:
    """On Windows, a virus scanner holds a new file for a moment, and nobody may move it then."""
    for pause_s in RETRY_PAUSES_S:
        with suppress(PermissionError):
            action(*paths)
            return
        time.sleep(pause_s)
    action(*paths)


def network_share(name: str | Path) -> str | None:
    r"""The share that a path lies on, judged without a look: Windows would log in there.

    Examples
    --------
    >>> [network_share(name) for name in ("//Lab/ebsd/a.ctf", r"\\?\C:\a.ctf", "/ebsd/a.ctf")]
    ['//lab/ebsd', None, None]
    """
    text = str(name).strip().strip('"').replace("\\", "/").casefold()
    for prefix in ("//?/", "//./", "/??/"):
        if text.startswith(prefix):
            rest = text.removeprefix(prefix)
            text = rest if PureWindowsPath(rest).drive else f"//{rest.removeprefix('unc/')}"
    return "/".join(text.split("/")[:4]) if text.startswith("//") else None


def remove_file(path: Path) -> None:
    """Also one that is marked read-only, which Windows would keep."""
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        path.chmod(stat.S_IRWXU)
        retried(Path.unlink, path)


def remove_tree(folder: Path) -> None:
    """As far as it can be: a file that another program holds open stays."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.is_dir() and not folder.is_symlink():
        _make_writable(folder)
        for parent, folders, files in os.walk(folder):
            for name in (*folders, *files):
                _make_writable(Path(parent, name))
        shutil.rmtree(folder, ignore_errors=True)


def _make_writable(path: Path) -> None:
    if not path.is_symlink():
        with suppress(OSError):
            path.chmod(stat.S_IRWXU)
