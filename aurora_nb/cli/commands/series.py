"""Fit many profiles at once, with their peaks in common, into one archive.

Each file, or each sample of a file, is one profile. A manifest can name them, join sweeps with
" + ", and give each its group.
"""

import argparse
from pathlib import Path
from typing import Any

from aurora_nb.base.errors import ReadError
from aurora_nb.cli import archiving, options, reading
from aurora_nb.cli.output import tell

ORDER = 62


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="*", type=Path, metavar="FILE", help="files, folders or manifests")
    add("-o", "--output", type=Path, required=True, metavar="OUT.h5", help="the archive")
    add("--manifest", type=Path, metavar="TABLE", help="a 'file' column, and columns of metadata")
    add(
        "--share",
        action="extend",
        type=lambda text: [name.strip() for name in text.split(",")],
        metavar="NAME,...",
        help="what is in common (default tau_q,theta,phi,nu_minus,nu_plus)",
    )
    archiving.add_outputs(parser)
    reading.add_read_options(parser)
    options.add_fit_options(parser)
    options.add_sample_options(parser)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.runs.batch.inputs import collect
    from aurora_nb.runs.batch.naming import unique_names

    settings, sampling = options.fit_settings(args), options.sample_settings(args)
    entries = collect(args.inputs, args.manifest, False, reading.read_options(args))
    names = unique_names(entries)
    if (
        args.inputs
        and not args.manifest
        and not any(e.request.metadata or e.request.name for e in entries)
    ):
        from aurora_nb.studies.columns import natural_order

        entries.sort(key=lambda entry: natural_order(names[entry]))
    if failed := [f"{names[entry]}: {entry.error}" for entry in entries if entry.error]:
        raise ReadError("; ".join(failed[:5]) + f"; and {len(failed) - 5} more" * (len(failed) > 5))

    def fit() -> Any:
        from aurora_nb.estimator.series.fitting import SHARED, fit_series

        found = fit_series(
            {names[entry]: entry.profile for entry in entries if entry.profile},
            settings,
            share=args.share or SHARED,
            metadata={names[entry]: entry.request.metadata for entry in entries},
        )
        tell(f"Read {len(entries)} profiles")
        return found

    inputs = [path for entry in entries for path in (entry.request.path, *entry.request.joined)]
    return archiving.analyze(args, args.output, inputs, fit, sampling)
