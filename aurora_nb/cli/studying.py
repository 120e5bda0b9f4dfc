"""What the commands that take a whole study have in common."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import aurora_nb as au
from aurora_nb.base import checks
from aurora_nb.base.errors import SettingsError
from aurora_nb.cli import presenting
from aurora_nb.cli.output import warn
from aurora_nb.io.patterns import all_expanded

_DESIGN = ("by", "against", "trend", "temperature_unit", "reference", "names")


def add_design(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how the samples are compared."""
    add = parser.add_argument
    add("--by", metavar="COLUMN", help="the metadata column that names each sample's group")
    add("--reference", metavar="GROUP", help="set the others against it (default: the first)")
    add("--against", metavar="COLUMN", help="fit a trend along this column of numbers")
    add("--trend", choices=("linear", "arrhenius", "vft"), default="linear", help="default: linear")
    add("--temperature-unit", choices=("C", "K"), help="where the column does not say")
    presenting.add_parameters(parser, "what to compare")


def add_solvent(parser: argparse.ArgumentParser) -> None:
    """Add ``--solvent``."""
    about = "its rate in 1/s, for the relaxivity (default: a shared or known R0, or else fitted)"
    parser.add_argument("--solvent", type=float, metavar="RATE", help=about)


def design(args: argparse.Namespace) -> dict[str, Any]:
    """Return what :func:`add_design` collected, as keywords of ``groups``."""
    return {key: getattr(args, key) for key in _DESIGN}


def load_results(given: Sequence[Path], member: str | None) -> tuple[Any, Any]:
    """Return the run or the study that was named; and with a ``member``, the run that holds it."""
    from aurora_nb.studies.collection import collected, one_or_several

    sources = all_expanded(given)
    if len(sources) > 1:
        whole: Any = presenting.load_runs(presenting.archive_paths(sources), None)
    elif member is None or sources[0].is_dir():
        whole = one_or_several(sources[0])
    else:
        series = au.load(sources[0])
        return series.member(member), series
    if member is None:
        return whole, whole
    study = collected(whole)
    run = study[checks.choice("--member", member, list(study))]
    return run, study.series or run


def budget_for(args: argparse.Namespace, holder: Any) -> Any:
    """Return the error budget, if ``--budget`` asks for it."""
    from aurora_nb.studies.collection import the_run

    if not args.budget:
        return None
    if (run := the_run(holder)) is None:
        raise SettingsError("--budget is for one sample or a series; choose a sample with --member")
    return au.budget(run, member=args.member if len(run.by_label) > 1 else None)


def status(result: Any, given: Sequence[Path]) -> int:
    """Warn of each run that is unusable, and return the exit status."""
    from aurora_nb.studies.collection import Collection

    if isinstance(result, Collection) and not result.series:
        warn(result.mismatch.warnings)
        return presenting.status(result)
    return presenting.status({given[0].stem: result})
