"""Put what a dropped file turned out to hold in its place: samples, a stored run, or a manifest."""

from dataclasses import replace

from aurora_nb.app.study import GROUP, Sample, Study
from aurora_nb.app.work.intake import Reading
from aurora_nb.base.errors import InputError
from aurora_nb.runs.batch.manifest import Request


def unpacked(study: Study, sample: Sample, reading: Reading) -> tuple[Study, str] | None:
    """Return the new study and a word for the user; None if the sample stands as it is."""
    own = tuple(each for each in study.samples if not each.simulated)
    # Simulated profiles must not enter the series, or the groups, of measured ones.
    if reading.profile and not sample.simulated and own != study.samples:
        return replace(study, samples=own, series=False), "The example made way for your data."
    if reading.stored and not sample.stored:
        stored = reading.stored
        opened = replace(sample, stored=stored, left_out=stored.left_out, notes=reading.notes)
        new = replace(study.replacing(sample, opened), options=stored.options)
        others = any(each.files != sample.files for each in study.samples)
        if stored.members or not others:
            new = replace(
                new, series=bool(stored.members), share=tuple(sorted(stored.share)) or study.share
            )
        changed = others and (new.options, new.series) != (study.options, study.series)
        return new, f"The settings of {sample.files[0].name} now apply to all samples." * changed
    if reading.samples and "sample" not in sample.reading:
        each = [{**sample.reading, "sample": (name,)} for name in reading.samples]
        parts = [sample.another(reading=dict(sorted(options.items()))) for options in each]
        return study.replacing(sample, *parts), ""
    if reading.rows and not missing_files(study, reading):
        return _listed(study, sample, reading.rows), f"Named and grouped by {sample.files[0].name}."
    return None


def missing_files(study: Study, manifest: Reading) -> list[str]:
    """Name the files that a manifest lists and the user has not added. No other is opened."""
    present = {file.name.casefold() for sample in study.samples for file in sample.files}
    listed = (path.name for row in manifest.rows for path in row.paths)
    return list(dict.fromkeys(name for name in listed if name.casefold() not in present))


def _listed(study: Study, manifest: Sample, rows: tuple[Request, ...]) -> Study:
    holders = {file.name.casefold(): (file, s) for s in study.samples for file in s.files}
    paths = {path for row in rows for path in row.paths}
    added = {file for sample in study.samples for file in sample.files}
    for name in {path.name.casefold() for path in paths}:
        if (
            max(
                sum(path.name.casefold() == name for path in paths),
                sum(file.name.casefold() == name for file in added),
            )
            > 1
        ):
            raise InputError(f"The manifest cannot be used: several files are called {name}.")
    column, samples = _group_column(rows), []
    for row in rows:
        files, (first, *_) = zip(
            *(holders[path.name.casefold()] for path in row.paths), strict=True
        )
        reading = {name: value for name, value in first.reading.items() if name != "sample"}
        if row.sample and "sample" in first.reading:  # Otherwise it is only a label.
            reading["sample"] = (row.sample,)
        notes = {**row.metadata, GROUP: row.metadata.get(column, "")}
        same = (files, reading) == (first.files, first.reading)
        sample = first.another(files=files, reading=reading, left_out=first.left_out * same)
        samples.append(replace(sample, label=row.name, notes=notes))
    used = {file for sample in samples for file in sample.files}
    others = [s for s in study.samples if s.id != manifest.id and used.isdisjoint(s.files)]
    return replace(study, samples=(*others, *samples))


def _group_column(rows: tuple[Request, ...]) -> str:
    """Return the column headed "group"; or else the first that sorts the rows into a few."""
    columns = list(rows[0].metadata)
    named = (column for column in columns if column.casefold() == GROUP)
    few = (c for c in columns if 1 < len({row.metadata[c] for row in rows}) < len(rows))
    return next(named, None) or next(few, "")
