"""Analyse many profiles: an archive for each, and summary.csv.

A profile that fails stops no other. Run the same command again to do only what is missing or has
changed; results that are then out of date move to DIR/superseded.
"""

import argparse
from pathlib import Path
from typing import Any

import aurora_nb as au
from aurora_nb.base.display import align
from aurora_nb.base.summaries import reservations, wants_peaks
from aurora_nb.cli import options, reading, workers
from aurora_nb.cli.output import FAILED, print_json, status_of, tell


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="*", type=Path, metavar="FILE", help="files, folders or manifests")
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="made if need be")
    add("--manifest", type=Path, metavar="TABLE", help="a 'file' column, and columns of metadata")
    add("--recursive", action="store_true", help="look in the folders within folders too")
    add("--report", action="store_true", help="write an HTML report beside each archive")
    add("--overwrite", action="store_true", help="discard results that are out of date")
    options.add_json(parser)
    options.add_metadata(parser)
    workers.add_worker_options(parser)
    reading.add_read_options(parser)
    options.add_fit_options(parser)
    options.add_sample_options(parser)


def run(args: argparse.Namespace) -> int:
    settings = vars(options.fit_settings(args)) | vars(options.sample_settings(args))
    metadata, read_options = options.metadata(args), reading.read_options(args)
    with workers.executor_from(args) as executor:
        rows = au.analyze_batch(
            args.inputs,
            args.output,
            manifest=args.manifest,
            recursive=args.recursive,
            reading=read_options,
            metadata=metadata,
            report=args.report,
            overwrite=args.overwrite,
            workers=args.workers,
            executor=executor,
            **settings,
        )
    converged = all(row.converged for row in rows)
    if args.json:
        print_json({"converged": converged, "profiles": [_record(row) for row in rows]})
    else:
        print(_table(rows), flush=True)
    _tell_about(rows, args.output)
    if any(row.error for row in rows):
        return FAILED
    return max(status_of(row.summary) for row in rows if row.summary)


def _record(row: "au.BatchRow") -> dict[str, Any]:
    return {
        "name": row.name,
        "file": str(row.file),
        "archive": row.archive and str(row.archive),
        "metadata": row.metadata,
        "error": row.error or None,
        "reused": row.reused,
        "result": row.summary,
    }


def _table(rows: list["au.BatchRow"]) -> str:
    lines = [["name", "verdict", "result", "peaks", "warnings"]]
    for row in rows:
        if row.summary is None:
            lines.append([row.name, "", "FAILED", "", ""])
        else:
            result = "converged" if row.converged else "NOT CONVERGED"
            codes = reservations(row.summary)
            lines.append([row.name, row.summary["verdict"], result, row.summary["peaks"], codes])
    if not any(row.summary and wants_peaks(row.summary) for row in rows):
        lines = [[*line[:3], line[4]] for line in lines]
    return "\n".join(align(lines))


def _tell_about(rows: list["au.BatchRow"], folder: Path) -> None:
    from aurora_nb.io.listing import all_archives

    for row in rows:
        if row.error:
            tell(f"error: {row.name}: {row.error}")
    if moved := [row.superseded for row in rows if row.superseded]:
        tell(f"Archives that were out of date, now in {moved[0].parent}: {len(moved)}")
    if others := sorted(set(all_archives(folder)) - {row.archive for row in rows}):
        names = ", ".join(path.name for path in others[:3]) + (", ..." if others[3:] else "")
        tell(f"note: {folder} also holds archives that are no part of this study: {names}")
    reused, failed = sum(row.reused for row in rows), sum(not row.summary for row in rows)
    tell(
        f"Wrote {folder / 'summary.csv'}: {len(rows) - reused - failed} analysed, "
        f"{reused} skipped as already done, {failed} failed"
    )
