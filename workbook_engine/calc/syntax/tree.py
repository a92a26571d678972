"""The syntax tree of a formula. Nodes are immutable, and equal for formulas that are copies of one another.

A sum of thousands of terms is a tree thousands deep on its left side, so everything here follows that side in a loop.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from workbook_engine.books.address import MAX_COLUMN, MAX_ROW
from workbook_engine.books.book import Area, ErrorValue, Position, Value

# How tightly each operator binds. The last three work on references: union, intersection and range.
BINDING = {
    **dict.fromkeys(("=", "<>", "<", "<=", ">", ">="), 1),
    **{"&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5, ",": 8, " ": 9, ":": 10},
}
PERCENT_BINDING = 6
SIGN_BINDING = 7


class Coordinate(NamedTuple):
    """A row or column: its number if `absolute`, else its distance from the formula's own cell."""

    value: int
    absolute: bool

    def at(self, own: int, last: int) -> int:
        """The row or column meant by a formula in row or column `own`. It wraps at the sheet's edge, as in Excel."""
        return self.value if self.absolute else (own + self.value - 1) % last + 1


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Text:
    value: str


@dataclass(frozen=True, slots=True)
class Boolean:
    value: bool


@dataclass(frozen=True, slots=True)
class ErrorLiteral:
    value: ErrorValue


@dataclass(frozen=True, slots=True)
class ArrayLiteral:
    rows: tuple[tuple[Number | Text | Boolean | ErrorLiteral, ...], ...]


@dataclass(frozen=True, slots=True)
class Missing:
    """An argument left out between commas."""


@dataclass(frozen=True, slots=True)
class Reference:
    """A cell or a range. One cell has no `bottom` and no `right`; whole columns have no rows, whole rows no columns.

    `sheet` is None for the formula's own sheet, `last_sheet` ends a 3-D reference and `book` names another file.
    """

    top: Coordinate | None
    left: Coordinate | None
    bottom: Coordinate | None = None
    right: Coordinate | None = None
    sheet: str | None = None
    last_sheet: str | None = None
    book: str | None = None

    @property
    def is_cell(self) -> bool:
        return self.bottom is None and self.right is None

    def area(self, position: Position) -> Area:
        """The cells meant by a formula at `position`."""
        top, bottom = _span(self.top, self.bottom, position[0], MAX_ROW)
        left, right = _span(self.left, self.right, position[1], MAX_COLUMN)
        return Area(top, left, bottom, right)


def _span(start: Coordinate | None, end: Coordinate | None, own: int, last: int) -> tuple[int, int]:
    if start is None:
        return 1, last
    first = start.at(own, last)
    second = first if end is None else end.at(own, last)
    return (first, second) if first <= second else (second, first)


@dataclass(frozen=True, slots=True)
class Name:
    """A defined name, a table's name, or a variable of LET or LAMBDA."""

    name: str
    sheet: str | None = None
    book: str | None = None


@dataclass(frozen=True, slots=True)
class TableReference:
    """Such as Sales[[#Totals],[Jan]:[Mar]]. `items` are in lower case; `table` is None inside the table itself."""

    table: str | None
    items: tuple[str, ...] = ()
    first_column: str | None = None
    last_column: str | None = None
    book: str | None = None


@dataclass(frozen=True, slots=True)
class Group:
    """Parentheses. They are kept because they switch off Excel's rounding of a near-zero difference."""

    inner: "Node"


@dataclass(frozen=True, slots=True)
class Unary:
    """The prefixes "-", "+" and "@" (implicit intersection) and the suffixes "%" and "#" (a spilled range)."""

    operator: str
    operand: "Node"


@dataclass(frozen=True, slots=True, eq=False)
class Binary:
    """`operator` is a key of BINDING."""

    operator: str
    left: "Node"
    right: "Node"

    def chain(self) -> tuple["Node", tuple[tuple[str, "Node"], ...]]:
        """The leftmost operand, and each operator with its right operand in the order in which they apply."""
        steps = []
        node: Node = self
        while isinstance(node, Binary):
            steps.append((node.operator, node.right))
            node = node.left
        return node, tuple(reversed(steps))

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Binary) and self.chain() == other.chain())

    def __hash__(self) -> int:
        return hash(self.chain())


@dataclass(frozen=True, slots=True)
class Call:
    """`name` is in capitals, without the prefixes that files give to newer functions."""

    name: str
    arguments: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class Invoke:
    """A call of a computed function, as in LAMBDA(x,x+1)(2)."""

    function: "Node"
    arguments: tuple["Node", ...]


Literal = Number | Text | Boolean | ErrorLiteral
Node = Literal | ArrayLiteral | Missing | Reference | Name | TableReference | Group | Unary | Binary | Call | Invoke


def literal(value: Value) -> Literal:
    """The node that stands for a value; an empty cell gives 0."""
    if isinstance(value, bool):
        return Boolean(value)
    if isinstance(value, str):
        return Text(value)
    return ErrorLiteral(value) if isinstance(value, ErrorValue) else Number(float(value or 0))


def children(node: Node) -> tuple[Node, ...]:
    """A node's operands or arguments, from left to right."""
    if isinstance(node, Binary):
        return node.left, node.right
    if isinstance(node, Call):
        return node.arguments
    if isinstance(node, Unary):
        return (node.operand,)
    if isinstance(node, Group):
        return (node.inner,)
    return (node.function, *node.arguments) if isinstance(node, Invoke) else ()


def with_children(node: Node, parts: Sequence[Node]) -> Node:
    """The same node over other operands or arguments."""
    if isinstance(node, Binary):
        return Binary(node.operator, *parts)
    if isinstance(node, Call):
        return Call(node.name, tuple(parts))
    if isinstance(node, Unary):
        return Unary(node.operator, *parts)
    if isinstance(node, Group):
        return Group(*parts)
    return Invoke(parts[0], tuple(parts[1:])) if isinstance(node, Invoke) else node


def walk(tree: Node) -> Iterator[Node]:
    """Every node, each before its children, from left to right."""
    stack = [tree]
    while stack:
        node = stack.pop()
        yield node
        stack.extend(reversed(children(node)))


def rebuild(tree: Node, change: Callable[[Node], Node]) -> Node:
    """A tree in which each node is replaced by `change(node)`: children first, from left to right."""
    if isinstance(tree, Binary):
        first, steps = tree.chain()
        node = rebuild(first, change)
        for operator, right in steps:
            node = change(Binary(operator, node, rebuild(right, change)))
        return node
    return change(with_children(tree, [rebuild(child, change) for child in children(tree)]))
