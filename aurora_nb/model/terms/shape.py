"""The curve of a user's own term, at amplitude 1: from a formula, or from a function."""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.formula import Formula
from aurora_nb.kernels.dispersion import TWO_PI

#: What a formula may use beside its parameters.
GIVEN = ("nu", "omega", "pi", "i")
#: The most characters in a formula, and the most operations within each other.
LONGEST, DEEPEST = 1000, 50

_ONE_THREAD = threading.RLock()  # The user's code may not expect two.


class Shape:
    """Maps frequencies, and rows of values of its ``arguments``, to curves as (row, frequency)."""

    def __init__(self, name: str, arguments: tuple[str, ...]) -> None:
        self.name, self.arguments = name, arguments
        #: What the kernels call, by the arguments that they hold as logarithms.
        self.adaptors: dict[tuple[str, ...], Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"adaptors": {}}  # Their addresses mean nothing in another process.

    def __call__(self, nu: Floats, rows: Floats) -> Floats:
        """Return the curves, with NaN wherever one is not finite."""
        with np.errstate(all="ignore"):
            curves = self._curves(nu, rows)
        return np.where(np.isfinite(curves), curves, np.nan)

    def _curves(self, nu: Floats, rows: Floats) -> Floats:
        raise NotImplementedError

    def try_out(self, nu: Floats, rows: Floats) -> None:
        """Refuse a curve that cannot be fitted at these frequencies, with values such as these."""
        if np.isnan(self(nu, rows)).any(axis=1).all():
            raise SettingsError(
                f"the term {self.name} has no finite values: at each of {len(rows)} places within "
                "its bounds, it is NaN or infinite at some frequency of the profile"
            )

    def _columns(self, rows: Floats) -> dict[str, Floats]:
        return {name: rows[:, [p]] for p, name in enumerate(self.arguments)}


class FormulaShape(Shape):
    """A parsed formula."""

    def __init__(self, name: str, text: str) -> None:
        self.text, self.formula = text, Formula(text, LONGEST, DEEPEST)
        super().__init__(name, tuple(key for key in self.formula.places if key not in GIVEN))

    def __reduce__(self) -> tuple[Any, ...]:
        return formula_shape, (self.name, self.text)

    def _curves(self, nu: Floats, rows: Floats) -> Floats:
        values = {"nu": nu, "omega": TWO_PI * nu, "i": 1j, **self._columns(rows)}
        try:
            curves = self.formula.value(values.__getitem__)
        except TypeError:  # A function that has no complex form
            curves = 1j
        if np.iscomplexobj(curves):
            raise SettingsError(
                f"the formula of {self.name} has a complex value where a real one is needed; take "
                "re(...), im(...) or abs(...) of the part with i"
            )
        return np.broadcast_to(curves, (len(rows), nu.size))


@cache
def formula_shape(name: str, text: str) -> FormulaShape:
    """Return the one shape of a formula."""
    return FormulaShape(name, text)


class FunctionShape(Shape):
    """A function. It gets many samples in a call, if that gives what one at a time does."""

    def __init__(self, name: str, arguments: tuple[str, ...], function: Callable[..., Any]) -> None:
        super().__init__(name, arguments)
        self.function = function
        self._broadcasts: bool | None = None

    def try_out(self, nu: Floats, rows: Floats) -> None:
        if self._broadcasts is not None:
            return super().try_out(nu, rows)
        super().try_out(nu, rows)
        few = rows[~np.isnan(self(nu, rows)).any(axis=1)][:16]
        singly = self(nu, few)
        if not _same(self(nu[1:-1:2], few), singly[:, 1:-1:2]):
            raise SettingsError(
                f"the value of the function {self.name} at one frequency changes with the other "
                "frequencies, or from call to call; it may depend only on that frequency and its "
                "parameters"
            )
        with np.errstate(all="ignore"):
            together = self._together(nu, few)
        self._broadcasts = together is not None and len(few) > 1 and _same(together, singly)

    def _curves(self, nu: Floats, rows: Floats) -> Floats:
        if self._broadcasts and (curves := self._together(nu, rows)) is not None:
            return curves
        return np.array([self._one(nu, row) for row in rows]).reshape(len(rows), nu.size)

    def _together(self, nu: Floats, rows: Floats) -> Floats | None:
        try:
            with _ONE_THREAD:
                curves = np.asarray(self.function(nu.copy(), **self._columns(rows)))
            return np.broadcast_to(curves.astype(float, casting="safe"), (len(rows), nu.size))
        except Exception:  # One sample at a time will either work, or show the cause.
            return None

    def _one(self, nu: Floats, row: Floats) -> Floats:
        values = dict(zip(self.arguments, row, strict=True))
        try:
            with _ONE_THREAD:
                returned = self.function(nu.copy(), **values)
            curve = np.array(returned)
        except Exception as error:
            at = ", ".join(f"{name}={value:.4g}" for name, value in values.items())
            raise SettingsError(
                f"the function {self.name} raised {type(error).__name__}{' at ' * bool(at)}{at}: "
                f"{error}"
            ) from error
        if curve.dtype.kind not in "biuf":
            what = "complex numbers" if curve.dtype.kind == "c" else repr(returned)[:60]
            raise SettingsError(f"the function {self.name} must return real numbers, not {what}")
        if curve.shape != nu.shape:
            raise SettingsError(
                f"the function {self.name} must return one value for each frequency, in the shape "
                f"{nu.shape}, not {curve.shape}"
            )
        return curve.astype(float)


def _same(one: Floats, other: Floats) -> bool:
    return np.allclose(one, other, rtol=1e-7, atol=1e-12 * np.abs(other).max(), equal_nan=True)
