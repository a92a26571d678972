"""The named things of a model: inputs, values and rows."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from workbook_engine.language.expressions import Call, Expr, Operand, Previous, as_expr, is_logical
from workbook_engine.language.units import Unit

InputValue = float | str | list[float]
HUGE = 1e12


@dataclass(eq=False)
class Axis:
    """What a row runs along: the project's years, or the lines of a small table."""

    steps: range

    def __len__(self) -> int:
        return len(self.steps)


class Item(Expr):
    """A named value, or a named row if it has an axis. A key that starts with "_" is left out of names and JSON."""

    def __init__(self, key: str, label: str, unit: Unit, axis: Axis | None = None, note: str = "") -> None:
        self.key, self.label, self.unit, self.axis, self.note = key, label, unit, axis, note

    @property
    def public(self) -> bool:
        return not self.key.startswith("_")

    def previous(self) -> Expr:
        return Previous(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.key}>"


class Computed(Item):
    """An item with a formula. A balance is declared first and defined once its movements exist."""

    expr: Expr
    total: Computed

    def define(self, operand: Operand) -> Computed:
        expr = as_expr(operand)
        if expr.axis not in (None, self.axis):
            raise ValueError(f"{self.key} is defined along an axis that it does not have")
        self.expr = Call("IF", expr, 1, 0) if is_logical(expr) else expr
        return self


@dataclass(frozen=True)
class Limits:
    """The values that an input may take. Above `usual` it is accepted with a warning."""

    minimum: float = 0.0
    maximum: float = HUGE
    whole: bool = False
    above_minimum: bool = False
    below_maximum: bool = False
    usual: float = math.inf

    def allow(self, value: Any) -> Any:
        """Whether a number is within the limits; for an array, element by element."""
        above = value > self.minimum if self.above_minimum else value >= self.minimum
        below = value < self.maximum if self.below_maximum else value <= self.maximum
        return above & below & (value % 1 == 0) if self.whole else above & below


@dataclass(frozen=True)
class Domain:
    """What may be typed into an input. `default` is the value that leaves an option off; None if there is none."""

    kind: Literal["number", "choice", "text", "schedule"] = "number"
    default: InputValue | None = None
    limits: Limits = field(default_factory=Limits)
    choices: tuple[str, ...] | tuple[float, ...] = ()
    zero_is_off: bool = False
    optional: bool = False


class Input(Item):
    """A blue cell, or for a schedule a row of blue cells from year 1."""

    def __init__(self, key: str, label: str, unit: Unit, domain: Domain, note: str, axis: Axis | None = None) -> None:
        super().__init__(key, label, unit, axis, note)
        self.domain = domain

    def expected(self) -> str:
        """What may be typed, in words that follow "Enter"."""
        domain, limits = self.domain, self.domain.limits
        if domain.kind == "text":
            return "any text"
        if domain.kind == "choice":
            return "one of: " + ", ".join(map(str, domain.choices))
        low, high = (f"{end * 100:g}%" if self.unit.percent else f"{end:g}" for end in (limits.minimum, limits.maximum))
        kind = "a whole number" if limits.whole else "a percentage" if self.unit.percent else "a number"
        start = "" if limits.minimum <= -HUGE else f" above {low}" if limits.above_minimum else f" from {low}"
        end = "" if limits.maximum >= HUGE else f" to below {high}" if limits.below_maximum else f" up to {high}"
        return kind + start + end

    def is_(self, choice: str) -> Expr:
        if choice not in self.domain.choices:
            raise ValueError(f"{self.key} has no choice {choice!r}")
        return self.equals(choice)

    @property
    def on(self) -> Expr:
        return self.is_("yes")
