"""Fit the data of an earlier result again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from aurora_nb._version import __version__
from aurora_nb.base.notices import Notice, ranked
from aurora_nb.estimator.fitting import fit_jointly
from aurora_nb.estimator.series import groups_of
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.model.settings import FitSettings


def refit(
    earlier: SeriesFit, settings: FitSettings, without: Mapping[str, Sequence[int]] = {}
) -> SeriesFit:
    """Fit the same profiles with these options; perhaps ``without`` some more points, by label.

    Each keeps the points that it alone left out, and the values that are known of it alone.
    """
    common, members = earlier.settings, []
    for label, fit in earlier.members.items():
        own = sorted({*fit.settings.exclude_points} - {*common.exclude_points})
        points = [*settings.exclude_points, *own, *without.get(label, ())]
        known = {n: x for n, x in fit.settings.fixed.items() if n not in common.fixed}
        fixed = {n: x for n, x in known.items() if n in settings.fullest_model.names}
        chosen = replace(settings, exclude_points=points, fixed={**fixed, **settings.fixed})
        members.append((fit.profile, chosen))
    share = [name for name in earlier.share if name in settings.shareable]
    by, group_of = earlier.by, earlier.group_of
    if by is None:
        by, group_of = groups_of(by, {own.name: own for own, _ in members}, earlier.metadata)
    return replace(fit_jointly(members, share, group_of), by=by, metadata=earlier.metadata)


def brought_up_to_date(earlier: SeriesFit) -> SeriesFit:
    """Return today's fit in place of an outdated one, with a note that says so."""
    found = refit(earlier, earlier.settings)
    note = Notice(
        "analysed-again",
        f"The data were analysed again by aurora-nb {__version__}, since the stored run had the "
        f"model of version {earlier.version}.",
        "The changelog says which results differ.",
    )
    return found.with_fits(
        [replace(own, warnings=ranked([*own.warnings, note])) for own in found.fits]
    )
