"""Start the app on this computer, and clear up when it ends."""

import html
import os
import secrets
import signal
import socket
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import uvicorn

from aurora_nb.app.guard import LOOPBACK
from aurora_nb.app.jobs import Jobs
from aurora_nb.app.recovery import Recovery, usual_place
from aurora_nb.app.server import application
from aurora_nb.app.worker import REHEARSALS
from aurora_nb.app.workspace import Workspace
from aurora_nb.base.errors import InputError

#: Ctrl-C, a request to end, and a terminal that is closed.
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def workspace() -> Iterator[Workspace]:
    """Yield an empty workspace. Its workers and its files last as long as the block."""
    with (
        tempfile.TemporaryDirectory(prefix="aurora-nb-", ignore_cleanup_errors=True) as folder,
        closing(Recovery(usual_place())) as recovery,
        closing(Jobs(Path(folder), REHEARSALS)) as jobs,
    ):
        yield Workspace(Path(folder), jobs, recovery)


@contextmanager
def serving(space: Workspace, port: int, ended: threading.Event) -> Iterator[str]:
    """Serve a workspace from a thread, and yield its address. Quit sets ``ended``."""
    with _listening(port) as listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        config = uvicorn.Config(
            application(space, port, token, ended.set),
            ws="websockets-sansio",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)

        def run() -> None:
            try:
                server.run([listener])
            finally:
                ended.set()

        thread = threading.Thread(target=run)
        thread.start()
        try:
            yield f"http://{LOOPBACK}:{port}/{token}/"
        finally:
            server.should_exit = True
            thread.join()


def redirect_file(folder: Path, address: str) -> Path:
    """Write a page that leads to ``address``, and that only this account can read.

    The browser is started with this file. The address holds the token, and other accounts can list
    a program's command line.
    """
    path, target = folder / "open.html", html.escape(address)
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(descriptor, "w", encoding="utf-8") as file:
        file.write(
            '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>aurora-nb</title>\n'
            f'<meta http-equiv="refresh" content="0; url={target}">\n'
            f'<p><a href="{target}">Open aurora-nb</a></p>\n</html>\n'
        )
    return path.absolute()


def serve(port: int, started: Callable[[str, Path], None]) -> None:
    """Run until Quit or a signal. Port 0 stands for any free one.

    ``started`` gets the address, and a :func:`redirect_file` that lasts as long as the app.
    """
    ended, received = threading.Event(), []
    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    earlier = {n: signal.signal(n, lambda number, _: received.append(number)) for n in numbers}
    try:
        with workspace() as space, serving(space, port, ended) as address:
            started(address, redirect_file(space.folder, address))
            while not (received or ended.wait(0.2)):  # On Windows, no signal ends a wait.
                pass
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise InputError(f"cannot use port {port}: {cause}; choose another with --port") from None
