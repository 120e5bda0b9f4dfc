"""Fit many profiles at once, with parameters in common or with laws, into one archive.

Each file, or each sample of a file, is one profile. A manifest can name them, join sweeps with
" + ", and give each its group. The peaks are then in common within each group. Its other
columns, such as a temperature or a concentration, give known values and enter laws.
"""

import argparse
from pathlib import Path
from typing import Any

import aurora_nb as au
from aurora_nb.base.errors import ReadError
from aurora_nb.base.labels import natural_order
from aurora_nb.cli import analysing, options, reading
from aurora_nb.model.settings import SHARED


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="files, folders or manifests")
    add("-o", "--output", type=Path, required=True, metavar="OUT.h5", help="the archive")
    add("--manifest", type=Path, metavar="TABLE", help="a 'file' column, and columns of metadata")
    add(
        "--share",
        action="extend",
        type=options.names,
        metavar="NAME,...",
        help=f"what is in common (default {','.join(SHARED)}), or 'none'",
    )
    add(
        "--by",
        metavar="COLUMN",
        help="share only within each group of this column (default: group, if there is one); "
        "'none' shares among all",
    )
    add(
        "--exclude-from",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "N"),
        help="leave out the Nth point of one profile; or a range LOW:HIGH, in MHz",
    )
    reading.add_read_options(parser)
    analysing.add_options(parser)


def run(args: argparse.Namespace) -> int:
    return analysing.run(args, _prepare)


def _notes(entry: Any) -> dict[str, str]:
    """An empty cell of a manifest leaves what the file's header says."""
    header = entry.profile.metadata
    return {key: note or header.get(key, "") for key, note in entry.request.metadata.items()}


def _prepare(args: argparse.Namespace) -> analysing.Analysis:
    from aurora_nb.runs.batch.inputs import collect
    from aurora_nb.runs.batch.naming import unique_names

    fitting, sampling = options.fit_settings(args), options.sample_settings(args)
    entries = collect(args.files, args.manifest, False, reading.read_options(args))
    names = unique_names(entries)
    # What a manifest lists comes first, and keeps its order.
    entries.sort(key=lambda entry: [] if entry.request.listed else natural_order(names[entry]))
    if failed := [f"{names[entry]}: {entry.error}" for entry in entries if entry.error]:
        more = f"; and {len(failed) - 5} more" if len(failed) > 5 else ""
        raise ReadError("; ".join(failed[:5]) + more)

    points: dict[str, list[Any]] = {}
    for name, text in args.exclude_from:
        point = tuple(text.split(":")) if ":" in text else int(text) if text.isdecimal() else text
        points.setdefault(name, []).append(point)

    def fit() -> "au.SeriesFit":

        return au.fit_series(
            {names[entry]: entry.profile for entry in entries if entry.profile},
            fitting,
            share=[] if args.share == ["none"] else args.share or SHARED,
            metadata={names[entry]: _notes(entry) for entry in entries},
            by=args.by,
            exclude_from=points,
        )

    inputs = [path for entry in entries for path in entry.request.paths]
    return analysing.Analysis(args.output, inputs, fit, sampling)
