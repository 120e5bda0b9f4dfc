"""AURORA analysis of NMRD profiles, with credible intervals.

>>> import aurora_nb as au
>>> posterior = au.sample(au.fit(au.read_profile("cheese.csv")), seed=1)  # doctest: +SKIP
>>> posterior.interval("c_hn", 0.95)  # doctest: +SKIP
"""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

from aurora_nb._version import __version__ as __version__

# Each name is imported when it is first used, so that `aurora-nb --help` needs no Numba.
_STUB = Path(__file__).with_suffix(".pyi").read_text("utf-8")
_HOMES = {name: home for home, name in re.findall(r"^from (\S+) import (\w+)", _STUB, re.M)}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if _HOMES[name] == __name__:
        return import_module(f"{__name__}.{name}")
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
