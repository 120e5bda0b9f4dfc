"""Several runs, each under a label of its own."""

from collections.abc import Iterable, Iterator, Mapping

from aurora_nb.base.advice import Run
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.labels import distinct
from aurora_nb.base.notices import SOUND, Notice
from aurora_nb.studies.quantities import checked
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series.posterior import SeriesPosterior

Runs = Iterable[Posterior] | Mapping[str, Posterior] | SeriesPosterior

#: Warnings whose content a table already shows, as a limit or as a note of its own.
_SHOWN = {"at-bound", "not-converged", "peaks-unresolved", "unfinished"}


def labelled(runs: Posterior | Runs) -> dict[str, Posterior]:
    """Return the runs by label: the mapping's keys, or else the profiles' names, made distinct."""
    if isinstance(runs, SeriesPosterior):
        runs = runs.members
    if isinstance(runs, Mapping):
        result = dict(zip(distinct([*map(str, runs)]), map(checked, runs.values()), strict=True))
    else:
        many = isinstance(runs, Iterable) and not isinstance(runs, str)
        listed = [checked(run) for run in (runs if many else [runs])]  # type: ignore[union-attr]
        labels = distinct([run.fit.profile.name or "Profile" for run in listed])
        result = dict(zip(labels, listed, strict=True))
    if not result:
        raise SettingsError("there are no runs to show")
    return result


def has_amide_prior(posterior: Posterior) -> bool:
    """Say whether the run has peaks, and took them to be those of proteins."""
    return posterior.fit.has_peaks and posterior.fit.settings.prior == "amide"


def about_models(versions: Iterable[int]) -> Iterator[Notice]:
    """Warn of runs that are set against each other, if they had different releases' models."""
    if len({*versions}) > 1:
        yield Notice(
            "models-differ",
            "The runs were made with the models of different releases, and that alone moves R₀, "
            f"a_Q and the asymmetry. Bring the earlier ones up to date with {Run('resume')}.",
        )


def cautions(posterior: Posterior) -> list[Notice]:
    """Return the warnings that the numbers do not show by themselves."""
    return [
        notice
        for notice in posterior.warnings
        if notice.level != SOUND and notice.code not in _SHOWN
    ]
