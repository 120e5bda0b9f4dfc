"""Arithmetic typed as text. It is parsed, and never run as Python."""

import ast
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aurora_nb.base.errors import SettingsError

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
    refusal = SettingsError(
        f"cannot read the formula {formula!r}; use parameter names, numbers, pi, + - * / ^, "
        f"brackets and {', '.join(_FUNCTIONS)}"
    )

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
        raise refusal

    try:
        return value(ast.parse(formula.strip().replace("^", "**"), mode="eval").body)
    except (SyntaxError, RecursionError, OverflowError):
        raise refusal from None
