"""The app's routes: the page, its files, uploads, results, and a WebSocket for all the rest."""

import asyncio
import json
import secrets
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.types import ASGIApp, Message
from starlette.websockets import WebSocket, WebSocketDisconnect

from aurora_nb.app import page, uploads
from aurora_nb.app.actions import act
from aurora_nb.app.guard import Guard
from aurora_nb.app.work.downloads import Download
from aurora_nb.app.work.pictures import Picture
from aurora_nb.app.workspace import Workspace
from aurora_nb.base.errors import ReadError

# The types are spelled out, since Python takes them from the registry on Windows.
_STATIC = {
    "app.css": "text/css",
    "app.js": "text/javascript",
    "explain.js": "text/javascript",
    "morph.js": "text/javascript",
    "plot.js": "text/javascript",
    "icon.ico": "image/x-icon",
    "icon.svg": "image/svg+xml",
}
_PAUSE = 0.05  # Seconds between two updates of a page, at least.


def application(space: Workspace, port: int, token: str, stop: Callable[[], None]) -> ASGIApp:
    """Return the guarded app. ``stop`` ends the server."""
    routes = _Routes(space, stop)
    listed = [
        Route("/", routes.page),
        Route("/static/{name}", routes.static),
        Route("/result/{key}", routes.result),
        Route("/upload", routes.upload, methods=["POST"]),
        WebSocketRoute("/websocket", routes.socket),
    ]
    return Guard(Starlette(routes=[Mount(f"/{token}", routes=listed)]), port, token)


def _decoded(frame: Message) -> object:
    """Return the JSON value in a text frame. Any other frame gives None, which is no action."""
    try:
        return json.loads(frame.get("text") or "")
    except (ValueError, RecursionError):  # The second, for brackets nested too deeply
        return None


class _Routes:
    def __init__(self, space: Workspace, stop: Callable[[], None]) -> None:
        self.space, self.stop = space, stop
        self.windows: set[Callable[[], object]] = set()
        space.changed = self._wake

    def _wake(self) -> None:
        for wake in list(self.windows):
            with suppress(RuntimeError):  # The server has just ended.
                wake()

    def page(self, request: Request) -> Response:
        return HTMLResponse(page.document(self.space), headers={"Cache-Control": "no-store"})

    def static(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in _STATIC:
            return PlainTextResponse("There is no such file.", 404)
        return FileResponse(Path(__file__).with_name("static") / name, media_type=_STATIC[name])

    def result(self, request: Request) -> Response:
        match self.space.jobs.value(request.path_params["key"]):
            case Picture(path=path):
                keep = {"Cache-Control": "private, max-age=600"}
                return FileResponse(path, media_type="image/svg+xml", headers=keep)
            case Download(path=path, name=name):
                return FileResponse(path, media_type="application/octet-stream", filename=name)
        return PlainTextResponse("That result is no longer kept.", 404)

    async def upload(self, request: Request) -> Response:
        name = request.query_params.get("name", "")
        try:
            uploads.check_upload(name, int(request.headers.get("content-length", 0)))
            upload = await uploads.receive(self.space.folder, name, request.stream())
        except ReadError as error:
            return PlainTextResponse(str(error), 413)
        except ClientDisconnect:
            return Response(status_code=400)
        self.space.arrived[ticket := secrets.token_hex(8)] = upload
        return PlainTextResponse(ticket)

    async def socket(self, socket: WebSocket) -> None:
        """Take actions, and send the page whenever it changes, with the count of those done."""
        await socket.accept()
        loop, stale, done = asyncio.get_running_loop(), asyncio.Event(), 0

        def wake() -> None:
            loop.call_soon_threadsafe(stale.set)

        async def update() -> None:
            sent = None
            while True:
                stale.clear()
                message = {"done": done, "html": await run_in_threadpool(page.body, self.space)}
                if message != sent:
                    await socket.send_json(sent := message)
                    await asyncio.sleep(_PAUSE)
                await stale.wait()

        def leave() -> None:
            """In one piece, since a window that closes meanwhile cancels what awaits it."""
            self.space.discard()
            self.stop()

        async def listen() -> None:
            nonlocal done
            while (frame := await socket.receive())["type"] != "websocket.disconnect":
                if (action := _decoded(frame)) == {"do": "quit"}:
                    return await run_in_threadpool(leave)
                await run_in_threadpool(act, self.space, action)
                done += 1
                stale.set()

        self.windows.add(wake)
        both = [asyncio.create_task(update()), asyncio.create_task(listen())]
        try:
            (ended, *_), _ = await asyncio.wait(both, return_when=asyncio.FIRST_COMPLETED)
            if (error := ended.exception()) and not isinstance(error, WebSocketDisconnect):
                traceback.print_exception(error)
        finally:
            self.windows.remove(wake)
            for task in both:
                task.cancel()
