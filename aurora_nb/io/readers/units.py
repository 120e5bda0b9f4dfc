"""The units that a file may use, each as the number of them in one of ours."""

import math

#: |γ|/2π. All but the proton's are from Harris et al., Pure Appl. Chem. 73, 1795 (2001).
MHZ_PER_TESLA = {
    "1H": 42.577478,
    "2H": 6.53590,
    "6Li": 6.26620,
    "7Li": 16.5485,
    "11B": 13.6630,
    "13C": 10.7084,
    "15N": 4.31727,
    "17O": 5.77427,
    "19F": 40.0776,
    "23Na": 11.2695,
    "27Al": 11.1031,
    "29Si": 8.4655,
    "31P": 17.2514,
    "129Xe": 11.8604,
    "133Cs": 5.62335,
}
PER_TESLA = {"T": 1.0, "mT": 1e3, "uT": 1e6, "G": 1e4}

PER_MHZ = {
    "Hz": 1e6,
    "kHz": 1e3,
    "MHz": 1.0,
    "GHz": 1e-3,
    "rad/s": 2e6 * math.pi,
    "krad/s": 2e3 * math.pi,
    "Mrad/s": 2 * math.pi,
    **{unit: count / MHZ_PER_TESLA["1H"] for unit, count in PER_TESLA.items()},
}
PER_RATE = {"1/s": 1.0, "1/ms": 1e-3, "1/us": 1e-6}
PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6}
#: How users say that values without a heading are relaxivities.
PER_MILLIMOLAR = "1/s/mM"
PER_VALUE = {"R1": PER_RATE, "T1": PER_SECOND}


def per_mhz(nucleus: str | None, of_protons: bool = False) -> dict[str, float]:
    """Return ``PER_MHZ`` for the Larmor frequency of a nucleus.

    ``of_protons`` says that a frequency in the file is the proton's, and so stands for a field.
    """
    slower = MHZ_PER_TESLA["1H"] / MHZ_PER_TESLA[nucleus or "1H"]
    return {
        unit: count * slower if of_protons or unit in PER_TESLA else count
        for unit, count in PER_MHZ.items()
    }
