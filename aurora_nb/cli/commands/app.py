"""Open the app in your browser: drop a file, see the fit, take the report.

It runs on this computer alone, and needs no network.
"""

import argparse
import threading
from pathlib import Path

from aurora_nb.base import checks
from aurora_nb.cli.output import DONE, tell


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--port", type=int, default=0, metavar="N", help="default: any free one")


def run(args: argparse.Namespace) -> int:
    port = checks.whole("--port", args.port, 0, 65535)

    import webbrowser

    from aurora_nb.app.launch import serve

    def started(address: str, redirect: Path) -> None:
        print(address, flush=True)
        tell("aurora-nb is running at that address. Keep this window open; Ctrl-C ends it.")
        if not args.no_browser:
            tell("If your browser does not show the app, paste the address into it.")
            # In a thread, since some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=(redirect.as_uri(),), daemon=True).start()

    serve(port, started)
    return DONE
