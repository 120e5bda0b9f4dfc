"""Arithmetic typed as text. It is parsed, and never run as Python."""

import ast
import keyword
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from aurora_nb.base.errors import AuroraError, SettingsError

#: Gives a value from a function that returns the value of each name.
Step = Callable[[Callable[[str], Any]], Any]

_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
_PLAIN = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "tanh", "abs", "degrees")
FUNCTIONS: Mapping[str, Callable[..., Any]] = {name: getattr(np, name) for name in _PLAIN} | {
    "atan": np.arctan,
    "re": np.real,
    "im": np.imag,
    "min": np.minimum,
    "max": np.maximum,
}
_SHOWN = 60  # characters on each side of a fault


class Formula:
    """A parsed formula. ``places`` has each of its names, with where that first stands.

    It may have ``longest`` characters, and ``deepest`` operations within each other.
    """

    def __init__(self, text: str, longest: float = math.inf, deepest: float = math.inf) -> None:
        typed = " ".join(text.split())
        self._text, self._deepest = typed.replace("^", "**"), deepest
        self.places: dict[str, int] = {}
        if len(typed) > longest:
            raise SettingsError(f"the formula has {len(typed)} characters; the limit is {longest}")
        if "#" in typed:  # Python's parser would drop the rest as a comment.
            raise self._unreadable("this is not arithmetic", self._text.index("#"))
        for word in re.finditer(r"\w+", self._text):
            if keyword.iskeyword(word[0]):
                raise self._unreadable(f"the word {word[0]} is taken", word.start())
        try:
            self.value: Step = self._step(ast.parse(self._text, mode="eval").body, 1)
        except SyntaxError as error:
            start = error.offset - 1 if error.offset else len(self._text)
            problem = "something is missing or out of place"
            if "closed" in error.msg or "unmatched" in error.msg:
                problem = "this bracket is unmatched"
            elif "nested" in error.msg:
                problem = "it is too deeply nested"
            raise self._unreadable(problem, start) from None
        except (RecursionError, MemoryError, OverflowError, ValueError) as error:
            if isinstance(error, AuroraError):
                raise
            raise self._unreadable("it is too large or too deeply nested", 0) from None

    def pointing_at(self, start: int) -> str:
        """Return the formula in quotes, with an arrow at a place."""
        before, after = (p.replace("**", "^") for p in (self._text[:start], self._text[start:]))
        before = "..." * (len(before) > _SHOWN) + before[-_SHOWN:]
        return repr(before + "→" + after[:_SHOWN] + "..." * (len(after) > _SHOWN))

    def _unreadable(self, problem: str, start: int) -> SettingsError:
        return SettingsError(
            f"cannot read the formula at the arrow in {self.pointing_at(start)}: {problem}. Use "
            f"parameter names, numbers, pi, + - * / ^, brackets and {', '.join(FUNCTIONS)}"
        )

    def _step(self, node: ast.expr, depth: int) -> Step:
        place = len(self._text.encode()[: node.col_offset].decode(errors="ignore"))

        def applied(function: Callable[..., Any], *operands: ast.expr) -> Step:
            if depth > self._deepest:
                problem = f"over {self._deepest} operations are nested here"
                raise self._unreadable(problem, place)
            steps = [self._step(operand, depth + 1) for operand in operands]
            return lambda value_of: function(*[step(value_of) for step in steps])

        match node:
            case ast.Constant(int(number) | float(number)):
                constant = float(number)
                return lambda _: constant
            case ast.Name("pi"):
                return lambda _: math.pi
            case ast.Name(name):
                self.places.setdefault(name, place)
                return lambda value_of: value_of(name)
            case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
                return applied(_OPERATORS[type(operator)], operand)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return applied(_OPERATORS[type(operator)], left, right)
            case ast.Call(ast.Name(name), operands, keywords) if name in FUNCTIONS:
                two = name in ("min", "max")
                if len(operands) == 1 + two and not keywords:
                    return applied(FUNCTIONS[name], *operands)
                raise self._unreadable(
                    f"{name} takes {'two numbers' if two else 'one number'}", place
                )
            case ast.Call(ast.Name(name)):
                raise self._unreadable(f"{name} is not a known function", place)
        raise self._unreadable("this is not arithmetic", place)
