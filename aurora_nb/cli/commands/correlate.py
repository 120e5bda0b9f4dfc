"""Print a run's correlations, and intervals on formulas of its parameters."""

import argparse

from aurora_nb.base.errors import SettingsError
from aurora_nb.base.summaries import warning_lists
from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import DONE, UNUSABLE, print_json, warn


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_archive(parser)
    options.add_member(parser)
    presenting.add_parameters(parser, "the matrix's rows")
    add("--method", choices=("pearson", "spearman"), default="pearson", help="default: pearson")
    add(
        "--derive",
        dest="formulas",
        action="append",
        default=[],
        metavar="[NAME=]FORMULA",
        help='such as "ratio=height_plus/height_minus"; may be repeated',
    )
    options.add_interval_options(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from aurora_nb import studies
    from aurora_nb.studies.correlation import has_product

    posterior = presenting.load_run(args.archive, args.member)
    probability, kind = posterior.settings.interval(args.probability, args.kind)
    matrix = studies.correlations(posterior, args.names, method=args.method)
    gain = studies.product_gain(posterior, probability, kind) if has_product(posterior) else None
    derived = studies.peak_heights(posterior, probability, kind) if posterior.fit.has_peaks else {}
    for text in args.formulas:
        name, _, formula = text.rpartition("=")
        found = studies.derive(
            posterior, formula, name=name.strip(), probability=probability, kind=kind
        )
        if derived.setdefault(found.name, found) is not found:
            raise SettingsError(f"the name {found.name!r} is taken; give the formula another")
    if args.json:
        print_json(
            {
                "verdict": posterior.verdict,
                "correlation": {
                    "method": matrix.method,
                    "names": matrix.names,
                    "matrix": matrix.matrix.tolist(),
                },
                "product": gain and gain.summary(),
                "derived": {name: found.summary() for name, found in derived.items()},
                "interval": {"probability": probability, "kind": kind},
                "converged": posterior.converged,
                **warning_lists(posterior.warnings),
            }
        )
    else:
        rows = (row for row in posterior.glossary.values() if row.shown)
        used = (row for row in rows if any(row.name in text for text in args.formulas))
        units = [f"In a formula, {row.name} is in {row.unit}." for row in used]
        parts = matrix, gain, "\n".join([*map(str, derived.values()), *units])
        print(*filter(None, parts), sep="\n\n", flush=True)
    warn(posterior.warnings)
    return DONE if posterior.usable else UNUSABLE
