"""Choose the fields to measure next, and forecast their intervals.

The archive holds a pilot measurement, or a similar sample. It stays as it is.
"""

import argparse

import aurora_nb as au
from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import DONE, print_study, warn
from aurora_nb.io.endings import LISTS
from aurora_nb.model.plan_settings import PlanSettings


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_archive(parser)
    options.add_member(parser)
    for keyword, option in PlanSettings.declared.items():
        if keyword != "names":
            options.add_declared(parser, option)
    presenting.add_parameters(
        parser, "the quantities that matter", "by default r0, the peaks' and the dynamics'"
    )
    presenting.add_outputs(parser, "the list of fields (.txt, .csv) or the figure", tables=False)
    options.add_overwrite(parser)
    options.add_json(parser)
    presenting.add_figure_options(parser)


def run(args: argparse.Namespace) -> int:

    presenting.check_figures_and_tables(args, [args.archive], *LISTS, tables=False)
    pilot = presenting.load_run(args.archive, args.member)
    found = au.plan(pilot, **options.given(args, PlanSettings))
    print_study(found, args.json)
    warn(found.warnings)
    presenting.write_outputs(args, lambda: au.plots.plot_plan(found), found.write)
    return DONE
