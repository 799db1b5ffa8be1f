"""A map or a picture on the page, in the report's viewer."""

import json
from collections.abc import Callable

from nicegui import ui

from isokam.app.fields import Form
from isokam.jobs.source import printable
from isokam.report.html.parts import Scene, map_html


def scene_viewer(form: Form, get: Callable[[], Scene | None], classes: str) -> ui.element:
    """A form keeps its choice of layer apart from another viewer's."""
    viewer, sent = ui.element("form").classes(f"report scene {classes}"), list[str]()

    def send(scene: Scene | None) -> None:
        """The large pictures go to the browser only when they change."""
        bases = [base.source for base in scene.bases] if scene else []
        is_new = bases != sent
        sent[:] = bases
        html = printable(map_html(scene, with_bases=is_new)) if scene else ""
        ui.run_javascript(f"showMap(...{json.dumps([viewer.html_id, html, is_new])})")

    form.watch(get, send)
    return viewer
