"""Serving the page on this machine alone."""

import contextvars
import os
import secrets
import socket
from collections.abc import Callable, Sequence
from pathlib import Path

import breathtable as bt
from breathtable_app.worklist import Worklist


def serve(
    paths: Sequence[str | os.PathLike[str]] = (),
    *,
    subjects: Path | None = None,
    port: int = 0,
    on_address: Callable[[str], object] = lambda _: None,
    registry: bt.Registry | None = None,
    use_settings: bool = True,
) -> None:
    """Serve these files and folders until interrupted. `on_address` gets the address, which holds the token.

    The first decision makes the first folder a study. `subjects` and `use_settings` are as for `Study`. A port of 0 is
    any free one.
    """
    import uvicorn
    from fastapi import FastAPI
    from nicegui import ui

    from breathtable_app.guard import Guard
    from breathtable_app.page import Page

    def run() -> None:
        with socket.create_server(("127.0.0.1", port)) as listener:
            worklist = Worklist(
                list(map(Path, paths)), subjects, registry or bt.default_registry(), use_settings=use_settings
            )
            app, token, bound = FastAPI(openapi_url=None), secrets.token_urlsafe(24), listener.getsockname()[1]
            ui.page("/")(lambda: Page(worklist).build())
            ui.run_with(app, title="breathtable", favicon="🫁", show_welcome_message=False, reconnect_timeout=30)
            config = uvicorn.Config(Guard(app, bound, token), log_level="error", timeout_graceful_shutdown=1)
            worklist.start()
            on_address(f"http://127.0.0.1:{bound}/?token={token}")
            uvicorn.Server(config).run([listener])

    contextvars.Context().run(run)  # outside any `protecting_inputs`: the subjects table is read and written
