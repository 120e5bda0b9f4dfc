"""Put what a dropped file turned out to hold in its place: samples, a run or a study, say."""

from dataclasses import replace

from aurora_nb._version import __version__
from aurora_nb.app.manifests import missing_files, with_manifest
from aurora_nb.app.plan import Plan
from aurora_nb.app.saving import presented, study_from
from aurora_nb.app.study import Sample, Study, identities
from aurora_nb.app.work.intake import Reading
from aurora_nb.runs.batch.naming import file_stem


def unpacked(plan: Plan, sample: Sample, reading: Reading) -> tuple[Study, str] | None:
    """Return the new study and a word for the user; None if the sample stands as it is."""
    study = plan.study
    if reading.record:
        return _opened(study, reading)
    if reading.within:
        return study.replacing(sample, *(Sample((file,)) for file in reading.within)), ""
    own = tuple(each for each in study.samples if not each.simulated)
    # Neither simulated profiles, nor what was set for them, must enter the user's own study.
    if (reading.profile or reading.samples) and not sample.simulated and own != study.samples:
        return Study(own), "The example made way for your data, and took its settings with it."
    if reading.stored and not sample.stored:
        return _from_archive(study, sample, reading)
    if reading.samples and "sample" not in sample.reading:
        each = [{**sample.reading, "sample": (name,)} for name in reading.samples]
        parts = [sample.another(reading=dict(sorted(options.items()))) for options in each]
        return study.replacing(sample, *parts), ""
    if reading.is_one_sample:
        return _as_one_sample(study, sample)
    if sample.carried and reading.profile and plan.all_read:
        return _renumbered(plan)
    if reading.rows and not missing_files(study, reading.rows):
        return with_manifest(plan, sample, reading.rows)
    return None


def _from_archive(study: Study, sample: Sample, reading: Reading) -> tuple[Study, str]:
    stored = reading.stored
    assert stored and reading.profile
    opened = replace(sample, stored=stored, left_out=stored.left_out, notes=reading.notes)
    # A file's name cannot hold every sign that a sample's can.
    name, stem = reading.profile.name, sample.files[0].stem
    if not stored.members and name != stem and (reading.presentation or stem == file_stem(name)):
        opened = replace(opened, label=opened.label or name)
    new = replace(study.replacing(sample, opened), options=stored.options)
    others = any(each.files != sample.files for each in study.samples)
    if stored.members or not others:
        share = tuple(sorted(stored.share)) or study.share
        new = replace(new, series=bool(stored.members), share=share)
    if reading.presentation:
        new = presented(new, opened, name, reading.presentation)
    changed = others and (new.options, new.series) != (study.options, study.series)
    words = f"The settings of {sample.files[0].name} now apply to all samples."
    return new, words if changed else ""


def _as_one_sample(study: Study, sample: Sample) -> tuple[Study, str]:
    """Take back the choice among a file's samples, now that a reading option leaves only one."""
    reading = {name: value for name, value in sample.reading.items() if name != "sample"}
    for other in study.samples:
        is_sibling = other.files == sample.files and other.id != sample.id
        if is_sibling and "sample" in other.reading and not (other.label or other.notes):
            study = study.replacing(other)
    words = f"Read in this way, {sample.files[0].name} holds one sample."
    return study.replacing(sample, replace(sample, reading=reading)), words


def _renumbered(plan: Plan) -> tuple[Study, str]:
    """Leave out again the points that were left out before their samples were read anew."""
    study, lost, found = plan.study, set[str](), set[str]()
    for sample in study.samples:
        if sample.carried and (profile := plan.profile(sample)):
            lost, found = lost | {*sample.carried}, found | {*identities(profile)}
            study = study.replacing(sample, sample.renumbered(profile))
    words = "The points that were left out read differently now, so they are in use again."
    return study, words if lost - found else ""


def _opened(study: Study, reading: Reading) -> tuple[Study, str]:
    record = reading.record or {}
    opened = study_from(record, [file.path for file in reading.within])
    words = ["The study was opened."]
    if len(study.samples) > 1:
        words.append("It replaced your samples; Undo brings them back.")
    if (version := record.get("aurora_nb")) != __version__:
        words.append(f"aurora-nb {version} saved it, so its results may now differ.")
    return opened, " ".join(words)
