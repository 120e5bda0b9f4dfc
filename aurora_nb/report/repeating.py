"""The commands that repeat a run."""

from dataclasses import fields
from typing import Any

from aurora_nb.base.flags import arguments, typed
from aurora_nb.uncertainty.posterior import Posterior

_PYTHON_ONLY = {"lam_tolerance", "sweep_tolerance"}


def command_for(posterior: Posterior) -> str | None:
    """Return the command that makes a run from its files, if any one does."""
    fit, sources = posterior.fit, posterior.fit.profile.sources
    options = _changed(fit.settings) | _changed(posterior.settings)
    if not sources or posterior.series or _PYTHON_ONLY & {*options}:
        return None
    if not isinstance(fit.settings.weights, str) or any(s.options is None for s in sources):
        return None
    reading = {key: value for source in sources for key, value in (source.options or {}).items()}
    samples = [name for source in sources for name in (source.options or {}).get("sample", ())]
    reading |= {"sample": list(dict.fromkeys(samples))}
    files = [f"./{s.file}" if s.file.startswith("-") else s.file for s in sources]
    start = ["aurora-nb", "analyze", *dict.fromkeys(files), "-o", "again.h5"]
    return typed([*start, *arguments(reading | options)])


def _changed(settings: Any) -> dict[str, Any]:
    usual = type(settings)()
    values = {item.name: getattr(settings, item.name) for item in fields(settings)}
    return {name: value for name, value in values.items() if value != getattr(usual, name)}
