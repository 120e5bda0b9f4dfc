"""Print the point estimate alone."""

import argparse

import aurora_nb as au
from aurora_nb.cli import options, reading
from aurora_nb.cli.output import print_result


def configure(parser: argparse.ArgumentParser) -> None:
    reading.add_input(parser)
    options.add_json(parser)
    options.add_fit_options(parser)


def run(args: argparse.Namespace) -> int:
    settings, profile = options.fit_settings(args), reading.read_input(args, echo=False)
    result = au.fit(profile, settings)
    reading.echo_profile(profile)
    return print_result(result.summary(), args.json)
