"""The terms of an archive that has no record of them, as versions up to 0.1 wrote it."""

from typing import Any

import h5py

from aurora_nb.io.archive.datasets import array, record, texts
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings

_OF_PEAKS = ("c_hn", "theta", "phi", "tau_q", "nu_minus", "nu_plus")


def earlier_terms(file: h5py.Group, profile: Profile, settings: FitSettings) -> list[Any]:
    """Return the records that follow from its bounds and its settings."""
    fit, bounds = file["fit"], file["bounds"]
    ends = zip(array(bounds, "lower").tolist(), array(bounds, "upper").tolist(), strict=True)
    left = dict(zip(texts(bounds, "name"), ends, strict=True))
    offset, terms = {"term": "offset", "ranges": {"r0": left.pop("r0")}}, []
    if (peaks := {name: left.pop(name) for name in _OF_PEAKS})["c_hn"][1] > 0:
        terms.append({"term": "peaks", "ranges": peaks, "prior": settings.prior})
    if file.file.attrs["format_version"] > 1 and (level := record(fit, "scales")):
        used = array(fit, "used").astype(bool)
        terms.append(
            {
                "term": "scales",
                "ranges": {name: left.pop(name) for name in [*left] if name.startswith("scale_")},
                "sweep": profile.sweep_index[used].tolist(),
                "rates": profile.r1[used].tolist(),
                "anchor": level["anchor"] - 1,
                "reference": "" if level["at_mean"] else str(settings.reference_sweep),
            }
        )
    name, _, count = settings.dynamics.partition(":")
    dynamics: dict[str, Any] = {"term": name, "ranges": left}
    if name == "distribution":
        dynamics["grid"] = array(fit, "tau").tolist()
    elif name == "lorentzians":
        spare = [int(limited[2:]) for limited in record(fit, "limits") if limited.startswith("c_")]
        dynamics |= {"count": int(count), "unsupported": spare}
    return [*terms, dynamics, offset]
