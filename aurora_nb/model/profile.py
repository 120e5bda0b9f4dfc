"""A measured NMRD profile, with the files and the curves that it came from."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aurora_nb.base.arrays import Bools, Floats, Ints, frozen
from aurora_nb.base.errors import ProfileError
from aurora_nb.base.labels import clean
from aurora_nb.base.metadata import checked_metadata
from aurora_nb.base.notices import Notice
from aurora_nb.model.parameters import CONCENTRATIONS, RATE

MAX_POINTS = 5000

#: Above the highest NMR field built; a larger value is a frequency in kHz or Hz.
MAX_FREQUENCY_MHZ = 2000.0


@dataclass(frozen=True, eq=False)
class Curve:
    """One zone's signal against the delay, and the fit that gave its rate.

    Attributes
    ----------
    zone, sequence
        The zone's label, and its pulse sequence if the file names one.
    delay
        In seconds, in the order of the file.
    signal, fitted
        The measured and the fitted magnetisation, in the file's units.
    """

    zone: str
    sequence: str
    delay: Floats
    signal: Floats
    fitted: Floats

    def __post_init__(self) -> None:
        for name in ("delay", "signal", "fitted"):
            object.__setattr__(self, name, frozen(np.array(getattr(self, name), np.float64)))

    @property
    def residuals(self) -> Floats:
        """The signal less the fit, as a fraction of the signal's range."""
        return (self.signal - self.fitted) / np.ptp(self.signal)

    @property
    def misfit(self) -> float:
        """The root mean square of the residuals."""
        return float(np.sqrt(np.mean(self.residuals**2)))


@dataclass(frozen=True)
class Source:
    """A file that a profile was read from.

    Attributes
    ----------
    file
        The file's name, without its folder.
    sha256
        The SHA-256 of its bytes, in hexadecimal.
    choices
        What the reader understood, as text: format, columns, units and so on.
    options
        The keywords that read it again in the same way; None if they are not known.
    """

    file: str
    sha256: str
    choices: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, Any] | None = field(default=None, compare=False)


@dataclass(frozen=True, eq=False, init=False)
class Profile:
    """R1 against frequency. The points are kept by rising frequency.

    A point that a NumPy mask hides, in any of the arrays, is left out.

    Parameters
    ----------
    frequency_mhz
        Larmor frequencies, in MHz. They are taken to be in the order measured; repeats are
        allowed.
    r1
        Relaxation rates, in s⁻¹.
    error
        One standard deviation of each rate, in s⁻¹, if known.
    sweep
        A whole number or a name for each point, if they come from several sweeps. The fit gives
        each sweep its own scale.
    sweep_names
        The sweeps in the order in which they are numbered. By default numbers are sorted, and
        names come as they first appear.
    unlabelled
        Those of ``sweep_names`` that only name a joined table, and may hold several sweeps.
    order
        A number for each point that rises as they were measured, if the arrays are not in that
        order. The profile keeps it as a count from 1.
    non_polarised
        For each point, whether it was measured without polarising the sample first, if known.
    name
        A label for tables and figures.
    sources
        The files that the points came from.
    warnings
        What the reader noticed. They are repeated on every result.
    curves
        From raw data: each point's magnetisation curve, or None. Otherwise empty.
    metadata
        What the file's header says, such as ``temperature`` and ``time``. It becomes the
        result's metadata, unless your own notes have the same names.
    nucleus
        The one observed. It only labels the frequencies.
    per
        For a relaxivity, the unit of concentration that every rate is divided by, such as
        ``"mM"``. It only labels the results.

    Raises
    ------
    ProfileError
        If the lengths differ, or a value is not a positive, finite number.
    """

    frequency_mhz: Floats
    r1: Floats
    error: Floats | None
    sweep: NDArray[Any] | None
    sweep_names: tuple[int | str, ...]
    unlabelled: tuple[int | str, ...]
    order: Ints
    non_polarised: Bools | None
    name: str
    sources: tuple[Source, ...]
    warnings: tuple[Notice, ...]
    curves: tuple[Curve | None, ...]
    metadata: Mapping[str, str]
    nucleus: str
    per: str

    def __init__(
        self,
        frequency_mhz: ArrayLike,
        r1: ArrayLike,
        error: ArrayLike | None = None,
        *,
        sweep: Iterable[Any] | None = None,
        sweep_names: Iterable[int | str] = (),
        unlabelled: Iterable[int | str] = (),
        order: ArrayLike | None = None,
        non_polarised: ArrayLike | None = None,
        name: str = "",
        sources: Iterable[Source] = (),
        warnings: Iterable[Notice] = (),
        curves: Iterable[Curve | None] = (),
        metadata: Mapping[str, Any] | None = None,
        nucleus: str = "1H",
        per: str = "",
    ) -> None:
        if not re.fullmatch(r"[0-9]{1,3}[A-Z][a-z]?", str(nucleus)):
            raise ProfileError(f"the nucleus is written as 1H or 23Na, not as {nucleus!r}")
        if per not in ("", *CONCENTRATIONS):
            raise ProfileError(f"per must be one of {', '.join(CONCENTRATIONS)}; not {per!r}")
        columns = {"frequency": _column("frequency", frequency_mhz)}
        size = columns["frequency"].size
        columns["R1"] = _column("R1", r1, size)
        if error is not None:
            columns["error"] = _column("error", error, size)
        kept = _unmasked(columns, sweep)
        if not 0 < kept.size <= MAX_POINTS:
            masked = " that are not masked" * (kept.size < size)
            raise ProfileError(f"a profile has 1 to {MAX_POINTS} points{masked}, not {kept.size}")
        frequency, rates, *errors = (_positive(*item, kept) for item in columns.items())
        if frequency.max() > MAX_FREQUENCY_MHZ:
            raise ProfileError(
                f"a frequency of {frequency.max():g} MHz is beyond any NMR magnet; "
                "are the frequencies in Hz or kHz?"
            )
        measured = _marks("order", np.arange(size) if order is None else order, size, kept)
        rising = np.lexsort((measured, frequency))
        if non_polarised is not None:
            non_polarised = _marks("non_polarised", non_polarised, size, kept)[rising] != 0
        labels = None if sweep is None else _labels(sweep, size, kept)
        curves = _all_of(Curve | None, "curves", curves)
        if curves and len(curves) != size:
            raise ProfileError(f"there are {size} frequencies but {len(curves)} curves")
        vars(self).update(
            frequency_mhz=frozen(frequency[rising]),
            r1=frozen(rates[rising]),
            error=frozen(errors[0][rising]) if errors else None,
            sweep=None if labels is None else labels[rising],
            sweep_names=() if labels is None else _in_order(labels, list(sweep_names)),
            unlabelled=tuple(unlabelled),
            order=np.argsort(np.argsort(measured, kind="stable"))[rising] + 1,
            non_polarised=non_polarised,
            name="" if name is None else clean(str(name)),
            sources=_all_of(Source, "sources", sources),
            warnings=_all_of(Notice, "warnings", warnings),
            curves=tuple(curves[i] for i in kept[rising]) if any(curves) else (),
            metadata=checked_metadata(metadata),
            nucleus=nucleus,
            per=per,
        )
        for marks in (self.sweep, self.order, self.non_polarised):
            if marks is not None:
                marks.flags.writeable = False

    @property
    def sweep_index(self) -> Ints:
        """The place of each point's sweep in ``sweep_names``; zeros if there are no sweeps."""
        if self.sweep is None:
            return np.zeros(len(self), np.int64)
        places = {name: place for place, name in enumerate(self.sweep_names)}
        return np.array([places[label] for label in self.sweep.tolist()], np.int64)

    @property
    def likely_order(self) -> Ints:
        """The order measured; but where a part's rows were sorted, from high field to low.

        Sorting by frequency leaves its repeats in the order measured. Sorting by R1 or T1 leaves
        an order that follows the noise, and must not be used.
        """
        order, measured, sweep = self.order.copy(), np.argsort(self.order), self.sweep_index
        for rows in (measured[sweep[measured] == own] for own in np.unique(sweep)):
            nu = self.frequency_mhz[rows]
            if np.all(np.diff(nu) >= 0) or 2 * _reversals(self.r1[rows]) < _reversals(nu):
                order[rows[np.argsort(-nu, kind="stable")]] = self.order[rows]
        return order

    @property
    def rate_unit(self) -> str:
        """The unit of ``r1``, in ASCII."""
        return f"{RATE[0]} {CONCENTRATIONS[self.per][0]}" if self.per else RATE[0]

    def with_(self, **changes: Any) -> "Profile":
        """Return a copy with other values for some of the arguments."""
        stale: dict[str, Any] = {"curves": ()} if changes.keys() & {"frequency_mhz", "r1"} else {}
        if "frequency_mhz" in changes:
            stale |= {"order": None, "non_polarised": None}
        return Profile(**vars(self) | stale | changes)

    def __len__(self) -> int:
        return self.r1.size

    def __repr__(self) -> str:
        low, high = self.frequency_mhz[[0, -1]]
        errors = "without" if self.error is None else "with"
        return f"<Profile {self.name!r}: {len(self)} points, {low:g}-{high:g} MHz, {errors} errors>"


def _reversals(values: Floats) -> int:
    """Count the steps against the direction that most of them take."""
    steps = np.diff(values)
    return int(min(np.sum(steps > 0), np.sum(steps < 0)))


def _column(label: str, values: ArrayLike, size: int | None = None) -> Any:
    """Return the values as a masked array."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        column = np.ma.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ProfileError(f"the {label} values are not all numbers: {error}") from None
    if column.ndim != 1:
        raise ProfileError(f"the {label} values must be one list, not of shape {column.shape}")
    if size is not None and column.size != size:
        raise ProfileError(f"there are {size} frequencies but {column.size} {label} values")
    return column


def _unmasked(columns: Mapping[str, Any], sweep: Any) -> Ints:
    """Return the places of the points that no mask hides."""
    masks = [np.ma.getmaskarray(column) for column in columns.values()]
    if np.ma.isMaskedArray(sweep) and sweep.shape == masks[0].shape:
        masks.append(np.ma.getmaskarray(sweep))
    return np.flatnonzero(~np.any(masks, axis=0))


def _positive(label: str, column: Any, kept: Ints) -> Floats:
    values = np.asarray(column)[kept]
    bad = np.flatnonzero(~(np.isfinite(values) & (values > 0)))
    if bad.size:
        raise ProfileError(
            f"the {label} of point {kept[bad[0]] + 1} is {values[bad[0]]:g}; "
            "it must be positive and finite"
        )
    return values


def _marks(label: str, values: ArrayLike, size: int, kept: Ints) -> Floats:
    marks = np.ma.filled(_column(label, values, size), np.nan)[kept]
    if np.isnan(marks).any():
        raise ProfileError(f"point {kept[np.isnan(marks)][0] + 1} has no value for {label}")
    return marks


def _all_of(kind: Any, label: str, items: Any) -> tuple[Any, ...]:
    """Refuse now what could not be saved after sampling."""
    found = tuple(items) if isinstance(items, Iterable) else (items,)
    if not all(isinstance(item, kind) for item in found):
        raise ProfileError(
            f"{label} must be a list like that of a profile that was read, not {items!r}"
        )
    return found


def _labels(sweep: Any, size: int, kept: Ints) -> NDArray[Any]:
    """Return the labels as whole numbers if they all are, and else as text."""
    labels = list(sweep) if isinstance(sweep, Iterable) and not isinstance(sweep, str) else []
    if len(labels) != size:
        raise ProfileError(f"there are {size} frequencies, so sweep needs {size} labels")
    labels = [labels[place] for place in kept]
    for point, label in zip(kept + 1, labels, strict=True):
        if not isinstance(label, str | Real | np.bool_) or label != label or label == "":
            raise ProfileError(f"the sweep of point {point} is {label!r}; give a name or number")
    if all(not isinstance(x, str) and abs(x) < 2**53 and x % 1 == 0 for x in labels):
        return np.array(labels, dtype=np.int64)
    return np.array([clean(str(label)) for label in labels])


def _in_order(labels: NDArray[Any], first: list[int | str]) -> tuple[int | str, ...]:
    present = dict.fromkeys((np.sort(labels) if labels.dtype.kind == "i" else labels).tolist())
    return tuple(name for name in dict.fromkeys([*first, *present]) if name in present)
