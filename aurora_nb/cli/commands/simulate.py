"""Write a simulated profile as CSV.

Whatever is not given comes from the synthetic test of the AURORA paper.
"""

import argparse
import secrets
from pathlib import Path

from aurora_nb.cli import options
from aurora_nb.cli.output import DONE
from aurora_nb.io.atomic import write_text


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="OUT.csv", help="default: standard output")
    options.add_overwrite(parser)
    _add_repeated(
        parser, "--set", "parameters", "NAME=VALUE", "a parameter; c_hn=0 removes the peaks"
    )
    about = "one part of f: its correlation time in microseconds, and its rate at zero field"
    _add_repeated(parser, "--motion", "motions", "TAU:RATE", about)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--frequencies", nargs="+", type=float, metavar="MHZ")
    where.add_argument("--like", type=Path, metavar="FILE", help="use this profile's frequencies")
    add("--noise", type=float, default=0.01, help="as a fraction of R1 (default 0.01)")
    add(
        "--noise-kind",
        choices=("gaussian", "uniform"),
        default="gaussian",
        help="uniform is the paper's: --noise is then its half-width",
    )
    add("--seed", type=int, metavar="N", help="fixes the noise (default: drawn, and noted)")


def _add_repeated(
    parser: argparse.ArgumentParser, flag: str, dest: str, form: str, about: str
) -> None:
    parse = options.numbers(form)
    parser.add_argument(flag, dest=dest, action="append", type=parse, metavar=form, help=about)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.io.profile_csv import profile_csv
    from aurora_nb.io.reading import read_profile
    from aurora_nb.model.simulation import PAPER_MOTIONS, PAPER_PARAMETERS, simulate

    parameters = {**PAPER_PARAMETERS, **options.by_name("--set", args.parameters or ())}
    motions = args.motions or PAPER_MOTIONS
    seed = secrets.randbits(31) if args.seed is None else args.seed
    profile = simulate(
        parameters,
        motions=motions,
        frequency_mhz=read_profile(args.like).frequency_mhz if args.like else args.frequencies,
        noise=args.noise,
        noise_kind=args.noise_kind,
        seed=seed,
    )
    notes = (
        "Simulated by aurora-nb; not a measurement.",
        " ".join(f"{name}={value:g}" for name, value in parameters.items()),
        " ".join(f"motion={tau:g}:{rate:g}" for tau, rate in motions),
        f"noise={args.noise:g} kind={args.noise_kind} seed={seed}",
    )
    text = "".join(f"# {note}\n" for note in notes) + profile_csv(profile)
    if args.output:
        write_text(args.output, text, overwrite=args.overwrite)
    else:
        print(text, end="")
    return DONE
