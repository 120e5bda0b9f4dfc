"""How an option is declared, once for Python, the command line and the app.

An option is a field of a subclass of :class:`Declared`, made by :meth:`Group.option`.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import Field, dataclass, field, replace
from functools import cache, partial
from textwrap import fill
from typing import Any, ClassVar

from aurora_nb.base import checks
from aurora_nb.base.advice import IRREGULAR, Message, Name, flag
from aurora_nb.base.errors import SettingsError

#: Takes what to call a value in an error, and the value. Returns it cleaned, or refuses it.
Check = Callable[[str, Any], Any]


@dataclass(frozen=True)
class Value:
    """What an option takes.

    ``pattern`` shows it on the command line: ``N``; ``LOW HIGH`` for several in a row; or
    ``NAME=LOW:HIGH`` for a mapping. ``item`` converts one word of that. ``hint`` shows it in the
    app. ``menu`` gives each choice's label there, and ``usage`` lists choices that are not fixed.
    """

    check: Check
    pattern: str = ""
    item: Callable[[str], Any] = str
    hint: str = ""
    default: Any = None
    repeated: bool = False
    menu: Callable[[], Mapping[str, str]] = dict
    usage: Callable[[], str] | None = None

    @property
    def in_a_row(self) -> bool:
        """Whether several words follow one flag."""
        return " " in self.pattern

    @property
    def by_name(self) -> bool:
        """Whether it maps names to numbers."""
        return "=" in self.pattern


SWITCH = Value(checks.switch, item=bool, default=False)
#: A switch that the data set, unless the user does.
AUTOMATIC_SWITCH = Value(
    checks.switch, item=bool, menu={"": "Auto", "True": "Yes", "False": "No"}.copy
)


def one_of(**labels: str) -> Value:
    """One of these words, each with its label in the app. The first is the default."""
    return Value(
        lambda label, value: checks.choice(label, value, list(labels)),
        default=next(iter(labels)),
        menu=labels.copy,
    )


def positive(default: float | None = None, pattern: str = "VALUE") -> Value:
    """A number above zero."""
    return Value(partial(checks.number, strict=True), pattern, float, "a number", default)


def whole(least: int, default: int | None = None) -> Value:
    """A whole number."""
    hint = f"a count, as {default}" if default else "a whole number"
    return Value(partial(checks.whole, least=least), "N", int, hint, default)


def span(pattern: str, hint: str, default: tuple[float, float] | None = None) -> Value:
    """Two numbers, the lower first."""
    return Value(checks.span, pattern, float, hint, default)


def several(one: Value, hint: str = "") -> Value:
    """A list of such values."""

    def check(label: str, values: Any) -> tuple[Any, ...]:
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise SettingsError(label + f" must be a list, not {values!r}")
        return tuple(one.check(("a value in " + label), value) for value in values)

    return replace(one, check=check, hint=hint, default=(), repeated=True)


def by_parameter(
    check_one: Check, pattern: str, hint: str, item: Callable[[str], Any] = float
) -> Value:
    """A value for each of some parameters."""

    def check(label: str, values: Any) -> dict[str, Any]:
        if not isinstance(values, Mapping):
            raise SettingsError(label + f" must map parameter names to values, not be {values!r}")
        return {name: check_one((f"{name} in " + label), value) for name, value in values.items()}

    return Value(check, pattern, item, hint, default={}, repeated=True)


@dataclass(frozen=True)
class Group:
    """Options that the app shows together, under ``title``."""

    title: str

    def option(self, label: str, value: Value, about: str, flag: str | None = "") -> Any:
        """Declare an option, with its ``label`` in the app and a sentence ``about`` it.

        Its flag follows from its keyword, unless ``flag`` gives another; None gives it no flag.
        """
        metadata = {"option": Option("", label, self, value, about, flag)}
        if value.by_name:
            return field(default_factory=dict, metadata=metadata)
        return field(default=value.default, metadata=metadata)


#: The app shows these above the result, and as the first and the further ways to read a file.
MAIN, COLUMNS, RARE = Group("Main"), Group("Columns"), Group("Other ways to read it")
#: These have no control in the app, or one that a page builds itself.
UNLISTED = Group("Unlisted")


@dataclass(frozen=True)
class Option:
    """One option. ``keyword`` is its name in Python."""

    keyword: str
    label: str
    group: Group
    value: Value
    about: str
    flag: str | None


class Declared:
    """A frozen dataclass of options. It checks them, and lists them in its docstring."""

    declared: ClassVar[dict[str, Option]] = {}
    listed: ClassVar[str]  # as a section of a docstring

    def __init_subclass__(cls) -> None:
        cls.declared = dict(cls.declared)
        lines = ["Options", "-------"]
        for keyword, member in vars(cls).items():
            if isinstance(member, Field):
                option = replace(member.metadata["option"], keyword=keyword)
                if option.flag:
                    IRREGULAR[keyword] = option.flag
                elif option.flag is not None:
                    option = replace(option, flag=flag(keyword))
                cls.declared[keyword] = option
                lines += [f"{keyword} : {_in_python(option.value)}".removesuffix(" : ")]
                lines += [fill(option.about, 88, initial_indent="    ", subsequent_indent="    ")]
        cls.listed = "\n".join(lines)
        cls.__doc__ = f"{cls.__doc__}\n\n{cls.listed}"

    def __post_init__(self) -> None:
        for keyword, option in self.declared.items():
            value = getattr(self, keyword)
            if value is not option.value.default:
                object.__setattr__(self, keyword, option.value.check(_named(keyword), value))

    def changed(self) -> dict[str, Any]:
        """Return the options that are not at their defaults, by keyword."""
        values = ((k, getattr(self, k), option) for k, option in self.declared.items())
        return {k: value for k, value, option in values if value != option.value.default}


@cache
def _named(keyword: str) -> str:
    return Message(Name(keyword))


def _in_python(value: Value) -> str:
    """Show the form of a value in a docstring."""
    if value.usage:
        return value.usage()
    if value.item is not bool and (choices := [*filter(None, value.menu())]):
        return f"{{{', '.join(repr(value.item(choice)) for choice in choices)}}}"
    name, _, rest = value.pattern.lower().rpartition("=")
    parts = rest.replace(":", " ").split()
    one = f"({', '.join(parts)})" if len(parts) > 1 and "[" not in rest else rest
    if value.repeated:
        return f"{{{name}: {one}}}" if name else "list"
    return one if value.in_a_row else ""
