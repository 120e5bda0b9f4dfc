"""Find the files that seem to be sweeps of one sample, such as X.sdf and Xbis.sdf."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from aurora_nb.app.study import Sample
from aurora_nb.app.uploads import Upload
from aurora_nb.io.readers.identity import header_doubts, name_of_sample, time_between
from aurora_nb.model.profile import Profile


@dataclass(frozen=True)
class Pair:
    """Samples that were given one name, or whose files differ only in a word for the sweep.

    The first has the shortest name. If their headers speak against it, there is a ``doubt``.
    """

    samples: tuple[Sample, ...]
    apart: timedelta | None
    doubt: str

    @property
    def uploads(self) -> list[Upload]:
        """Those of its samples."""
        return [sample.files[0] for sample in self.samples]

    @property
    def files(self) -> str:
        """The names of its files."""
        return " + ".join(sample.files[0].name for sample in self.samples)

    @property
    def pause(self) -> str:
        """How far apart the headers' times are, if they give any."""
        if self.apart is None:
            return ""
        minutes = self.apart / timedelta(minutes=1)
        return f"{minutes:.0f} min apart" if minutes < 100 else f"{minutes / 60:.1f} h apart"


def pairs_among(read: Iterable[tuple[Sample, Profile]]) -> list[Pair]:
    """Return the pairs among samples that have been read. Each is of one whole file."""
    whole = [(sample, profile) for sample, profile in read if sample.is_whole_file]
    labels = Counter(sample.label for sample, _ in whole if sample.label)
    alike: dict[object, list[tuple[Sample, Profile]]] = defaultdict(list)
    for sample, profile in whole:
        words = tuple(name_of_sample(sample.files[0].stem))
        if key := sample.label if labels[sample.label] > 1 else words:
            alike[key].append((sample, profile))
    pairs = []
    for parts in alike.values():
        # One name twice is the same file added again, or the same data in two formats.
        stems = {sample.files[0].stem.casefold() for sample, _ in parts}
        if 1 < len(parts) == len(stems) and len({s.label for s, _ in parts} - {""}) < 2:
            parts.sort(key=lambda part: len(part[0].files[0].stem))
            samples, profiles = zip(*parts, strict=True)
            doubt = next(header_doubts(profiles, "files"), "")
            times = [each.metadata["time"] for each in profiles if "time" in each.metadata]
            pairs.append(Pair(samples, time_between(times), doubt))
    return pairs
