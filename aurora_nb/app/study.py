"""All that the user has given: the samples, and the options that apply to them all."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any

from aurora_nb.app import columns
from aurora_nb.app.fields import Options, fit_settings, options_of
from aurora_nb.app.uploads import Upload
from aurora_nb.base.errors import InputError
from aurora_nb.base.labels import told_apart
from aurora_nb.base.look import Look
from aurora_nb.base.metadata import GROUP, with_one_group
from aurora_nb.base.options import Option
from aurora_nb.io.readers import limits
from aurora_nb.model.glossary import Glossary
from aurora_nb.model.parameters import NO_UNIT, OPTIONS_OF_PEAKS, Parameter
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import SHARED
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.runs.batch.naming import file_stem

#: The trends on offer, each with its label and its keywords for ``groups``.
TRENDS: dict[str, tuple[str, dict[str, str]]] = {
    "": ("None", {}),
    "linear": ("Straight line", {}),
    "arrhenius-c": ("Arrhenius, in °C", {"trend": "arrhenius", "temperature_unit": "C"}),
    "arrhenius-k": ("Arrhenius, in K", {"trend": "arrhenius", "temperature_unit": "K"}),
    "vft-c": ("VFT, in °C", {"trend": "vft", "temperature_unit": "C"}),
    "vft-k": ("VFT, in K", {"trend": "vft", "temperature_unit": "K"}),
}
SIMULATED = " (simulated)"

#: What a trend is against, until the user names it.
UNNAMED = "value"
#: The options of a figure that each of its panels has for itself.
OF_A_PANEL = ("xlim", "ylim", "xlabel", "ylabel")

_IDS = count(1)


@dataclass(frozen=True)
class Stored:
    """What an archive was run with. While that is unchanged, its own result is shown.

    That of a series has the labels of all its ``members``, what they ``share``, and the ``group``
    that this one was in. ``known`` are the notes that gave it known values, or entered its laws.
    """

    options: Options
    left_out: tuple[int, ...]
    members: tuple[str, ...] = ()
    share: frozenset[str] = frozenset()
    shown: bool = True
    group: str = ""
    known: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Sample:
    """One profile: its files, how to read them, and the points to leave out, numbered from 1.

    ``label`` and ``notes`` come from the user, a manifest or an archive, and go into downloads.
    ``titles`` are those of its own figures, by kind. ``carried`` are points that were left out
    before it was joined, separated or read anew, as :func:`identities` gives them. They become
    numbers once it has been read.
    """

    files: tuple[Upload, ...]
    reading: Options = field(default_factory=dict)
    left_out: tuple[int, ...] = ()
    label: str = ""
    notes: Mapping[str, str] = field(default_factory=dict)
    stored: Stored | None = None
    titles: Mapping[str, str] = field(default_factory=dict)
    carried: tuple[str, ...] = ()
    id: int = field(default_factory=_IDS.__next__)

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", with_one_group(self.notes))

    def another(self, **changes: Any) -> "Sample":
        """Return a sample of other points, made from this one."""
        fresh: dict[str, Any] = {"left_out": (), "label": "", "titles": {}, "id": next(_IDS)}
        return replace(self, **fresh | changes)

    def using(self, points: Iterable[int], used: bool) -> "Sample":
        """Bring points back, or leave them out."""
        out, given = set(self.left_out), set(points)
        return replace(self, left_out=tuple(sorted(out - given if used else out | given)))

    def unnumbered(self, profile: Profile | None) -> "Sample":
        """Return it ready to be read anew, which may number the points of ``profile`` otherwise."""
        known = enumerate(identities(profile) if profile else (), 1)
        carried = (*self.carried, *(own for number, own in known if number in self.left_out))
        return replace(self, left_out=(), carried=carried)

    def renumbered(self, profile: Profile) -> "Sample":
        """Invert :meth:`unnumbered`, for the points that ``profile`` still has."""
        found = (n for n, own in enumerate(identities(profile), 1) if own in self.carried)
        return replace(self.using(found, False), carried=())

    def joined(self, other: "Sample") -> "Sample":
        """Return one sample, of which both are sweeps."""
        if self.stored or other.stored:
            raise InputError("An archive cannot be joined. Add the files that it was made from.")
        files = tuple(dict.fromkeys([*self.files, *other.files]))
        reading = {**other.reading, **self.reading}
        if len(files) == 1:
            chosen = [*self.reading.get("sample", ()), *other.reading.get("sample", ())]
            reading["sample"] = tuple(dict.fromkeys(chosen))
        # A file that holds one sample ignores the choice; any other option acts on every file.
        differing = [
            name
            for name in reading
            if (
                name != "sample"
                or (len(files) > 1 and name in self.reading and name in other.reading)
            )
            and self.reading.get(name) != other.reading.get(name)
        ]
        if differing:
            raise InputError(
                "Joined files are all read in one way, and these differ in their "
                f"{differing[0].replace('_', ' ')}. Make it the same, or correct it after joining."
            )
        notes = {**other.notes, **{name: note for name, note in self.notes.items() if note}}
        reading = dict(sorted(reading.items()))
        kept = {"label": self.label or other.label, "titles": {**other.titles, **self.titles}}
        carried = (*self.carried, *other.carried)
        return self.another(files=files, reading=reading, notes=notes, carried=carried, **kept)

    def parts(self) -> list["Sample"]:
        """Undo :meth:`joined`."""
        if len(self.files) > 1:
            return [self.another(files=(file,)) for file in self.files]
        chosen = self.reading.get("sample", ())
        return [self.another(reading={**self.reading, "sample": (name,)}) for name in chosen]

    @property
    def group(self) -> str:
        """The group that it is in, if any."""
        return self.notes.get(GROUP, "")

    @property
    def simulated(self) -> bool:
        """Whether it holds any of the bundled examples."""
        return any(file.simulated for file in self.files)

    @property
    def is_whole_file(self) -> bool:
        """Whether it is all the data of one file, and no more."""
        return len(self.files) == 1 and not self.stored and "sample" not in self.reading

    @property
    def is_joined(self) -> bool:
        """Whether it has several :meth:`parts`."""
        return len(self.files) > 1 or len(self.reading.get("sample", ())) > 1


def identities(profile: Profile) -> list[str]:
    """Tell each point by its file, its field and its zone; or, if it has no zone, by its rate."""
    # The label of a joined sweep begins with the name of its file.
    files = [
        next((s for s in profile.sources if str(sweep).startswith(s.file)), profile.sources[0])
        for sweep in profile.sweep_names or [""]
    ]
    curves = profile.curves or [None] * len(profile)
    points = zip(profile.sweep_index, profile.frequency_mhz, profile.r1, curves, strict=True)
    return [
        f"{files[sweep].sha256} {nu:.9g} {curve.zone if curve else f'{rate:.9g}'}"
        for sweep, nu, rate, curve in points
    ]


@dataclass(frozen=True)
class Study:
    """A frozen value, so that undo is a list of them. The seed is one of the options.

    A ``trend`` runs ``against`` the note of that name, and groups are set against the
    ``reference`` in the ``quantity``. ``looks`` has the options of :class:`Look` by kind of figure,
    but for the font; and under "overview:b", say, those of a later panel. ``planning`` has those of
    :class:`PlanSettings`. ``budget`` says whether reports hold the error budget; it is None until
    the user has looked at one.
    """

    samples: tuple[Sample, ...] = ()
    options: Options = field(default_factory=lambda: {"seed": 1})
    series: bool = False
    share: tuple[str, ...] = SHARED
    trend: str = ""
    against: str = UNNAMED
    reference: str = ""
    quantity: str = "c_hn"
    font: str | None = None
    looks: Mapping[str, Options] = field(default_factory=dict)
    planning: Options = field(default_factory=dict)
    budget: bool | None = None

    def __post_init__(self) -> None:
        if len(self.samples) > limits.SAMPLES:
            raise InputError(f"Too many samples: the limit is {limits.SAMPLES}.")

    def sample(self, identity: int) -> Sample:
        """Return a sample by its ``id``."""
        for sample in self.samples:
            if sample.id == identity:
                return sample
        raise InputError("That sample is no longer here.")

    def replacing(self, old: Sample, *new: Sample) -> "Study":
        """Return the study with any number of samples in the place of one."""
        kept = (each for s in self.samples for each in (new if s.id == old.id else (s,)))
        return replace(self, samples=tuple(kept))

    def look(self, kind: str, sample: Sample | None = None) -> Look:
        """Return how a kind of figure is to look; with a sample, under that one's title."""
        panels = tuple(
            Look(**own, panel=key.partition(":")[2])
            for key, own in sorted(self.looks.items())
            if key.startswith(f"{kind}:")
        )
        look = Look(**self.looks.get(kind, {}), font=self.font, panels=panels)
        return replace(look, title=sample.titles.get(kind, look.title)) if sample else look

    def adjusted(self, sample: Sample | None = None) -> dict[str, Look]:
        """Return the look of each kind of figure that the user has changed."""
        kinds = {key.partition(":")[0] for key in (*self.looks, *(sample.titles if sample else ()))}
        return {kind: self.look(kind, sample) for kind in kinds}

    def with_look(self, kind: str, panel: str, keyword: str, value: Any) -> "Study":
        """Return the study with one option of a kind of figure set; or taken back, by None."""
        key = look_key(kind, panel if keyword in OF_A_PANEL else "")
        own = options_of(Look(**{**self.looks.get(key, {}), keyword: value}))
        return replace(self, looks={k: v for k, v in {**self.looks, key: own}.items() if v})

    @property
    def groups(self) -> list[str]:
        """The groups that samples are in."""
        return [*dict.fromkeys(sample.group for sample in self.samples if sample.group)]

    def is_grouped_by(self, note: str) -> bool:
        """Tell whether the groups only repeat a note, such as the day, and so must follow it."""
        return bool(self.groups) and all(s.group == s.notes.get(note, "") for s in self.samples)

    def for_laws(self) -> "Study":
        """Return the study without groups that only repeat a column of its laws.

        Each group has its own laws, and one that lies at a single value could not show them.
        """
        used = (name for name in self.headings if columns.is_used(self.options, name))
        if not ("laws" in self.options and any(map(self.is_grouped_by, used))):
            return self
        samples = (replace(s, notes={**s.notes, GROUP: ""}) for s in self.samples)
        return replace(self, samples=tuple(samples))

    @property
    def headings(self) -> list[str]:
        """The names of the samples' own notes, even of those that are still empty."""
        return [*dict.fromkeys(name for s in self.samples for name in s.notes if name != GROUP)]

    def alone(self, sample: Sample) -> Options:
        """Return the options of a sample by itself: with its known values, and without laws."""
        return columns.alone(self.options, sample.notes)[0]

    @cached_property
    def wants_peaks(self) -> bool:
        """As ``Fit.wants_peaks``."""
        return fit_settings(self.options).wants_peaks

    @cached_property
    def has_times(self) -> bool:
        """Whether the dynamics have a distribution of correlation times to draw."""
        return fit_settings(self.options).form.timed is not None

    def offers(self, option: Option) -> bool:
        """Say whether an option has a control. One that is set always has, to be taken back."""
        keyword = option.keyword
        return self.wants_peaks or keyword not in OPTIONS_OF_PEAKS or keyword in self.options

    def wanted_width(self, name: str) -> str:
        """Return what was asked of a plan's interval, in the unit of the table that has its box."""
        width = self.planning.get("wanted", {}).get(name)
        return f"{self.row_of(name).read.factor * width:.12g}" if width else ""

    @cached_property
    def shareable(self) -> tuple[str, ...]:
        """What a series can share or give a law, with the usual choices first."""
        settings = fit_settings(self.options)
        peaks = () if self.wants_peaks else settings.fullest_model.each(Peaks)
        absent = {name for term in peaks for name in term.names}
        return tuple(n for n in dict.fromkeys([*SHARED, *settings.shareable]) if n not in absent)

    @cached_property
    def _glossary(self) -> Glossary:
        return Glossary.of(fit_settings(self.options).fullest_model)

    def row_of(self, name: str) -> Parameter:
        """Return a quantity's row. A result that is being replaced may have one that is gone."""
        return self._glossary.get(name) or Parameter(name, name, "", *NO_UNIT, name)

    @property
    def shared(self) -> tuple[str, ...]:
        """What a series shares, of all that the dynamics and the laws allow."""
        laws = self.options.get("laws", ())
        chosen = tuple(n for n in self.shareable if n in self.share and n not in laws)
        # Without peaks, the usual choice is the way in which a command shares nothing.
        return chosen or (() if self.wants_peaks else SHARED)

    @cached_property
    def names(self) -> dict[int, str]:
        """A name for each sample, by ``id``. They differ even in lower case."""
        sources = {sample.files for sample in self.samples if "sample" in sample.reading}
        names = []
        for sample in self.samples:
            files = " + ".join(file.stem for file in sample.files)
            chosen = " + ".join(map(str, sample.reading.get("sample", ())))
            own = f"{files}-{chosen}" if chosen and len(sources) > 1 else chosen or files
            names.append((sample.label or own) + (SIMULATED if sample.simulated else ""))
        return dict(zip((sample.id for sample in self.samples), told_apart(names), strict=True))

    @cached_property
    def stems(self) -> dict[int, str]:
        """A name for each sample's files, by ``id``. "dose <5" and "dose >5" would get the same."""
        return dict(zip(self.names, told_apart(map(file_stem, self.names.values())), strict=True))


def look_key(kind: str, panel: str) -> str:
    """Return where ``looks`` keeps the options of a panel."""
    return kind if panel in ("", "a") else f"{kind}:{panel}"
