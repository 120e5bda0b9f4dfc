"""A study as plain data, and as one file: a zip of ``study.json`` and the user's own files.

It holds what was given, and no results. The seed is among the options, so they come out the same.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from operator import attrgetter
from pathlib import Path
from typing import Any

from aurora_nb._version import __version__
from aurora_nb.app.fields import checked_options, options_of
from aurora_nb.app.study import TRENDS, Sample, Stored, Study
from aurora_nb.app.uploads import Upload
from aurora_nb.base import checks
from aurora_nb.base.errors import InputError
from aurora_nb.base.labels import clean, plain
from aurora_nb.base.look import Look
from aurora_nb.base.metadata import checked_metadata
from aurora_nb.io.archive.upgrade import upgraded_study
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.options import ReadOptions
from aurora_nb.model.plan_settings import PlanSettings

ENDING, RECORD = ".aurora", "study.json"
#: Raise it when an earlier release could misread a record, and go on reading the earlier ones.
FORMAT = 2
#: A study of a thousand samples has a record of about 1 MB.
MOST_BYTES = 10 * limits.MB
#: How a study is presented: each entry is one choice, whose parts belong together.
_CHOICES = [("trend", "against", "reference", "quantity"), ("font", "looks"), ("planning",)]


def files_of(study: Study) -> list[Upload]:
    """Return each file once. Its place in this list is its number in the record."""
    return list(dict.fromkeys(file for sample in study.samples for file in sample.files))


def record_of(study: Study, places: Sequence[str]) -> str:
    """Return a study as JSON. ``places`` say where each of :func:`files_of` is kept."""
    files = files_of(study)
    numbers = {file: number for number, file in enumerate(files)}
    record = {
        "format": FORMAT,
        "aurora_nb": __version__,
        "files": [
            {"name": file.name, "place": place, "simulated": file.simulated}
            for file, place in zip(files, places, strict=True)
        ],
        "samples": [
            {
                "files": [numbers[file] for file in sample.files],
                **{key: getattr(sample, key) for key in _OF_SAMPLE},
                "stored": sample.stored and vars(sample.stored) | {"share": [*sample.stored.share]},
            }
            for sample in study.samples
        ],
        **{own.name: getattr(study, own.name) for own in fields(study) if own.name != "samples"},
    }
    return json.dumps(record, indent=1)


_OF_SAMPLE = ("reading", "left_out", "label", "notes", "titles", "carried")
#: What shapes a report, and no run. A downloaded archive holds it too.
_PRESENTATION = ("trend", "against", "reference", "quantity", "font", "looks", "planning", "budget")


def presentation_of(study: Study) -> str:
    """Return, as JSON, all that a study's report depends on beyond its runs and their notes."""
    titles = {study.names[sample.id]: sample.titles for sample in study.samples if sample.titles}
    return json.dumps({key: getattr(study, key) for key in _PRESENTATION} | {"titles": titles})


def presented(study: Study, sample: Sample, name: str, text: str) -> Study:
    """Invert :func:`presentation_of`, for a sample that came from the archive of ``name``.

    What the study has chosen for itself stays.
    """
    with _unless_damaged("its settings for the app are damaged"):
        record = json.loads(text)
        titled = replace(sample, titles=_titles(record["titles"].get(name, {})))
        study, usual = study.replacing(sample, titled), Study()
        own = (each for each in _CHOICES if attrgetter(*each)(study) != attrgetter(*each)(usual))
        kept = {name: getattr(study, name) for each in own for name in each}
        return replace(_presented(study, record), **kept)


def _presented(study: Study, record: Mapping[str, Any]) -> Study:
    study = replace(
        study,
        trend=checks.choice("the trend", record["trend"], list(TRENDS)),
        against=plain(record["against"]),
        reference=plain(record["reference"]),
        quantity=plain(record["quantity"]),
        font=Look(font=record["font"]).font,
        looks={},
        planning=options_of(PlanSettings(**record["planning"])),
        budget=None if record["budget"] is None else bool(record["budget"]),
    )
    for key, options in record["looks"].items():
        kind, _, panel = key.partition(":")
        look = Look(**{"panel": panel or None} | options)
        for keyword, value in options_of(replace(look, panel=None, font=None)).items():
            study = study.with_look(kind, look.panel or "", keyword, value)
    return study


@contextmanager
def _unless_damaged(
    message: str = f"its {RECORD} is damaged, so the study cannot be opened",
) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise InputError(message) from None


def is_record(text: bytes) -> bool:
    """Tell our ``study.json``, even if it is damaged, from another program's."""
    return b'"aurora_nb"' in text[:200]


def parsed(text: str | bytes) -> dict[str, Any]:
    """Return a record whose list of files can be relied on."""
    with _unless_damaged():
        record = json.loads(text)
        if record["format"] > FORMAT:
            raise InputError("a later aurora-nb saved this study; upgrade to open it")
        if not all(isinstance(file["place"], str) for file in record["files"]):
            raise TypeError
        return upgraded_study(record) if record["format"] < FORMAT else dict(record)


def study_from(record: Mapping[str, Any], copies: Sequence[Path]) -> Study:
    """Invert :func:`record_of`, given the paths of our ``copies`` of its files."""
    with _unless_damaged():
        files = [
            Upload(plain(file["name"], 255), path, bool(file["simulated"]))
            for file, path in zip(record["files"], copies, strict=True)
        ]
        study = Study(
            samples=tuple(_sample(each, files) for each in record["samples"]),
            options=checked_options(record["options"]),
            series=bool(record["series"]),
            share=tuple(map(plain, record["share"])),
        )
        return _presented(study, record)


def _sample(record: Mapping[str, Any], files: Sequence[Upload]) -> Sample:
    first, *others = (files[number] for number in record["files"])
    if stored := record["stored"]:
        stored = Stored(
            checked_options(stored["options"]),
            _points(stored["left_out"]),
            tuple(map(str, stored["members"])),
            frozenset(map(str, stored["share"])),
            bool(stored["shown"]),
            str(stored["group"]),
            checked_metadata(stored.get("known")),
        )
    return Sample(
        (first, *others),
        reading=options_of(ReadOptions.checked(record["reading"])),
        left_out=_points(record["left_out"]),
        label=plain(record["label"], 255),
        notes=checked_metadata(record["notes"]),
        stored=stored or None,
        titles=_titles(record["titles"]),
        carried=tuple(map(str, record["carried"])),
    )


def _titles(record: Mapping[str, Any]) -> dict[str, str]:
    return {str(kind): clean(title) for kind, title in record.items()}


def _points(numbers: Sequence[Any]) -> tuple[int, ...]:
    return tuple(checks.whole("a point's number", number, 1) for number in numbers)
