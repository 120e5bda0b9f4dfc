"""The command and the Python that give the numbers on the page."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from aurora_nb.app.columns import is_used
from aurora_nb.app.fields import Options, for_ranking
from aurora_nb.app.plan import Plan
from aurora_nb.app.study import Sample, Stored, Study
from aurora_nb.base.advice import flag
from aurora_nb.base.metadata import GROUP
from aurora_nb.io.cells import as_text
from aurora_nb.io.commands import OPTIONS, analyze, arguments, file_argument, typed
from aurora_nb.model.plan_settings import PlanSettings
from aurora_nb.model.settings import SHARED, split


@dataclass(frozen=True)
class Code:
    """Commands, each as its arguments, and a script. Both run in the folder of the files."""

    commands: list[list[str]]
    python: str

    @property
    def shell(self) -> str:
        """The commands as they are typed on this computer; nothing if one cannot be given."""
        if not all(self.commands):
            return ""
        return "\n".join(typed(["aurora-nb", *words]) for words in self.commands)


def of_sample(study: Study, sample: Sample, stored: bool) -> Code:
    """Return the code of one sample, analysed by itself; or ``stored``, as its archive has it."""
    command = ["show", file_argument(sample.files[0].name)] if stored else _analyze(study, sample)
    return Code([command], _script([*_posterior(study, sample, stored), "print(posterior)"]))


def of_separate(study: Study, samples: Sequence[Sample], shown: Options, whole: Options) -> Code:
    """Return the code of all samples, each by itself.

    ``shown`` are the keywords of the comparison on the page, and ``whole`` those of the report's.
    """
    commands, lines = [_analyze(study, sample) for sample in samples], []
    archives = [_archive(study, sample) for sample in samples]
    for sample, archive in zip(samples, archives, strict=True):
        notes = {"metadata": own} if (own := _notes(sample, _columns(study))) else {}
        lines += [
            *_posterior(study, sample, False),
            _call("posterior.save", [repr(archive)], notes),
            "",
        ]
    lines.append(f"results = {archives!r}")
    if not shown:
        commands.append(["table", *archives])
        lines.append("print(au.report.format_table(results))")
    return _with_report(study, commands, archives, lines, shown, whole)


def of_series(study: Study, samples: Sequence[Sample], shown: Options, whole: Options) -> Code:
    """Return the code of a series, whose command needs its :func:`manifest`."""
    names, (fitting, sampling) = study.names, split(study.options)
    archive = _series_archive(samples)
    command = ["series", "--manifest", "series.csv", "-o", archive]
    command += [*arguments(_common_reading(samples) or {}), *arguments(study.options)]
    if study.shared != SHARED:
        command += ["--share", ",".join(study.shared)]
        fitting["share"] = list(study.shared)
    for sample in samples:
        for point in sample.left_out:
            command += ["--exclude-from", as_text(names[sample.id]), str(point)]
    if left_out := {names[s.id]: list(s.left_out) for s in samples if s.left_out}:
        fitting["exclude_from"] = left_out
    lines = ["profiles = {", *(f"    {names[s.id]!r}: {_reader(s)}," for s in samples), "}"]
    given = ["profiles"]
    columns = _columns(study, samples)
    if notes := {names[s.id]: own for s in samples if (own := _notes(s, columns))}:
        lines.append(f"notes = {notes!r}")
        given.append("metadata=notes")
    lines += [
        f"fit = {_call('au.fit_series', given, fitting)}",
        f"results = {_call('au.sample', ['fit'], sampling)}",
        "print(results)",
    ]
    return _with_report(study, [command], [archive], lines, shown, whole)


def of_tabs(plan: Plan, sample: Sample) -> Code:
    """Return the code of a sample's models, budget and plan. It follows that of its analysis."""
    study, name = plan.study, plan.study.names[sample.id]
    options, forms = for_ranking(study.alone(sample))
    options = {**options, **({"exclude_points": list(sample.left_out)} if sample.left_out else {})}
    files = [file_argument(file.name) for file in sample.files]
    listed = ["--dynamics", ", ".join(forms)] if forms else []
    models = ["models", *files, *arguments({**sample.reading, **options}), *listed]
    commands = [] if sample.stored else [models]  # It takes no archive.
    ranking = _call(
        "au.rank_models", [_reader(sample)], options | ({"forms": forms} if forms else {})
    )
    lines = [f"print({ranking})"]
    if (planning := plan.planning(sample)) is None:
        return Code(commands, "\n".join(lines))
    stored = plan.is_stored(sample) and not plan.series
    archive = file_argument(sample.files[0].name) if stored else _archive(study, sample)
    member, whole, own = list[str](), "posterior", "posterior"
    if plan.series:
        archive, member = _series_archive(plan.readable), [f"--member={as_text(name)}"]
        whole = f"results.groups[{plan.pool(sample)!r}]" if plan.pool(sample) else "results"
        own = f"results.members[{name!r}]"
    planning = {keyword: value for keyword, value in planning.items() if value}
    if all(plan.plannable(sample).values()):
        planning.pop("names", None)
    commands.append(["budget", archive, *(member if plan.pool(sample) else [])])
    commands.append(["plan", archive, *member, *arguments(planning, PlanSettings.declared)])
    lines += [f"print(au.budget({whole}))", f"print({_call('au.plan', [own], planning)})"]
    return Code(commands, "\n".join(lines))


def manifest(study: Study, samples: Sequence[Sample]) -> tuple[str, list[str]]:
    """Return a series' manifest, and the files of points that it lists in place of the user's.

    Those are needed where one command cannot read all the samples as the app has.
    """
    names = [study.names[sample.id] for sample in samples]
    points = [f"points-{number}.csv" for number in range(1, len(samples) + 1)]
    own = _common_reading(samples) is not None
    text, columns = io.StringIO(), _columns(study, samples)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["file", "sample", "name", *columns])
    for sample, name, copy in zip(samples, names, points, strict=True):
        files = " + ".join(file.name for file in sample.files)
        source = [files, *sample.reading.get("sample", [""])] if own else [copy, ""]
        notes = (sample.notes.get(column, "") for column in columns)
        writer.writerow(map(as_text, [*source, name, *notes]))
    return text.getvalue(), [] if own else points


def _common_reading(samples: Sequence[Sample]) -> Options | None:
    first, *others = ({k: v for k, v in s.reading.items() if k != "sample"} for s in samples)
    files = {file for sample in samples for file in sample.files}
    chosen = [str(name) for sample in samples for name in sample.reading.get("sample", ())]
    plain = (
        all(reading == first for reading in others)
        and not any(s.stored or len(s.reading.get("sample", ())) > 1 for s in samples)
        and len({file.name.casefold() for file in files} - {"series.csv"}) == len(files)
        and all(as_text(name) == name for name in [*chosen, *(file.name for file in files)])
    )
    return first if plain else None


def _with_report(
    study: Study,
    commands: list[list[str]],
    archives: list[str],
    lines: list[str],
    shown: Options,
    whole: Options,
) -> Code:
    """Add the comparison, in the samples' own kind of interval, and then the report."""
    if shown:
        chosen = {k: v for k, v in study.options.items() if k in ("probability", "kind")}
        interval = {"kind": "hdi"} | chosen
        commands = [*commands, ["groups", *archives, *_flags(shown), *arguments(interval)]]
        call = _call("au.studies.groups", ["results"], {**shown, **interval})
        lines = [*lines, f"study = {call}", "print(study)"]
    font = {"font": study.font} if study.font else {}
    report = ["report", *archives, *_flags({**whole, **font}), "-o", "study.docx"]
    given = ["results", "'study.docx'"]
    if study.budget and len(archives) == 1:  # Only a series has one budget.
        report, given = [*report, "--budget"], [*given, "budget=au.budget(results)"]
    call = _call("au.report.write_report", given, {**whole, **font})
    return Code([*commands, report], _script([*lines, call]))


def _flags(keywords: Options) -> Iterator[str]:
    for keyword, value in keywords.items():
        own, text = ("-p", ",".join(value)) if keyword == "names" else (flag(keyword), value)
        yield from [f"{own}={text}"] if text.startswith("-") else [own, text]


def _notes(sample: Sample, columns: Sequence[str]) -> dict[str, str]:
    return {name: sample.notes[name] for name in columns if sample.notes.get(name)}


def _columns(study: Study, members: Sequence[Sample] = ()) -> list[str]:
    """Name the columns that the comparison uses, and that the fit of these ``members`` does."""
    used = (name for s in members for name in s.notes if is_used(study.options, name))
    return [*dict.fromkeys([GROUP, study.against, *used] if study.trend else [GROUP, *used])]


def _series_archive(samples: Sequence[Sample]) -> str:
    return "series-again.h5" if any(sample.stored for sample in samples) else "series.h5"


def _archive(study: Study, sample: Sample) -> str:
    return file_argument(study.stems[sample.id] + ("-again.h5" if sample.stored else ".h5"))


def _analyze(study: Study, sample: Sample) -> list[str]:
    """Return nothing if no command can do it."""
    options = {**sample.reading, **study.alone(sample)}
    changes = _changes(study.alone(sample), sample, sample.stored) if sample.stored else options
    if changes is None:
        return []
    files, left_out = [file.name for file in sample.files], {"exclude_points": sample.left_out}
    command = analyze(files, _archive(study, sample), changes | left_out)
    notes = {name: sample.notes[name] for name in _columns(study) if name in sample.notes}
    return command + [word for name in notes for word in ("--meta", f"{name}={notes[name]}")]


def _changes(options: Options, sample: Sample, stored: Stored) -> dict[str, Any] | None:
    """A command starts from an archive's settings, and has no flag that empties one."""
    wanted = {name: OPTIONS[name].value.default for name in stored.options} | dict(options)
    changed = {name: new for name, new in wanted.items() if new != stored.options.get(name)}
    emptied = any(new in (None, (), {}) for new in changed.values())
    if emptied or stored.members or not {*stored.left_out} <= {*sample.left_out}:
        return None
    return changed


def _posterior(study: Study, sample: Sample, stored: bool) -> list[str]:
    if stored:
        return [f"posterior = au.load({sample.files[0].name!r})"]
    fitting, sampling = split(study.alone(sample))
    if sample.left_out:
        fitting["exclude_points"] = list(sample.left_out)
    return [
        f"profile = {_reader(sample)}",
        f"fit = {_call('au.fit', ['profile'], fitting)}",
        f"posterior = {_call('au.sample', ['fit'], sampling)}",
    ]


def _reader(sample: Sample) -> str:
    files = [file.name for file in sample.files]
    if sample.stored:
        member = "".join(f".members[{name!r}]" for name in sample.reading.get("sample", ()))
        return f"au.load({files[0]!r}){member}.fit.profile"
    reading = {k: v[0] if k == "sample" and len(v) == 1 else v for k, v in sample.reading.items()}
    return _call("au.read_profile", [repr(files if len(files) > 1 else files[0])], reading)


def _call(function: str, given: list[str], keywords: dict[str, Any]) -> str:
    listed = [*given, *(f"{name}={value!r}" for name, value in keywords.items())]
    return f"{function}({', '.join(listed)})"


def _script(lines: list[str]) -> str:
    return "\n".join(["import aurora_nb as au", "", *lines])
