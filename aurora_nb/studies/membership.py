"""Whether a study holds the samples that it should: none missing, none extra and none twice."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from aurora_nb.base.arrays import Floats
from aurora_nb.base.labels import twins
from aurora_nb.base.notices import Notice, gathered
from aurora_nb.base.prose import listed
from aurora_nb.io.cells import as_text
from aurora_nb.io.listing import all_archives, batch_rows


@dataclass(frozen=True)
class Mismatch:
    """Where a study's results are not those that were asked for.

    ``failed`` says, by name, why a sample has no result. ``strays`` are the archives in a batch's
    folder that its table does not list, and that are therefore no part of the study.
    """

    failed: Mapping[str, str] = field(default_factory=dict)
    strays: Sequence[str] = ()

    @classmethod
    def of(cls, folders: Iterable[Path]) -> "Mismatch":
        """Set folders against their batches' tables."""
        failed, strays = dict[str, str](), []
        for folder in dict.fromkeys(folders):
            rows = batch_rows(folder)
            failed |= {r["name"]: r["error"] for r in rows if r["error"] and not r["archive"]}
            known = {row["archive"] for row in rows}
            strays += [
                p.name for p in all_archives(folder) if rows and as_text(p.name) not in known
            ]
        return cls(failed, strays)

    @property
    def warnings(self) -> Iterator[Notice]:
        """Those that name the samples."""
        if self.strays:
            yield Notice(
                "not-of-the-batch",
                f"The folder's last batch did not list {listed(self.strays)}, so the study leaves "
                f"{'it' if len(self.strays) == 1 else 'them'} out.",
            )
        lost = {k: [Notice("no-result", "No result: " + why)] for k, why in self.failed.items()}
        yield from gathered({**lost, "": []})  # They are never all the samples, so name them.


def doubled(samples: Iterable[tuple[str, Floats]]) -> Iterator[Notice]:
    """Warn of each sample that has another's rates."""
    for first, label in twins((label, rates.tobytes()) for label, rates in samples):
        yield Notice(
            "same-data",
            f"{label} has the same data as {first} but counts as another sample, which makes a "
            "comparison of groups too certain.",
            "Remove one of them.",
        )
