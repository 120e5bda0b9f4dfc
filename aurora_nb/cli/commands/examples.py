"""Copy out the simulated files that the manual uses."""

import argparse
from pathlib import Path

from aurora_nb import examples
from aurora_nb.base.errors import OutputError
from aurora_nb.cli import options
from aurora_nb.cli.output import DONE, tell
from aurora_nb.io.atomic import check_output, write_bytes


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path(), metavar="FOLDER", help="default: this one"
    )
    options.add_overwrite(parser)


def run(args: argparse.Namespace) -> int:

    wanted = {
        args.folder / path: (examples.FOLDER / path).read_bytes() for path in examples.files()
    }
    try:
        new = {
            p: data for p, data in wanted.items() if not (p.is_file() and p.read_bytes() == data)
        }
        for path in new:
            path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"cannot write to {error.filename}: {error.strerror}") from None
    for path in new:
        check_output(path, overwrite=args.overwrite)
    for path, data in new.items():
        write_bytes(path, data, overwrite=args.overwrite)
    names = dict.fromkeys(path.parts[0] for path in examples.files())
    tell(f"Simulated examples, now in {args.folder.resolve()}: {', '.join(names)}")
    return DONE
