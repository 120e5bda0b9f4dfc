"""Arithmetic typed as text. It is parsed, and never run as Python."""

import ast
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aurora_nb.base.errors import AuroraError, SettingsError

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
_FUNCTIONS = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "abs", "degrees")


def evaluate(formula: str, value_of: Callable[[str], Any]) -> Any:
    """Return the value of ``formula``, asking ``value_of`` for each name in it."""
    text = formula.strip().replace("^", "**")

    def refusal(problem: str, start: int) -> SettingsError:
        before, after = (part.replace("**", "^") for part in (text[:start], text[start:]))
        return SettingsError(
            f"cannot read the formula at the arrow in {before + '→' + after!r}: {problem}. Use "
            f"parameter names, numbers, pi, + - * / ^, brackets and {', '.join(_FUNCTIONS)}"
        )

    def place(node: ast.expr) -> int:
        return len(text.encode()[: node.col_offset].decode(errors="ignore"))

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(int(number) | float(number)):
                return float(number)
            case ast.Name(name):
                return math.pi if name == "pi" else value_of(name)
            case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)](value(operand))
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)](value(left), value(right))
            case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
                return getattr(np, name)(value(argument))
            case ast.Call(ast.Name(name)):
                problem = "takes one number" if name in _FUNCTIONS else "is not a known function"
                raise refusal(f"{name} {problem}", place(node))
        raise refusal("this is not arithmetic", place(node))

    try:
        return value(ast.parse(text, mode="eval").body)
    except SyntaxError as error:
        start = error.offset - 1 if error.offset else len(text)
        closed = "closed" not in error.msg and "unmatched" not in error.msg
        problem = "something is missing or out of place" if closed else "this bracket is unmatched"
        raise refusal(problem, start) from None
    except (RecursionError, OverflowError, ValueError) as error:
        if isinstance(error, AuroraError):
            raise
        raise refusal("it is too large or too deeply nested", 0) from None
