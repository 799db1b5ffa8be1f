"""Ways to choose a file or a folder."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from nicegui import events, ui

from isokam.app.guard import MOST_UPLOAD_BYTES
from isokam.app.inputs import typed_path
from isokam.jobs.source import printable
from isokam.support.errors import InputError

_MOST_ENTRIES = 1000
_LARGEST_DROP_BYTES = MOST_UPLOAD_BYTES - 10**6  # a form is a little larger than its files
_TOO_LARGE = f"A drop may hold up to {MOST_UPLOAD_BYTES / 1e9:g} GB. Open the file by its path."


def drop_zone(
    label: str,
    dropped: Callable[[Mapping[str, bytes]], None],
    classes: str,
    *,
    multiple: bool = False,
) -> None:
    async def read(event: events.MultiUploadEventArguments) -> None:
        dropped({file.name: await file.read() for file in event.files})

    zone = ui.upload(
        label=label,
        multiple=multiple,
        auto_upload=True,
        max_total_size=_LARGEST_DROP_BYTES,
        on_multi_upload=read,
        on_rejected=lambda: ui.notify(_TOO_LARGE, type="negative"),
    )
    zone.classes(classes).props("flat").on("finish", zone.reset)
    zone.on("failed", lambda: ui.notify("The file could not be read.", type="negative"), args=[])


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
        place = ui.input("Folder").on("change", lambda: typed(enter))
        entries = ui.list().props("dense")
        with ui.row():
            if not with_files:
                ui.button("Save within this folder", on_click=lambda: typed(pick))
            ui.button("Cancel", on_click=dialog.close).props("flat")
    dialog.on("hide", dialog.delete)
    enter(start)


def _entries(folder: Path, with_files: bool) -> list[tuple[Path, str]]:
    found = []
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(OSError):
                kind = "run" if (path / "results.json").is_file() else "folder"
                if not path.name.startswith(".") and (with_files or path.is_dir()):
                    found.append((path, kind if path.is_dir() else "file"))
    return sorted(found, key=lambda one: (one[1] == "file", one[0].name.casefold()))[:_MOST_ENTRIES]
