"""Add what a dropped manifest holds to the samples that it lists. It takes nothing away."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from aurora_nb.app.plan import Plan
from aurora_nb.app.study import Sample, Study
from aurora_nb.base.errors import InputError
from aurora_nb.base.labels import plain
from aurora_nb.base.metadata import GROUP, group_column, with_one_group
from aurora_nb.io.readers.wording import listed
from aurora_nb.runs.batch.manifest import Request


def missing_files(study: Study, rows: Sequence[Request]) -> list[str]:
    """Name the files that a manifest lists and the user has not added. No other is opened."""
    present = {file.name.casefold() for sample in study.samples for file in sample.files}
    paths = (path for row in rows for path in row.paths)
    return list(dict.fromkeys(plain(path.name, 255) for path in paths if _key(path) not in present))


def with_manifest(plan: Plan, manifest: Sample, rows: Sequence[Request]) -> tuple[Study, str]:
    """Return the study with the rows' joins, names, notes and order; and a word for the user."""
    study, name = plan.study.replacing(manifest), manifest.files[0].name
    _check_names(study, rows)
    column = group_column([row.metadata for row in rows])
    if column.casefold() != GROUP and study.groups and not study.is_grouped_by(column):
        column = ""  # A guess must not replace the groups that the user has typed.
    samples = {sample.id: sample for sample in study.samples}
    done: dict[int, Request] = {}
    twice = []
    for row in rows:
        own = _listed_by(row, list(samples.values()))
        if len({sample.files for sample in own}) > 1:
            for sample in own:
                del samples[sample.id]
                done.pop(sample.id, None)
            own = [plan.joined(own)]
        notes = {key: note for key, note in row.metadata.items() if note}
        notes |= {GROUP: notes[column]} if column in notes else {}
        for sample in own:
            chosen = " + ".join(map(str, sample.reading.get("sample", ())))
            label = f"{row.name}-{chosen}" if row.name and len(own) > 1 else row.name
            if (first := done.setdefault(sample.id, row)) is not row:
                if (first.name, first.metadata) != (row.name, row.metadata):
                    twice.append(" + ".join(file.name for file in sample.files))
                continue
            spelt = with_one_group(notes)
            samples[sample.id] = replace(
                sample, label=label or sample.label, notes={**sample.notes, **spelt}
            )
    ordered = [*(s for s in samples.values() if s.id not in done), *map(samples.__getitem__, done)]
    words = f"What {name} holds was added to its samples."
    if twice:
        words += f" It has several rows for {listed(dict.fromkeys(twice))}; the first counts."
    return replace(study, samples=tuple(ordered)).for_laws(), words


def _listed_by(row: Request, samples: Sequence[Sample]) -> list[Sample]:
    """Return the samples that a row speaks of, in the order of its files."""
    found: dict[int, Sample] = {}
    for path in row.paths:
        own = [s for s in samples if any(file.name.casefold() == _key(path) for file in s.files)]
        # For a file of one sample, a row's sample is only a label.
        if row.sample and any("sample" in sample.reading for sample in own):
            names = [[str(n).casefold() for n in s.reading.get("sample", ())] for s in own]
            named = [s for s, its in zip(own, names, strict=True) if row.sample.casefold() in its]
            if not named and row.sample.isdecimal():
                named = own[int(row.sample) - 1 : int(row.sample)]
            if not (own := named):
                raise InputError(f"{plain(path.name)} has no sample “{row.sample}” here.")
        found |= {sample.id: sample for sample in own}
    return list(found.values())


def _check_names(study: Study, rows: Sequence[Request]) -> None:
    """A dropped file has no folder, so its name alone must tell it from the others."""
    wanted = Counter(map(_key, {path for row in rows for path in row.paths}))
    added = Counter(file.name.casefold() for file in {f for s in study.samples for f in s.files})
    for name, count in wanted.items():
        if max(count, added[name]) > 1:
            raise InputError(f"The manifest cannot be used: several files are called {name}.")


def _key(path: Path) -> str:
    return plain(path.name, 255).casefold()
