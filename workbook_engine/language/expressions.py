"""Expression trees. Python's operators build them; `functions` has the rest of the vocabulary."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from workbook_engine.language.items import Axis, Item

NOT_APPLICABLE = "n/a"
LOGICAL = frozenset({"<", "<=", ">", ">=", "=", "<>", "AND", "OR", "NOT", "ISNUMBER"})


class Expr:
    """A value that is the same in every year, or one that runs along an axis. `==` stays identity: use `equals`."""

    axis: Axis | None = None

    def parts(self) -> tuple[Expr, ...]:
        return ()

    def walk(self) -> Iterator[Expr]:
        """This node and those below it, stopping at named items."""
        yield self
        for part in self.parts():
            yield from part.walk()

    def __bool__(self) -> bool:
        raise TypeError("an expression has no truth value until it is computed; use if_, & or |")

    def __add__(self, other: Operand) -> Expr:
        return Call("+", self, other)

    def __radd__(self, other: Operand) -> Expr:
        return Call("+", other, self)

    def __sub__(self, other: Operand) -> Expr:
        return Call("-", self, other)

    def __rsub__(self, other: Operand) -> Expr:
        return Call("-", other, self)

    def __mul__(self, other: Operand) -> Expr:
        return Call("*", self, other)

    def __rmul__(self, other: Operand) -> Expr:
        return Call("*", other, self)

    def __truediv__(self, other: Operand) -> Expr:
        return Call("/", self, other)

    def __rtruediv__(self, other: Operand) -> Expr:
        return Call("/", other, self)

    def __pow__(self, other: Operand) -> Expr:
        return Call("^", self, other)

    def __neg__(self) -> Expr:
        return Call("NEG", self)

    def __abs__(self) -> Expr:
        return Call("ABS", self)

    def __lt__(self, other: Operand) -> Expr:
        return Call("<", self, other)

    def __le__(self, other: Operand) -> Expr:
        return Call("<=", self, other)

    def __gt__(self, other: Operand) -> Expr:
        return Call(">", self, other)

    def __ge__(self, other: Operand) -> Expr:
        return Call(">=", self, other)

    def equals(self, other: Operand) -> Expr:
        return Call("=", self, other)

    def __and__(self, other: Expr) -> Expr:
        return Call("AND", *self._operands_of("AND"), other)

    def __or__(self, other: Expr) -> Expr:
        return Call("OR", *self._operands_of("OR"), other)

    def __invert__(self) -> Expr:
        return Call("<>", *self.parts()) if isinstance(self, Call) and self.name == "=" else Call("NOT", self)

    def _operands_of(self, name: str) -> tuple[Expr, ...]:
        return self.parts() if isinstance(self, Call) and self.name == name else (self,)


Operand = Expr | float | str


def as_expr(operand: Operand) -> Expr:
    return operand if isinstance(operand, Expr) else Constant(operand)


def is_logical(expr: Expr) -> bool:
    return isinstance(expr, Call) and expr.name in LOGICAL


@dataclass(eq=False)
class Constant(Expr):
    value: float | str


class Data(Expr):
    """Fixed numbers along an axis, such as a table from the tax code."""

    def __init__(self, axis: Axis, values: list[float]) -> None:
        self.axis = axis
        self.values = values + [0.0] * (len(axis) - len(values))


class Call(Expr):
    """An operator or an Excel function."""

    def __init__(self, name: str, *arguments: Operand) -> None:
        self.name = name
        self.arguments = tuple(map(as_expr, arguments))
        axes = {argument.axis for argument in self.arguments} - {None}
        if len(axes) > 1:
            raise ValueError(f"{name} mixes values that run along different axes")
        self.axis = axes.pop() if axes else None

    def parts(self) -> tuple[Expr, ...]:
        return self.arguments


class Previous(Expr):
    """An item one step earlier on its axis; 0 before the first."""

    def __init__(self, item: Item) -> None:
        self.item, self.axis = item, item.axis

    def parts(self) -> tuple[Expr, ...]:
        return (self.item,)


class Whole(Expr):
    """All of an item along its axis, as the argument of a function that takes a range."""

    def __init__(self, item: Item) -> None:
        if item.axis is None:
            raise ValueError(f"{item.key} is a single value, not a range")
        self.item = item

    def parts(self) -> tuple[Expr, ...]:
        return (self.item,)


class Stack(Expr):
    """Several items as one range, or with `labels` the range of their labels."""

    def __init__(self, items: list[Item], labels: bool = False) -> None:
        self.items, self.labels = items, labels
        self.axis = None if labels else items[0].axis

    def parts(self) -> tuple[Expr, ...]:
        return () if self.labels else tuple(self.items)
