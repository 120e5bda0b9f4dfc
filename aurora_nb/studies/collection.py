"""The samples of a study, whether they were fitted as a series or one by one."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from aurora_nb.base.errors import SettingsError
from aurora_nb.base.labels import distinct
from aurora_nb.base.metadata import entries_in, group_column
from aurora_nb.base.notices import CAUTION, UNUSABLE, Notice, gathered, judge, ranked, some_of
from aurora_nb.estimator.result import held_by
from aurora_nb.io.archive import load
from aurora_nb.io.cells import as_text
from aurora_nb.io.listing import archives_in, batch_rows
from aurora_nb.model.glossary import Glossary
from aurora_nb.studies.membership import Mismatch, doubled
from aurora_nb.studies.quantities import checked
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series_posterior import SeriesPosterior

Run = Posterior | SeriesPosterior
Source = Run | str | os.PathLike[str]
#: A series or a batch's folder; or runs and archives, in a list or by label.
Results = Source | Iterable[Source] | Mapping[str, Source]


class Collection(Mapping[str, Posterior]):
    """Each sample's posterior by label, in the study's order.

    A posterior keeps the draws that it has worked out, some 20 MB. So every look-up gives a fresh
    one, which a caller should let go before it takes the next.

    Attributes
    ----------
    runs
        As they were sampled, so a series is one.
    name
        What to call the study.
    mismatch
        The samples without a result, and the archives that may not belong.
    """

    def __init__(
        self,
        runs: Sequence[tuple[str, Run]],
        name: str = "",
        mismatch: Mismatch | None = None,
    ) -> None:
        self.runs, self.mismatch = [run for _, run in runs], mismatch or Mismatch()
        members = [pair for label, run in runs for pair in _members(label, run)]
        if not members:
            raise SettingsError("there are no runs to show")
        labels = distinct([label for label, _ in members])
        self._members = dict(zip(labels, (run for _, run in members), strict=True))
        count = len(labels)
        self.name = name or (f"Series of {count} profiles" if self.series else f"{count} samples")

    def __getitem__(self, label: str) -> Posterior:
        run = self._members[label]
        if run.fit.profile.name == label:
            return replace(run)
        return replace(run, fit=replace(run.fit, profile=run.fit.profile.with_(name=label)))

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    @property
    def series(self) -> SeriesPosterior | None:
        """The one series that it is, if it is one."""
        first, *others = self.runs
        return first if isinstance(first, SeriesPosterior) and not others else None

    @property
    def first(self) -> Posterior:
        """The first sample."""
        return next(iter(self.values()))

    @cached_property
    def glossary(self) -> Glossary:
        """The symbol and the unit of each quantity that any sample has."""
        return Glossary.joined(run.glossary for run in self.runs)

    @cached_property
    def doubts(self) -> tuple[Notice, ...]:
        """The warnings on which samples it holds. A series has warned of repeats itself."""
        rates = ((label, run.fit.profile.r1) for label, run in self._members.items())
        return (*self.mismatch.warnings, *(() if self.series else doubled(rates)))

    @cached_property
    def shared(self) -> tuple[str, ...]:
        """The quantities that all the samples have in common, as members of one series."""
        series, *others = {run.series for run in self._members.values()}
        return series.shared if series and not others else ()

    @cached_property
    def held(self) -> dict[str, float]:
        """The parameters that were fixed at one value in all the samples that have them."""
        return held_by(run.fit for run in self._members.values())

    @cached_property
    def known(self) -> list[str]:
        """The other parameters that were fixed in any sample."""
        fixed = {name for run in self._members.values() for name in held_by([run.fit])}
        return self.glossary.ordered(fixed - {*self.held})

    @cached_property
    def wants_peaks(self) -> bool:
        """Whether any sample would have been fitted with peaks, if it had them."""
        return any(run.fit.wants_peaks for run in self._members.values())

    @cached_property
    def has_peaks(self) -> bool:
        """Whether any sample was fitted with peaks."""
        return any(run.fit.has_peaks for run in self.runs)

    @property
    def converged(self) -> bool:
        """Whether every run converged."""
        return all(run.converged for run in self.runs)

    @property
    def usable(self) -> bool:
        """Whether any of it may be quoted."""
        return any(run.usable for run in self.runs)

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """Each kind of warning once, with the samples that have it."""
        own = gathered({label: run.warnings for label, run in self._members.items()})
        return ranked([*self.doubts, *(self.series.warnings if self.series else own)])

    @property
    def judgement(self) -> tuple[str, str]:
        """The verdict and its reason. A sample that was fitted by itself spoils no other."""
        lost = [label for label, run in self._members.items() if not run.usable]
        if lost and self.usable:
            return CAUTION, f"Unusable, and so without values here: {some_of(lost)}."
        word, reason = judge(self.warnings, self.converged)
        return word if self.usable else UNUSABLE, reason

    def has(self, name: str) -> bool:
        """Say whether any sample has draws of a quantity."""
        return any(run.has(name) for run in self._members.values())

    def entries(self, column: str) -> dict[str, str]:
        """Return what each sample has in a column of the metadata."""
        notes = [{"name": label, **run.metadata} for label, run in self._members.items()]
        return dict(zip(self, entries_in(column, notes), strict=True))

    @property
    def group_column(self) -> str:
        """The column that seems to name the groups, if any does. A file's header names none."""
        notes = [
            dict(sorted(run.metadata.items() - run.fit.profile.metadata.items()))
            for run in self._members.values()
        ]
        return group_column(notes)


def collected(results: Results) -> Collection:
    """Gather a study. Samples are called as a mapping, a batch or their archives call them."""
    if isinstance(results, Collection):
        return results
    if isinstance(results, Mapping):
        return Collection([(str(k), run) for k, own in results.items() for _, run in _runs(own)])
    several = isinstance(results, Iterable) and not isinstance(results, str)
    sources: list[Any] = list(results) if several else [results]  # type: ignore[arg-type]
    runs = [pair for source in sources for pair in _runs(source)]
    folders = [Path(s) for s in sources if isinstance(s, str | os.PathLike) and Path(s).is_dir()]
    name = folders[0].resolve().name if len(folders) == 1 else ""
    return Collection(runs, name, Mismatch.of(folders))


def one_or_several(results: Results) -> Posterior | Collection:
    """As :func:`collected`; but one run, or its archive, is no study."""
    if isinstance(results, str | os.PathLike) and not Path(results).is_dir():
        results = load(results)
    return results if isinstance(results, Posterior) else collected(results)


def the_run(result: Posterior | Collection) -> Run | None:
    """Return the one run behind a result. Samples that were fitted one by one have none."""
    return result.series if isinstance(result, Collection) else result


def _runs(source: object) -> list[tuple[str, Run]]:
    """Return runs with their labels. Without one, a run takes its profile's name."""
    if not isinstance(source, str | os.PathLike):
        return [("", source if isinstance(source, SeriesPosterior) else checked(source))]
    of_batch = {row["archive"] for row in batch_rows(Path(source))}
    paths = archives_in(source)
    return [("" if as_text(path.name) in of_batch else path.stem, load(path)) for path in paths]


def _members(label: str, run: Run) -> Iterable[tuple[str, Posterior]]:
    if isinstance(run, SeriesPosterior):
        return run.members.items()
    return [(label or run.fit.profile.name or "Profile", run)]
