"""How often `models` finds the form from which a profile was simulated."""

import argparse
from functools import partial

import aurora_nb as au
from aurora_nb.model.registry import ranked
from benchmarks.cases import PLAIN_FORMS, make_dynamics
from benchmarks.coverage import shares
from benchmarks.harness import on_all_cores, print_table
from benchmarks.term_cases import make_term_case

CHOICES = ("best", "best parametric", "plausible")


def study(seed: int, form: str) -> dict:
    """Rank the forms for one case."""
    ranking = au.rank_models(
        (make_dynamics if form in PLAIN_FORMS else make_term_case)(seed, form)[0]
    )
    found = [ranking.best], [ranking.summary()["best_parametric"]], ranking.plausible
    return {key: form in among for key, among in zip(CHOICES, found, strict=True)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=50, help="for each form")
    seeds = range(parser.parse_args().cases)
    records = {form: on_all_cores(partial(study, form=form), seeds) for form in ranked(())[1:]}
    records["all"] = [record for own in records.values() for record in own]
    rows = ([form, *shares(own, CHOICES)] for form, own in records.items())
    print_table(f"{len(seeds)} simulated cases a form, %", ["true form", *CHOICES], rows)
