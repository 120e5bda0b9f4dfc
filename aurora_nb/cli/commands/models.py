"""Rank the forms of the dynamics: the distribution, Lorentzians and a power law."""

import argparse

from aurora_nb.cli import options, reading
from aurora_nb.cli.output import DONE, print_study, warn


def configure(parser: argparse.ArgumentParser) -> None:
    reading.add_input(parser)
    options.add_json(parser)
    options.add_fit_options(parser)


def run(args: argparse.Namespace) -> int:
    settings, profile = options.fit_settings(args), reading.read_input(args, echo=False)

    from aurora_nb.estimator.forms import rank_models

    ranking = rank_models(profile, settings)
    reading.echo_profile(profile)
    print_study(ranking, args.json)
    warn(ranking.warnings)
    return DONE
