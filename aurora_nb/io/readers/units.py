"""The units that a file may use, each as the number of them in one of ours."""

import math

_PROTON_MHZ_PER_TESLA = 42.577478

PER_MHZ = {
    "Hz": 1e6,
    "kHz": 1e3,
    "MHz": 1.0,
    "GHz": 1e-3,
    "rad/s": 2e6 * math.pi,
    "krad/s": 2e3 * math.pi,
    "Mrad/s": 2 * math.pi,
    "T": 1 / _PROTON_MHZ_PER_TESLA,
    "mT": 1e3 / _PROTON_MHZ_PER_TESLA,
    "uT": 1e6 / _PROTON_MHZ_PER_TESLA,
    "G": 1e4 / _PROTON_MHZ_PER_TESLA,
}
PER_RATE = {"1/s": 1.0, "1/ms": 1e-3, "1/us": 1e-6}
PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6}
PER_VALUE = {"R1": PER_RATE, "T1": PER_SECOND}
