"""Put what a dropped file turned out to hold in its place: samples, a run or a study, say."""

from dataclasses import replace

from aurora_nb._version import __version__
from aurora_nb.app.saving import study_from
from aurora_nb.app.study import Sample, Study
from aurora_nb.app.work.intake import Reading
from aurora_nb.base.errors import InputError
from aurora_nb.base.metadata import GROUP, group_column
from aurora_nb.runs.batch.manifest import Request
from aurora_nb.runs.batch.naming import file_stem


def unpacked(study: Study, sample: Sample, reading: Reading) -> tuple[Study, str] | None:
    """Return the new study and a word for the user; None if the sample stands as it is."""
    if reading.record:
        return _opened(study, reading)
    if reading.within:
        return study.replacing(sample, *(Sample((file,)) for file in reading.within)), ""
    own = tuple(each for each in study.samples if not each.simulated)
    # Simulated profiles must not enter the series, or the groups, of measured ones.
    if reading.profile and not sample.simulated and own != study.samples:
        return replace(study, samples=own, series=False), "The example made way for your data."
    if reading.stored and not sample.stored:
        stored = reading.stored
        opened = replace(sample, stored=stored, left_out=stored.left_out, notes=reading.notes)
        # A file's name cannot hold every sign that a sample's can.
        name = reading.profile.name if reading.profile and not stored.members else ""
        if name != sample.files[0].stem == file_stem(name):
            opened = replace(opened, label=opened.label or name)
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


def _opened(study: Study, reading: Reading) -> tuple[Study, str]:
    record = reading.record or {}
    opened = study_from(record, [file.path for file in reading.within])
    words = ["The study was opened."]
    if len(study.samples) > 1:
        words.append("It replaced your samples; Undo brings them back.")
    if (version := record.get("aurora_nb")) != __version__:
        words.append(f"aurora-nb {version} saved it, so its results may now differ.")
    return opened, " ".join(words)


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
    column, samples = group_column([row.metadata for row in rows]), []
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
