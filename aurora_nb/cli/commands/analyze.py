"""Fit a profile, give its intervals, and archive the chains.

Given an archive, it repeats that run with its data, settings and seed, but for the options given.
"""

import argparse
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import aurora_nb as au
from aurora_nb.base.errors import SettingsError
from aurora_nb.cli import analysing, options, reading
from aurora_nb.cli.output import tell


def configure(parser: argparse.ArgumentParser) -> None:
    reading.add_input(parser)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT.h5", help="default: FILE's name, in this folder"
    )
    analysing.add_options(parser)


def run(args: argparse.Namespace) -> int:
    return analysing.run(args, _prepare)


def _prepare(args: argparse.Namespace) -> analysing.Analysis:
    inputs = reading.input_paths(args)
    if len(inputs) == 1 and inputs[0].suffix.lower() == ".h5":
        return _again(args, inputs[0])
    fitting, sampling = options.fit_settings(args), options.sample_settings(args)
    profile = reading.read_input(args, echo=False)

    def fit() -> "au.Fit":
        found = au.fit(profile, fitting)
        reading.echo_profile(profile)
        return found

    output = args.output or Path(f"{reading.archive_stem(args, profile)}.h5")
    return analysing.Analysis(output, inputs, fit, sampling)


def _again(args: argparse.Namespace, path: Path) -> analysing.Analysis:
    from aurora_nb.estimator.series import refit
    from aurora_nb.uncertainty.sampling import within_reach

    old = au.load(path)
    if args.output is None:
        raise SettingsError(f"give the new archive a name, such as -o {path.stem}-again.h5")
    if reading.read_options(args):
        raise SettingsError(
            "an archive holds points that were read already; drop the reading options"
        )
    earlier = au.SeriesFit.of(old.fit)
    if earlier.is_alone and old.memberships:
        tell("note: this member of a series is now analysed alone")

    fitting, sampling = old.fit.settings, within_reach(old.fit, old.settings)
    if args.line_spread is False:  # What the archive says of the spread goes with it.
        fitting = replace(fitting, bounds=_unspread(fitting.bounds), fixed=_unspread(fitting.fixed))
        sampling = replace(sampling, priors=_unspread(sampling.priors))
    fitting, sampling = options.fit_settings(args, fitting), options.sample_settings(args, sampling)
    again = partial(refit, earlier, fitting)
    return analysing.Analysis(args.output, [path], again, sampling, old.metadata)


def _unspread(by_name: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in by_name.items() if name != "spread"}
