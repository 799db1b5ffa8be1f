"""Ways to choose a file or a folder."""

import ctypes
import os
import string
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import platformdirs
from nicegui import ui

from isokam.app.opening import typed_path
from isokam.app.session import Purpose
from isokam.jobs.source import printable
from isokam.support.errors import InputError

_MOST_ENTRIES = 1000


def drop_zone(label: str, purpose: Purpose) -> None:
    """The page's script sends what is chosen in it, or dropped on it."""
    with ui.element("label").classes(f"drop for-{purpose}").props(f"data-purpose={purpose}"):
        ui.label(label)
        ui.element("input").props("type=file" + " multiple" * (purpose in ("open", "study")))


def browse(start: Path, chosen: Callable[[Path], object], *, with_files: bool) -> None:
    """A browser's own dialog never tells a path. Among files, a saved run counts as one."""

    def pick(path: Path) -> None:
        dialog.close()
        chosen(path)

    def enter(folder: Path) -> None:
        place.set_value(printable(str(folder)))
        with entries.clear():
            ui.item(".. (up)", on_click=lambda: enter(folder.parent))
            for path, kind in _entries(folder, with_files):
                is_choice = with_files and kind != "folder"
                name = printable(path.name) + {"folder": "/", "run": " (saved run)"}.get(kind, "")
                ui.item(name, on_click=lambda _, p=path, c=is_choice: (pick if c else enter)(p))

    def typed(action: Callable[[Path], None]) -> None:
        with suppress(InputError):
            action(typed_path(place.value or ""))

    with ui.context.client.content, ui.dialog(value=True) as dialog, ui.card().classes("browse"):
        with ui.row().classes("places"):
            for name, folder in places().items():
                ui.button(name, on_click=lambda _, own=folder: enter(own)).props("outline dense")
        place = ui.input("Folder").on("change", lambda: typed(enter))
        entries = ui.list().props("dense")
        with ui.row():
            whole = "Open all maps here" if with_files else "Save within this folder"
            ui.button(whole, on_click=lambda: typed(pick)).props("outline" * with_files)
            ui.button("Cancel", on_click=dialog.close).props("flat")
    dialog.on("hide", dialog.delete)
    enter(start)


def places() -> dict[str, Path]:
    """The user's own folders, and the drives, of which none is woken up."""
    own = {
        "Home": Path.home(),
        "Desktop": platformdirs.user_desktop_path(),
        "Documents": platformdirs.user_documents_path(),
    }
    if sys.platform == "win32":
        bits = ctypes.windll.kernel32.GetLogicalDrives()
        letters = (letter for i, letter in enumerate(string.ascii_uppercase) if bits >> i & 1)
        return own | {f"{letter}:": Path(f"{letter}:\\") for letter in letters}
    own |= {name: Path("/", name) for name in ("Volumes", "media", "mnt")}
    return {name: folder for name, folder in own.items() if os.access(folder, os.R_OK)}


def _entries(folder: Path, with_files: bool) -> list[tuple[Path, str]]:
    found = []
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(OSError):
                kind = "run" if (path / "results.json").is_file() else "folder"
                if not path.name.startswith(".") and (with_files or path.is_dir()):
                    found.append((path, kind if path.is_dir() else "file"))
    return sorted(found, key=lambda one: (one[1] == "file", one[0].name.casefold()))[:_MOST_ENTRIES]
