"""Rank the forms of the dynamics: all of them, or those that --dynamics lists.

Part the forms with commas, as in --dynamics "diffusion, cole-cole, diffusion + lorentzians:1".
The distribution is always among them; given alone, it ranks them all.
"""

import argparse

import aurora_nb as au
from aurora_nb.cli import options, reading
from aurora_nb.cli.output import DONE, UNUSABLE, print_study, warn
from aurora_nb.model.settings import FitSettings


def configure(parser: argparse.ArgumentParser) -> None:
    reading.add_input(parser)
    options.add_json(parser)
    options.add_fit_options(parser, repeated="dynamics")


def run(args: argparse.Namespace) -> int:
    given, profile = options.given(args, FitSettings), reading.read_input(args, echo=False)
    forms = [form.strip() for own in given.pop("dynamics", ()) for form in own.split(",")]
    ranking = au.rank_models(profile, forms=forms if {*forms} - {"distribution"} else None, **given)
    reading.echo_profile(profile)
    print_study(ranking, args.json)
    warn(ranking.warnings)
    return DONE if ranking.fits[ranking.best].usable else UNUSABLE
