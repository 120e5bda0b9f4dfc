"""Coverage of Lorentzians, power laws and the numbers from f."""

import argparse
from functools import partial

import numpy as np

import aurora_nb as au
from aurora_nb.model import curves
from aurora_nb.model.glossary import MOTIONS
from aurora_nb.model.registry import term_of
from benchmarks.cases import PLAIN_FORMS, SHAPES, make_case, make_dynamics
from benchmarks.coverage import shares
from benchmarks.harness import on_all_cores, print_table

PEAKS = ("c_hn", "tau_q", "nu_minus", "nu_plus", "r0")
ACCUSATIONS = ("form-rejected", "form-distorts-peaks")
NUMBERS = (*MOTIONS, "r1_at_0.1", "slope_at_0.1", "r1_at_8", "slope_at_8")


def holds(posterior: au.Posterior, truth: dict, names) -> dict[str, bool]:
    """Say whether each interval holds its truth, rounding aside."""
    ends = {name: posterior.interval(name) for name in names}
    return {n: low - 1e-9 <= truth[n] <= high + 1e-9 for n, (low, high) in ends.items()}


def study_form(seed: int, form: str, robust: bool) -> dict:
    """Sample one case with its true form."""
    profile, truth = make_dynamics(seed, form)
    posterior = au.sample(au.fit(profile, dynamics=form, robust=robust), seed=seed, threads=1)
    return holds(posterior, truth, (*term_of(form).names, *PEAKS)) | {
        "converged": posterior.converged,
        "accused": accusation(posterior) != "neither",
    }


def accusation(posterior: au.Posterior) -> str:
    """Return the warning on the form, if there is one."""
    return next((n.code for n in posterior.warnings if n.code in ACCUSATIONS), "neither")


def study_wrong_form(seed: int) -> dict:
    """Sample a form that is picked at random, whatever f the case has."""
    case, form = make_case(seed), str(np.random.default_rng(seed).choice(PLAIN_FORMS[1:]))
    posterior = au.sample(au.fit(case.profile, dynamics=form), seed=seed, threads=1, max_steps=2000)
    others = [n.level for n in posterior.warnings if n.code not in ACCUSATIONS]
    return holds(posterior, case.truth(0), PEAKS[:4]) | {
        "converged": posterior.converged,
        "sound otherwise": {*others} <= {"sound"},
        "warning": accusation(posterior),
    }


def study_distribution(seed: int) -> dict:
    """Record which intervals on the numbers from f hold the truth, in one of the usual cases."""
    case = make_case(seed)
    posterior = au.sample(au.fit(case.profile), seed=seed, threads=1)
    f, (shortest, longest) = case.rates / (5 * case.tau), posterior.motions.halle_range
    rates = f * curves.kernel_matrix(case.profile.frequency_mhz[0], case.tau)[:, 0]
    rates /= rates.sum() + case.truth(0)["r0"]
    inside = f * ((case.tau >= shortest) & (case.tau <= longest))
    truth = {
        "slow_share": rates[case.tau >= 1].sum(),
        "intermediate_share": rates[(case.tau >= 0.1) & (case.tau < 1)].sum(),
        "fast_share": 1 - rates[case.tau >= 0.1].sum(),
        "beta": 5 * inside.sum(),
        "tau_mean": inside @ case.tau / inside.sum(),
    }
    for nu in (0.1, 8):
        below, rate, above = case.curves(nu * np.exp([-1e-4, 0, 1e-4]), 0)["total"]
        truth |= {f"r1_at_{nu}": rate, f"slope_at_{nu}": np.log(above / below) / 2e-4}
    return holds(posterior, truth, NUMBERS) | {"shape": case.shape}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=300, help="for each form")
    parser.add_argument("--forms", nargs="*", default=PLAIN_FORMS[1:])
    parser.add_argument("--robust", action="store_true", help="for those forms")
    parser.add_argument("--distributions", type=int, default=600, help="for the numbers from f")
    parser.add_argument("--wrong-forms", type=int, default=600, help="cases with a random form")
    args = parser.parse_args()
    if args.cases:
        rows, others = [], (*PEAKS, "converged", "accused")
        for form in args.forms:
            work = partial(study_form, form=form, robust=args.robust)
            records = on_all_cores(work, range(args.cases))
            own = [", ".join(shares(records, term_of(form).names[k::2])) for k in (0, 1)]
            rows.append([form, *own, *shares(records, others)])
        header = ["form", "times, or exponent", "strengths, or amplitude", *others]
        print_table(f"{args.cases} simulated cases a form: 95 % coverage, %", header, rows)
    if args.distributions:
        records = on_all_cores(study_distribution, range(args.distributions))
        groups = {"all": records} | {s: [r for r in records if r["shape"] == s] for s in SHAPES}
        rows = [[label, *shares(group, NUMBERS)] for label, group in groups.items()]
        print_table(f"Numbers from f in {len(records)} cases, %", ["f", *NUMBERS], rows)
    if args.wrong_forms:
        records = on_all_cores(study_wrong_form, range(args.wrong_forms))
        groups = {w: [r for r in records if r["warning"] == w] for w in ("neither", *ACCUSATIONS)}
        shown = (*PEAKS[:4], "converged", "sound otherwise")
        rows = [[label, len(group), *shares(group, shown)] for label, group in groups.items()]
        title = f"{len(records)} cases with a random form, %"
        print_table(title, ["warning", "cases", *shown], rows)
