"""Serve the workbench on this computer alone, until Quit or Ctrl-C."""

import logging
import os
import secrets
import signal
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from mimetypes import guess_type
from pathlib import Path, PureWindowsPath
from typing import Annotated

import uvicorn
from fastapi import FastAPI, HTTPException, Query, Response, UploadFile
from fastapi.responses import FileResponse, PlainTextResponse
from nicegui import app, ui

from isokam.app.guard import HOST, Guard
from isokam.app.page import build_page
from isokam.app.readout import readout
from isokam.app.session import Purpose, Session
from isokam.app.store import data_folder

_RECONNECT_S = 30  # long work can keep the server from answering for a moment
_NOT_CACHED = {"Cache-Control": "no-store"}
_Share = Annotated[float, Query(ge=0, le=1)]


def serve(
    source: Path | None, announce: Callable[[str], None], say: Callable[[Iterator[str]], None]
) -> None:
    """``announce`` gets the address, once it can be visited; ``say`` gets what is left undone."""

    def end(*_: object) -> None:
        server.should_exit = True

    session = Session(ThreadPoolExecutor(1), data_folder())
    with socket.create_server((HOST, 0)) as listener, closing(session):
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        config = uvicorn.Config(
            Guard(_application(session, end), port, token),
            log_level="error",
            proxy_headers=False,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), end)
        if source:
            # Not earlier: NiceGUI begins by listing all objects, which can break a thread's work.
            app.on_startup(lambda: session.open_path(str(source)))
        announce(f"http://{HOST}:{port}/?token={token}")
        server.run([listener])
    say(_undone(session))
    if session.jobs.is_busy:  # Python would wait for its step. No run is left half-written.
        os._exit(0)


def _undone(session: Session) -> Iterator[str]:
    if session.saving_to is not None:
        yield f"The save to {session.saving_to} was cut short. Save again."
    if unsaved := session.store.unsaved_titles():
        kept = "It is kept, and the workbench offers it when you start it again."
        yield f"Not saved: your work on {', '.join(unsaved)}. {session.store.trouble or kept}"


def _application(session: Session, end: Callable[[], None]) -> FastAPI:
    application = FastAPI(openapi_url=None, telemetry={"auto_configure": False})

    @application.get("/saved/{number}/{name:path}")
    def saved_file(number: int, name: str) -> FileResponse:
        saved = session.saves[number] if 0 <= number < len(session.saves) else None
        if not saved or name not in saved.files or not (saved.folder / name).is_file():
            raise HTTPException(404)
        return FileResponse(saved.folder / name, headers=_NOT_CACHED)

    @application.get("/figure/{name}.{extension}")
    def figure_file(name: str, extension: str) -> Response:
        figure = session.shown.figure
        if not figure or name != figure.name or extension not in figure.files:
            return Response(status_code=204)  # a newer one is on its way to the page
        kind = guess_type(f"{name}.{extension}")[0]
        return Response(figure.files[extension], headers=_NOT_CACHED, media_type=kind)

    @application.get("/values")
    def values(x: _Share, y: _Share) -> PlainTextResponse:
        return PlainTextResponse(readout(session.shown, x, y), headers=_NOT_CACHED)

    @application.post("/drop/{purpose}")
    def drop(purpose: Purpose, files: list[UploadFile]) -> None:
        named = {PureWindowsPath(one.filename or "").name: one.file.read() for one in files}
        if len(named) < len(files):
            raise HTTPException(400, "Two of these files have one name. Add them one by one.")
        session.drop(named, purpose)

    # Now and then NiceGUI has to cancel its tasks twice at the end, and says so.
    logging.getLogger("nicegui").addFilter(lambda said: "Could not cancel" not in str(said.msg))
    ui.page("/")(lambda: build_page(session, end))
    ui.run_with(
        application,
        title="isokam workbench",
        language="en-US",
        tailwind=False,
        reconnect_timeout=_RECONNECT_S,
        message_history_length=100,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return application
