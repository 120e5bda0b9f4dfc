"""Choose the fields to measure next, and forecast their intervals.

The archive holds a pilot measurement, or a similar sample. It stays as it is.
"""

import argparse

from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import DONE, print_study, tell, warn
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
    from aurora_nb.studies.planning.running import plan

    presenting.check_figures_and_tables(args, [args.archive], *LISTS, tables=False)
    found = plan(
        presenting.load_run(args.archive, args.member), **options.given(args, PlanSettings)
    )
    print_study(found, args.json)
    warn(found.warnings)
    lists = [path for path in dict.fromkeys(args.outputs) if path.suffix.lower() in LISTS]
    args.outputs = [path for path in args.outputs if path not in lists]
    presenting.write_figures_and_tables(args, found, lambda plots: plots.plot_plan(found))
    for path in lists:
        found.write(path, overwrite=args.overwrite)
        tell(f"Wrote {path}")
    return DONE
