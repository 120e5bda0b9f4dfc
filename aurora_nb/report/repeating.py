"""The commands that repeat a run."""

from aurora_nb.io import commands
from aurora_nb.uncertainty.posterior import Posterior


def command_for(posterior: Posterior) -> str | None:
    """Return the command that makes a run from its files, if any one does."""
    fit, sources = posterior.fit, posterior.fit.profile.sources
    options = fit.settings.changed() | posterior.settings.changed()
    options.pop("fit_priors", None)  # They follow from the priors.
    if not sources or posterior.series or not all(commands.OPTIONS[k].flag for k in options):
        return None
    if not all(isinstance(own, str) for own in fit.settings.terms.values()):
        return None
    if not isinstance(fit.settings.weights, str) or any(s.options is None for s in sources):
        return None
    reading = {key: value for source in sources for key, value in (source.options or {}).items()}
    if not reading.keys() <= commands.OPTIONS.keys():  # A later release read the files.
        return None
    samples = [name for source in sources for name in (source.options or {}).get("sample", ())]
    reading |= {"sample": list(dict.fromkeys(samples))}
    files = dict.fromkeys(source.file for source in sources)
    return commands.typed(["aurora-nb", *commands.analyze(files, "again.h5", reading | options)])
