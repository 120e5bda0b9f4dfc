"""All that a user can do. The page sends ``{"do": NAME, ...}``, and the rest are its keywords."""

import inspect
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, get_args, get_origin

from aurora_nb.app import examples, laws
from aurora_nb.app.drafts import Draft, typed_in
from aurora_nb.app.fields import (
    FIELDS,
    PLANNING,
    READING,
    WANTED,
    as_typed,
    parse,
    with_options,
    with_planning,
    with_reading,
)
from aurora_nb.app.study import SIMULATED, TRENDS, UNNAMED, Sample, Study
from aurora_nb.app.view import TABS
from aurora_nb.app.work.downloads import FIGURE_FORMATS, OF_ALL, OF_SAMPLE, TABLE_FORMATS
from aurora_nb.app.workspace import Workspace
from aurora_nb.base import checks
from aurora_nb.base.columns import as_numbers
from aurora_nb.base.errors import InputError
from aurora_nb.base.labels import natural_order, plain
from aurora_nb.base.look import Look
from aurora_nb.base.metadata import GROUP
from aurora_nb.base.prose import listed

_ACTIONS: dict[str, Callable[..., None]] = {}
_OF_MANIFESTS = (GROUP, "file", "name", "sample")
_FORMATS = {"figure": FIGURE_FORMATS, "table": tuple(TABLE_FORMATS)}


def act(space: Workspace, action: object) -> None:
    """Carry an action out. One that is refused changes nothing but the message shown."""
    with space.acting():
        if not isinstance(action, Mapping) or not isinstance(action.get("do"), str):
            raise _malformed("it must be a JSON object, with the name of an action under 'do'")
        keywords = dict(action)
        if (name := keywords.pop("do")) not in _ACTIONS:
            raise _malformed(f"there is no action {reprlib.repr(name)}")
        _check_keywords(name, keywords)
        # Those two give a download up on purpose.
        awaited = name not in ("dismiss", "cancel") and space.preparing and space.view.download
        if draft := typed_in(action, space.view):
            space.drafts.pop(draft.key, None)
        try:
            _ACTIONS[name](space, **keywords)
        except InputError as error:
            if draft:
                space.drafts[draft.key] = replace(draft, why=error.text)
            raise
        if awaited and awaited != space.view.download:
            space.look(refusal="That cancelled a download, which was not ready. Ask for it again.")


def _malformed(reason: str) -> InputError:
    return InputError(f"The app did not understand a request, so nothing has changed: {reason}.")


def _check_keywords(name: str, keywords: Mapping[str, object]) -> None:
    """Refuse keywords that do not match the action's signature, by name or by type.

    Catching the call's TypeError instead would hide the mistakes within an action too.
    """
    _, *parameters = inspect.signature(_ACTIONS[name]).parameters.values()
    if unknown := keywords.keys() - {each.name for each in parameters}:
        raise _malformed(f"{name!r} takes no {reprlib.repr(min(unknown))}")
    for each in parameters:
        if each.name not in keywords:
            if each.default is each.empty:
                raise _malformed(f"{name!r} needs {each.name!r}")
        elif not _has_type(value := keywords[each.name], each.annotation):
            raise _malformed(f"{name!r} cannot take {reprlib.repr(value)} as {each.name!r}")


def _has_type(value: object, wanted: Any) -> bool:
    if get_origin(wanted) is Sequence:
        (item,) = get_args(wanted)
        if isinstance(value, str) or not isinstance(value, Sequence):
            return False
        return all(_has_type(each, item) for each in value)
    return type(value) is wanted  # isinstance would take True for an int.


def _action(function: Callable[..., None]) -> Callable[..., None]:
    """Register an action. Annotate its keywords as str, int, bool, or a Sequence of one."""
    _ACTIONS[function.__name__] = function
    return function


@_action
def add(space: Workspace, tickets: Sequence[str]) -> None:
    """Make a sample of each file that has arrived."""
    samples = [Sample((space.arrived.pop(t),)) for t in tickets if t in space.arrived]
    if ordered := sorted(samples, key=lambda sample: natural_order(sample.files[0].stem)):
        space.edit(replace(space.study, samples=(*space.study.samples, *ordered)), ordered[0])
        space.look(tab="fit", point=0, dropped=frozenset(s.files[0] for s in samples))


@_action
def example(space: Workspace, name: str) -> None:
    """Start again, with a simulated example."""
    study = examples.study(checks.choice("an example", name, list(examples.EXAMPLES)))
    replaced = not all(sample.simulated for sample in space.study.samples)
    space.start_with(study, study.samples[0])
    space.look(tab="samples" if study.series else "fit", point=0)
    if replaced:
        space.look(notice="The example replaced your samples. Undo brings them back.")


@_action
def remove(space: Workspace, sample: int) -> None:
    """Take a sample out."""
    space.edit(space.study.replacing(space.study.sample(sample)))


@_action
def clear(space: Workspace) -> None:
    """Start again."""
    space.start_with(Study())


@_action
def join(space: Workspace, samples: Sequence[int]) -> None:
    """Make one sample of several sweeps."""
    if len(set(samples)) < 2:
        raise InputError("Joining takes two samples or more.")
    parts = [space.study.sample(each) for each in dict.fromkeys(samples)]
    space.edit(*_joined(space, space.study, parts))


@_action
def join_pairs(space: Workspace) -> None:
    """Join every pair that is proposed. Each is called after its first file."""
    study, pairs = space.study, [pair for pair in space.pairs if not pair.doubt]
    for pair in pairs:
        first, *others = pair.samples
        label = next((s.label for s in pair.samples if s.label), study.names[first.id])
        study, _ = _joined(space, study, [replace(first, label=label), *others])
    space.edit(study)
    space.look(tab="samples")


@_action
def keep_apart(space: Workspace) -> None:
    """Decline to join the files that are proposed."""
    proposed = (file for pair in space.pairs for file in pair.uploads)
    space.look(apart=space.view.apart.union(proposed, space.view.dropped))


def _joined(space: Workspace, study: Study, parts: Sequence[Sample]) -> tuple[Study, Sample]:
    first, *others = parts
    joined = space.plan.joined(parts)
    study = reduce(lambda study, part: study.replacing(part), others, study)
    return study.replacing(first, joined), joined


@_action
def join_with(space: Workspace, sample: int, value: str) -> None:
    """Join the sample that was chosen from a list."""
    try:
        other = int(value)
    except ValueError:
        raise _malformed(f"{reprlib.repr(value)} is not a sample's number") from None
    join(space, [sample, other])


@_action
def separate(space: Workspace, sample: int) -> None:
    """Make a sample of each sweep that was joined."""
    whole = space.study.sample(sample)
    if whole.is_joined:
        space.edit(space.study.replacing(whole, *space.plan.unnumbered(whole).parts()))


@_action
def option(space: Workspace, keyword: str, value: str, sample: int = 0) -> None:
    """Set an option of the analysis for all samples, or one of reading for this sample."""
    study = space.study
    if checks.choice("an option", keyword, FIELDS) not in READING:
        return _analysis_option(space, keyword, value)
    old = study.sample(sample)
    if old.stored:
        raise InputError("An archive holds the points as they were read. Add the file itself.")
    if (reading := with_reading(old.reading, keyword, value)) != old.reading:
        study = study.replacing(old, replace(space.plan.unnumbered(old), reading=reading))
    space.edit(study)


def _analysis_option(space: Workspace, keyword: str, value: str) -> None:
    """Set an option, with as many of the refused ones as it makes right.

    So a formula and its bounds can be typed in either order, and no two options lock each other.
    """
    waiting = [d for d in space.drafts.values() if d.control.get("sample") == 0]
    errors = []
    for others in (waiting, *([draft] for draft in waiting), []):
        typed = {draft.control["keyword"]: draft.text for draft in others} | {keyword: value}
        try:
            options, dropped = with_options(space.study.options, typed)
        except InputError as error:
            errors.append(error)
            continue
        for draft in others:
            del space.drafts[draft.key]
        groups = space.study.groups
        space.edit(replace(space.study, options=options).for_laws())
        others_typed = (f"{FIELDS[k].label} “{typed[k]}”" for k in typed if k != keyword)
        words = [f"{entry} now applies." for entry in others_typed]
        if dropped:
            words.append(f"That dropped {listed(dropped)}.")
        if groups != space.study.groups:
            words.append("The groups were cleared, since a law runs across them.")
        return space.look(notice=" ".join(words))
    known = {draft.why for draft in waiting}
    raise next((error for error in errors if error.text not in known), errors[-1])


@_action
def amend(space: Workspace, keyword: str, value: str) -> None:
    """Add entries to an option such as the bounds, or replace them. The others stay."""
    by_name = [name for name in FIELDS if FIELDS[name].value.by_name]
    entries = parse(FIELDS[checks.choice("an option", keyword, by_name)], value) or {}
    _analysis_option(space, keyword, as_typed({**space.study.options.get(keyword, {}), **entries}))


@_action
def add_law(space: Workspace, value: str) -> None:
    """Let a parameter follow the law that the columns suggest."""
    name = checks.choice("a parameter", value, space.study.shareable)
    _set_law(space, name, laws.suggested(space.plan, name))


@_action
def law_kind(space: Workspace, name: str, value: str) -> None:
    """Choose another kind of law for a parameter."""
    kind = checks.choice("a kind of law", value, list(laws.KINDS))
    _set_law(space, name, laws.suggested(space.plan, name, kind))


@_action
def law_text(space: Workspace, name: str, value: str) -> None:
    """Give a law its column or its formula; or, with neither, take it away."""
    given = laws.of_options(space.study.options)
    kind = given[checks.choice("a parameter with a law", name, given)].kind
    _set_law(space, name, value.strip() and laws.spelt(kind, value))


def _set_law(space: Workspace, name: str, law: str) -> None:
    every = {**space.study.options.get("laws", {}), name: law}
    _analysis_option(space, "laws", as_typed({k: own for k, own in every.items() if own}))
    space.drafts.pop(Draft({"do": "law_text", "name": name}, "").key, None)


@_action
def read_alike(space: Workspace, sample: int) -> None:
    """Read every file as this sample's are read."""
    model, study = space.study.sample(sample).reading, space.study
    for old in study.samples:
        own = {name: value for name, value in old.reading.items() if name == "sample"}
        shared = {name: value for name, value in model.items() if name != "sample"}
        if (reading := dict(sorted((own | shared).items()))) != old.reading and not old.stored:
            study = study.replacing(old, replace(space.plan.unnumbered(old), reading=reading))
    space.edit(study)


@_action
def points(space: Workspace, sample: int, points: Sequence[int], value: str = "") -> None:
    """Leave points out; or, with any ``value``, as a ticked box sends it, bring them back."""
    old = space.study.sample(sample)
    size = len(space.plan.profile(old) or ())
    numbers = [checks.whole("a point's number", each, 1, size) for each in points]
    space.edit(space.study.replacing(old, old.using(numbers, bool(value))))


@_action
def frequencies(space: Workspace, value: str, sample: int = 0) -> None:
    """Leave out a sample's points from one frequency to another; by default every sample's."""
    study, ends = space.study, parse(FIELDS["window"], value)
    low, high = checks.span("the frequencies", ends)
    for old in [study.sample(sample)] if sample else study.samples:
        if profile := space.plan.profile(old):
            within = (n for n, nu in enumerate(profile.frequency_mhz, 1) if low <= nu <= high)
            study = study.replacing(old, old.using(within, False))
    space.edit(study)


@_action
def rename(space: Workspace, sample: int, value: str) -> None:
    """Give a sample a name; or, with none, that of its file again."""
    old = space.study.sample(sample)
    label = plain(value).removesuffix(SIMULATED) if old.simulated else plain(value)
    space.edit(space.study.replacing(old, replace(old, label=label)))


@_action
def group(space: Workspace, sample: int, value: str) -> None:
    """Put a sample in a group."""
    _note(space, sample, GROUP, value)


@_action
def entry(space: Workspace, sample: int, value: str, column: str = "") -> None:
    """Give a sample its value in a column; by default in that of the trend."""
    _note(space, sample, plain(column) or space.study.against, value)


@_action
def heading(space: Workspace, value: str, column: str = "") -> None:
    """Add a column, or rename one; or, with no name, take it away."""
    study, name = space.study, plain(value)
    if name.casefold() in _OF_MANIFESTS or (name != column and name in space.plan.headings):
        raise InputError(f"The name “{name}” is taken. Give the column another.")
    for old in study.samples:
        notes = {name if key == column else key: note for key, note in old.notes.items()}
        notes[name] = space.plan.entry(old, column) if column else ""
        study = study.replacing(old, replace(old, notes={k: notes[k] for k in notes if k}))
    space.edit(replace(study, against=name or UNNAMED) if column == study.against else study)


def _note(space: Workspace, sample: int, name: str, value: str) -> None:
    old = space.study.sample(sample)
    notes = dict.fromkeys(
        [name, GROUP] if space.study.is_grouped_by(name) else [name], plain(value)
    )
    space.edit(space.study.replacing(old, replace(old, notes={**old.notes, **notes})))


@_action
def trend(space: Workspace, value: str) -> None:
    """Choose the kind of trend, or none."""
    plan, column = space.plan, space.study.against
    if not plan.entries():  # Begin with the first note that could be a trend's.
        varying = (name for name in plan.notes if len({*plan.entries(name)}) > 1)
        column = next((name for name in varying if as_numbers(plan.entries(name))), column)
    kind = checks.choice("a trend", value, list(TRENDS))
    space.edit(replace(space.study, trend=kind, against=column))


@_action
def law(space: Workspace, value: str) -> None:
    """Change between an Arrhenius and a VFT trend, and keep the scale of the temperatures."""
    trend(space, f"{value}-{space.study.trend.partition('-')[2]}")


@_action
def against(space: Workspace, value: str) -> None:
    """Choose the note that a trend runs along. Values that had no name so far get this one."""
    study, name = space.study, plain(value) or UNNAMED
    if name.casefold() in _OF_MANIFESTS:
        raise InputError(f"A trend cannot be against “{name}”. Give its column another name.")
    if study.against == UNNAMED and name not in space.plan.notes:
        for old in study.samples:
            notes = {name if key == study.against else key: note for key, note in old.notes.items()}
            study = study.replacing(old, replace(old, notes=notes))
    space.edit(replace(study, against=name))


@_action
def reference(space: Workspace, value: str) -> None:
    """Choose the group that the others are set against."""
    chosen = checks.choice("a group", value, space.study.groups)
    space.edit(replace(space.study, reference=chosen))


@_action
def figure(space: Workspace, value: str) -> None:
    """Open a kind of figure, to adjust and download it; or, with none, close it."""
    space.look(figure=value, panel="", download="", refusal="")


@_action
def look(space: Workspace, keyword: str, value: str) -> None:
    """Adjust the figure that is open, if it can be drawn so; or turn to another of its panels."""
    if checks.choice("an option", keyword, list(Look.declared)) == "panel":
        return space.look(panel=Look(panel=value.strip() or None).panel or "", refusal="")
    draft = typed_in({"do": "look", "keyword": keyword, "value": value}, space.view)
    assert draft
    space.drafts[draft.key] = draft
    space.look(download="", refusal="")


@_action
def plan_option(space: Workspace, keyword: str, value: str) -> None:
    """Set an option of the next measurement."""
    _plan(space, keyword, parse(PLANNING[checks.choice("an option", keyword, PLANNING)], value))


@_action
def plan_for(space: Workspace, name: str, value: str) -> None:
    """Have the next measurement serve a quantity, or not."""
    ticked = space.plan.plannable(space.sample) if space.sample else {}
    ticked[checks.choice("a quantity", name, ticked)] = bool(value)
    if not (names := [each for each in ticked if ticked[each]]):
        raise InputError("A plan is for one quantity at least. Tick another first.")
    _plan(space, "names", None if all(ticked.values()) else names)


@_action
def plan_width(space: Workspace, name: str, value: str) -> None:
    """Ask how many points a width would take; or, with none, half the present width."""
    widths = {k: width for k, width in space.study.planning.get("wanted", {}).items() if k != name}
    if (width := parse(WANTED, value)) is not None:
        widths[name] = width / space.study.row_of(name).read.factor  # as its table has it
    _plan(space, "wanted", widths)


def _plan(space: Workspace, keyword: str, value: Any) -> None:
    space.edit(replace(space.study, planning=with_planning(space.study.planning, keyword, value)))


@_action
def series(space: Workspace, together: bool) -> None:
    """Analyse the samples as a series, or separately."""
    space.edit(replace(space.study, series=together))


@_action
def share(space: Workspace, name: str, value: str) -> None:
    """Have a series share a parameter, or not."""
    checks.choice("a shared parameter", name, space.study.shareable)
    others = [each for each in space.study.share if each != name]
    study = replace(space.study, share=(*others, name) if value else tuple(others))
    if not study.shared:
        raise InputError("A series shares something. To share nothing, choose “Separately”.")
    space.edit(study)


@_action
def compare(space: Workspace, value: str) -> None:
    """Choose the quantity in which groups are compared."""
    chosen = checks.choice("a quantity", value, space.plan.comparable())
    space.edit(replace(space.study, quantity=chosen))


@_action
def budget(space: Workspace, value: str) -> None:
    """Have the reports and the workbook hold the error budget, or not."""
    space.edit(replace(space.study, budget=bool(value)))


@_action
def point(space: Workspace, number: int) -> None:
    """Look at a point's magnetisation curve."""
    space.look(point=checks.whole("a point's number", number, 0))


@_action
def repeat(space: Workspace, sample: int) -> None:
    """Analyse an archive's data again, instead of showing its result."""
    old = space.study.sample(sample)
    if old.stored:
        space.edit(
            space.study.replacing(old, replace(old, stored=replace(old.stored, shown=False)))
        )


@_action
def undo(space: Workspace) -> None:
    """Take the last change back."""
    space.step(space.past, space.future)


@_action
def redo(space: Workspace) -> None:
    """Make it again."""
    space.step(space.future, space.past)


@_action
def select(space: Workspace, sample: int, tab: str = "") -> None:
    """Show a sample."""
    chosen = space.study.sample(sample)
    if tab:  # First, since it may be refused.
        show(space, tab)
    space.look(sample=chosen.id, download="", point=0)


@_action
def show(space: Workspace, tab: str) -> None:
    """Turn to a tab."""
    space.look(tab=checks.choice("a tab", tab, list(TABS)), notice="")


@_action
def download(space: Workspace, kind: str) -> None:
    """Ask for a file."""
    what, *one = kind.split(":")
    if what in _FORMATS and len(one) == 2:
        checks.choice("a format", one[1], _FORMATS[what])
    else:
        checks.choice("a download", kind, (*OF_SAMPLE, *OF_ALL))
    space.look(download=kind)
    space.jobs.retry()


@_action
def restore(space: Workspace, key: str) -> None:
    """Go on with the work that an earlier app left."""
    space.start_with(space.recovery.restored(key, space.folder))
    space.look(tab="samples")
    if space.keep():  # Only then can the earlier copy go.
        space.recovery.discard(key)


@_action
def discard(space: Workspace, key: str) -> None:
    """Delete the work that an earlier app left."""
    space.recovery.discard(key)


@_action
def dismiss(space: Workspace, what: str) -> None:
    """Put a message away."""
    space.look(**{checks.choice("a message", what, ("notice", "refusal", "download")): ""})


@_action
def refused(space: Workspace, message: str) -> None:
    """Show why a file did not arrive."""
    raise InputError(message)


@_action
def cancel(space: Workspace) -> None:
    """Stop the work under way."""
    # A run is not yet wanted while its fit is drawn.
    space.jobs.cancel(filter(None, map(space.plan.run, space.study.samples)))
    space.look(download="")


@_action
def retry(space: Workspace) -> None:
    """Take up what was cancelled."""
    space.jobs.retry()
