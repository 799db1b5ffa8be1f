"""Serve the workbench on this computer alone, until Ctrl-C."""

import logging
import os
import secrets
import signal
import socket
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import uvicorn
from fastapi import FastAPI, HTTPException
from fastapi.responses import FileResponse
from nicegui import app, ui

from isokam.app.guard import HOST, Guard
from isokam.app.page import build_page
from isokam.app.session import Session

_RECONNECT_S = 30  # long work can keep the server from answering for a moment


def serve(source: Path | None, announce: Callable[[str], None]) -> None:
    """``announce`` gets the address, once it can be visited."""
    session = Session(ThreadPoolExecutor(1))
    with socket.create_server((HOST, 0)) as listener, closing(session):
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        config = uvicorn.Config(
            Guard(_application(session), port, token),
            log_level="error",
            proxy_headers=False,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        # Each of these ends it in good order, so that the dropped files are cleared away.
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(
                    getattr(signal, name), lambda *_: setattr(server, "should_exit", True)
                )
        if source:
            # Not earlier: NiceGUI begins by listing all objects, which can break a thread's work.
            app.on_startup(lambda: session.open_path(str(source)))
        announce(f"http://{HOST}:{port}/?token={token}")
        server.run([listener])
    if session.jobs.is_busy:  # Python would wait for its step. No run is left half-written.
        os._exit(0)


def _application(session: Session) -> FastAPI:
    application = FastAPI(openapi_url=None, telemetry={"auto_configure": False})

    @application.get("/saved/{name:path}")
    def saved_file(name: str) -> FileResponse:
        saved = session.saved
        if not saved or name not in saved.files or not (saved.folder / name).is_file():
            raise HTTPException(404)
        return FileResponse(saved.folder / name, headers={"Cache-Control": "no-store"})

    # Now and then NiceGUI has to cancel its tasks twice at the end, and says so.
    logging.getLogger("nicegui").addFilter(lambda said: "Could not cancel" not in str(said.msg))
    ui.page("/")(lambda: build_page(session))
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
