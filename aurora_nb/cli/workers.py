"""The options that say where work runs: on this machine's cores, or on a Dask cluster."""

import argparse
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from aurora_nb.base.errors import SettingsError
from aurora_nb.cli.output import tell


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--workers`` and ``--scheduler``."""
    where = parser.add_argument_group("workers").add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=int, metavar="N", help="local processes (default: one for each core)"
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on a Dask cluster, such as tcp://HOST:8786"
    )


@contextmanager
def executor_from(args: argparse.Namespace) -> Iterator[Executor | None]:
    """Yield the cluster's executor, or None for local work.

    Pass it on as ``executor``, together with ``workers=args.workers``.
    """
    if args.scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise SettingsError("--scheduler needs Dask: pip install distributed") from None
    if not args.scheduler.strip():  # An unset shell variable
        raise SettingsError("--scheduler needs an address, such as tcp://HOST:8786")
    try:
        client = Client(args.scheduler, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SettingsError(f"cannot reach a Dask scheduler at {args.scheduler}: {error}") from None
    with client:
        if not client.nthreads():
            tell(f"The scheduler at {args.scheduler} has no workers yet; waiting for them.")
        yield client.get_executor(pure=False)
