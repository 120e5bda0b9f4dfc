"""Start the app on this computer, and clear up when it ends."""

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
from aurora_nb.app.server import application
from aurora_nb.app.work.rehearsal import REHEARSALS
from aurora_nb.app.workspace import Workspace
from aurora_nb.base.errors import InputError

#: Ctrl-C, a request to end, and a terminal that is closed.
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def workspace() -> Iterator[Workspace]:
    """Yield an empty workspace. Its workers and its files last as long as the block."""
    with (
        tempfile.TemporaryDirectory(prefix="aurora-nb-", ignore_cleanup_errors=True) as folder,
        closing(Jobs(Path(folder), REHEARSALS)) as jobs,
    ):
        yield Workspace(Path(folder), jobs)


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


def serve(port: int, started: Callable[[str], None]) -> None:
    """Run until Quit or a signal. ``started`` gets the address; port 0 stands for any free one."""
    ended, received = threading.Event(), []
    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    earlier = {n: signal.signal(n, lambda number, _: received.append(number)) for n in numbers}
    try:
        with workspace() as space, serving(space, port, ended) as address:
            started(address)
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
