"""How a parameter is declared, and how a value is checked against its declaration."""

import math
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypeVar

from trwbp_tracker.errors import InputError

Value = bool | int | float | str | tuple[float, ...] | tuple[str, ...]
T = TypeVar("T", bound=Value)


@dataclass(frozen=True)
class Declaration:
    """A parameter's default, which also gives its type, with its unit, meaning and range.

    low, high: inclusive bounds of a number, or of each number in a list.
    above: an exclusive lower bound, in place of `low`.
    length: the number of items that a list must have.
    live: a running node accepts a change; otherwise it needs a restart.
    has_effect: False for a parameter that is only accepted, so that older files still open.
    successor: the parameter to set in place of one without effect, if there is one.
    """

    default: Value
    unit: str
    description: str
    low: float | None = None
    above: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    length: int | None = None
    live: bool = True
    has_effect: bool = True
    successor: str = ""

    @property
    def item_type(self) -> type:
        """The type of the value, or of its items for a list."""
        return type(self.default[0] if isinstance(self.default, tuple) else self.default)

    @property
    def type_name(self) -> str:
        name = {bool: "boolean", int: "integer", float: "number", str: "string"}[self.item_type]
        if not isinstance(self.default, tuple):
            return name
        return f"list of {self.length} {name}s" if self.length else f"list of {name}s"

    @property
    def allowed(self) -> str:
        """The range or the choices as text; empty where any value of the type will do."""
        if self.choices:
            return ", ".join(self.choices)
        if self.high is None:
            return ""
        start = f"[{self.low:g}" if self.above is None else f"({self.above:g}"
        return f"{start}, {self.high:g}]"

    def checked(self, name: str, value: object) -> Value:
        """Return `value` in the declared type, or raise an InputError that names the fault."""
        if not isinstance(self.default, tuple):
            return self._checked_item(name, value, value)  # type: ignore[no-any-return]
        items = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(items, str) and self.item_type is str:
            items = [items]
        # ROS cannot tell the type of an empty list, so one is held as a single empty string.
        if self.default == ("",) and items in ([], (), [""], ("",)):
            return self.default
        if not isinstance(items, list | tuple) or len(items) != (self.length or len(items) or 1):
            raise self._wrong_type(name, value)
        return tuple(self._checked_item(name, item, value) for item in items)

    def _checked_item(self, name: str, item: object, whole: object) -> Any:
        if self.item_type in (bool, str):
            if not isinstance(item, self.item_type):
                raise self._wrong_type(name, whole)
            if self.choices and item not in self.choices:
                raise InputError(f"{name} is {item!r}, but must be one of: {self.allowed}")
            return item
        if isinstance(item, bool) or not isinstance(item, Real):
            raise self._wrong_type(name, whole)
        if not self._in_range(item):
            raise InputError(f"{name} is {whole!r}, outside the allowed range {self.allowed}")
        if self.item_type is int and item != math.floor(item):
            raise self._wrong_type(name, whole)
        return self.item_type(item)

    def _in_range(self, number: Any) -> bool:
        # Written so that NaN fails.
        over_start = number >= self.low if self.above is None else number > self.above
        return bool(over_start and number <= self.high)

    def _wrong_type(self, name: str, value: object) -> InputError:
        article = "an" if self.type_name == "integer" else "a"
        found = "empty" if value is None else repr(value)
        return InputError(f"{name} is {found}, but must be {article} {self.type_name}")


def declared(default: T, unit: str, description: str, **rules: Any) -> T:
    """Declare a dataclass field as a parameter. Numbers need `high`, and `low` or `above`."""
    declaration = Declaration(default, unit, description, **rules)
    return field(default=default, metadata={"declaration": declaration})


def retired(default: T, successor: str = "", **rules: Any) -> T:
    """Declare a parameter that has no effect. Setting it warns, and names `successor` if given.

    Keep the default and the rules that it was released with, so that the same values are accepted.
    """
    description = f"No effect; see {successor}." if successor else "No effect."
    return declared(default, "", description, has_effect=False, successor=successor, **rules)
