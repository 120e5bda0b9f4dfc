"""Effective samples a second of each further term, with peaks, beside lmfit's emcee."""

import argparse
import logging
from functools import partial

import lmfit
import numpy as np

import aurora_nb as au
from benchmarks import reference
from benchmarks.cases import MODEL, PLAIN
from benchmarks.dynamics_speed import sampling_row
from benchmarks.harness import print_table
from benchmarks.term_cases import KOENIG, TERMS, koenig, make_term_case, options_for, surface

FUNCTION = "koenig, as a function"


def residuals(curve, names, parameters: lmfit.Parameters, fit: au.Fit) -> np.ndarray:
    """Return the weighted residuals, as a user of lmfit would write them."""
    values, nu = parameters.valuesdict(), fit.profile.frequency_mhz
    peaks = reference.quadrupolar(nu, MODEL.coordinates(values)[:6])
    total = values["r0"] + curve(nu, *(values[name] for name in names)) + peaks
    return (fit.profile.r1 - total) / fit.noise


def surface_by_product(nu, tau_hop, tau_res, product):
    return surface(nu, tau_hop, tau_res, product / tau_hop)


def fitted(label: str) -> au.Fit:
    """Fit the first simulated case of a form."""
    if label == FUNCTION:
        term = au.term(koenig, **KOENIG["bounds"])
        return au.fit(make_term_case(0, "koenig")[0], dynamics=term, **PLAIN)
    return au.fit(make_term_case(0, label)[0], **options_for(label), **PLAIN)


def row_for(label: str) -> list:
    fit, start = fitted(label), lmfit.Parameters()
    for name, (low, high) in fit.model.ranges.items():  # Walkers cannot start on a bound.
        value = np.clip(fit.parameters[name], 1.01 * low + 1e-6, 0.99 * high)
        start.add(name, value, min=low, max=high)
    curve, names = TERMS[label.partition(",")[0]]
    if "c_surf" in start:  # Plain emcee does not get along the bent ridge of C and τ_m.
        start.add("product", start.pop("c_surf").value * start["tau_hop"].value, min=0)
        curve, names = surface_by_product, ("tau_hop", "tau_res", "product")
    return sampling_row(label, fit, start, partial(residuals, curve, names))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--forms", nargs="*", default=[*TERMS, FUNCTION])
    logging.disable(logging.WARNING)  # emcee finds lmfit's chain short.
    header = ["form", "beside", "ours", "theirs", "ratio", "apart"]
    print_table("One simulated case a form", header, map(row_for, parser.parse_args().forms))
