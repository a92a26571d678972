"""Arrays of values, and ranges of cells that are read only when their values are needed."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, Protocol

from workbook_engine.books.book import ErrorValue
from workbook_engine.calc.values.signals import CALC, NA, VALUE, Differs, Failure, Uncomputable
from workbook_engine.calc.values.vector import Indices, Vector, take

MAX_ARRAY = 8_000_000


def check_size(height: int, width: int) -> None:
    if height * width > MAX_ARRAY:
        raise Uncomputable("limit", f"an array of {height:,} by {width:,} is past the limit of {MAX_ARRAY:,} values")


class Grid:
    """An array, row after row. Items are single values or vectors.

    `items` may stop before `height` rows: its last row then stands for all that follow. That is how a whole column
    costs no more than its used part.
    """

    __slots__ = ("_types", "height", "items", "memo", "width")

    def __init__(self, height: int, width: int, items: list[Any], types: set[type] | None = None) -> None:
        self.height, self.width, self.items = height, width, items
        self._types = types
        self.memo: dict[Any, Any] = {}

    @staticmethod
    def of_rows(rows: Sequence[Sequence[Any]]) -> "Grid":
        """Short rows are filled with #N/A. An array with nothing in it is #CALC!."""
        width = max(map(len, rows), default=0)
        if not width:
            raise Failure(CALC)
        check_size(len(rows), width)
        return Grid(len(rows), width, [item for row in rows for item in chain(row, [NA] * (width - len(row)))])

    @property
    def held_rows(self) -> int:
        return len(self.items) // self.width

    @property
    def types(self) -> set[type]:
        if self._types is None:
            self._types = set(map(type, self.items))
        return self._types

    def grid(self) -> "Grid":
        return self

    def at(self, row: int, column: int) -> Any:
        return self.items[min(row, self.held_rows - 1) * self.width + column]

    def part(self, top: int, left: int, height: int, width: int) -> "Grid":
        if (height, width) == (self.height, self.width):
            return self
        place = top, left, height, width
        if place not in self.memo:
            first, last = min(top, self.held_rows - 1), min(top + height, self.held_rows)
            starts = range(first * self.width + left, last * self.width, self.width)
            self.memo[place] = Grid(height, width, [item for at in starts for item in self.items[at : at + width]])
        return self.memo[place]

    def first_rows(self, count: int) -> list[Any]:
        """The items of `count` rows, which is no fewer than are held."""
        if count == self.held_rows:
            return self.items
        check_size(count, self.width)
        return self.items + self.items[-self.width :] * (count - self.held_rows)

    def fixed(self) -> "Grid":
        """This array, for code that cannot take scenario vectors."""
        if Vector in self.types:
            raise Differs(next(item for item in self.items if type(item) is Vector))
        return self

    def cells(self) -> list[Any]:
        """Every value, none of them a vector."""
        return self.fixed().first_rows(self.height)

    def rows(self) -> list[list[Any]]:
        """Every row; items may be vectors."""
        items = self.first_rows(self.height)
        return [items[start : start + self.width] for start in range(0, len(items), self.width)]

    def used(self) -> "Grid":
        """An array with the same values, but for empty cells and their places."""
        return self

    def raise_errors(self) -> None:
        if ErrorValue in self.fixed().types:
            raise Failure(next(item for item in self.items if type(item) is ErrorValue))

    def numbers(self) -> list[float]:
        """The numbers alone, as SUM sees them. An error among the values is raised."""
        if "numbers" not in self.memo:
            self.raise_errors()
            counts_tail = self.held_rows < self.height and float in map(type, self.items[-self.width :])
            items = self.cells() if counts_tail else self.items
            self.memo["numbers"] = items if self.types == {float} else [item for item in items if type(item) is float]
        return self.memo["numbers"]

    def take(self, scenarios: Indices) -> "Grid":
        if Vector not in self.types:
            return self
        return Grid(self.height, self.width, [take(item, scenarios) for item in self.items])


class Source(Protocol):
    """Where a range reads its cells."""

    def cell(self, sheet: int, row: int, column: int) -> Any: ...

    def read(self, area: "Range") -> Grid: ...

    def read_used(self, area: "Range") -> Grid: ...

    def read_keys(self, keys: Sequence[int]) -> list[Any]: ...

    def terms(self, area: "Range") -> list[float]: ...


class Range:
    """A rectangle of cells on one sheet. Its methods count rows and columns from 0, like those of Grid."""

    __slots__ = ("_grid", "height", "left", "sheet", "source", "top", "width")

    def __init__(self, source: Source, sheet: int, top: int, left: int, height: int, width: int) -> None:
        self.source, self.sheet = source, sheet
        self.top, self.left, self.height, self.width = top, left, height, width
        self._grid: Grid | None = None

    @property
    def bottom(self) -> int:
        return self.top + self.height - 1

    @property
    def right(self) -> int:
        return self.left + self.width - 1

    @property
    def box(self) -> tuple[int, int, int, int, int]:
        return self.sheet, self.top, self.left, self.top + self.height - 1, self.left + self.width - 1

    def at(self, row: int, column: int) -> Any:
        return self.source.cell(self.sheet, self.top + row, self.left + column)

    def part(self, top: int, left: int, height: int, width: int) -> "Range":
        return Range(self.source, self.sheet, self.top + top, self.left + left, height, width)

    def grid(self) -> Grid:
        if self._grid is None:
            self._grid = self.source.read(self)
        return self._grid

    def used(self) -> Grid:
        return self.grid() if self.height * self.width <= 4096 else self.source.read_used(self)

    def cells(self) -> list[Any]:
        return self.grid().cells()

    def rows(self) -> list[list[Any]]:
        return self.grid().rows()

    def numbers(self) -> list[float]:
        return self.used().numbers()

    def crossing(self, row: int, column: int) -> Any:
        """Implicit intersection: the one cell that lies in a formula's own row or column."""
        down = row - self.top if self.height > 1 else 0
        across = column - self.left if self.width > 1 else 0
        return self.at(down, across) if 0 <= down < self.height and 0 <= across < self.width else VALUE


class Areas(tuple[Range, ...]):
    """A union of ranges, or the same range on several sheets."""


class RangeGrid(Grid):
    """What OFFSET or INDIRECT gives for an array of arguments: an array of ranges."""

    def corners(self) -> Grid:
        return Grid(self.height, self.width, [corner(item) for item in self.items])


class Lambda:
    """A function as a value. `count` is the number of its parameters, where that is fixed."""

    def __init__(self, call: Callable[..., Any], count: int | None) -> None:
        self.call, self.count = call, count


Block = Grid | Range


def corner(value: Any) -> Any:
    return value.at(0, 0) if type(value) in (Grid, Range) else value


def contents(value: Any) -> Any:
    """What an array formula sees in an operand: a range becomes its values."""
    kind = type(value)
    if kind is Range:
        return value.at(0, 0) if value.height == value.width == 1 else value.grid()
    if kind is RangeGrid:
        return value.corners()
    return VALUE if kind is Areas else value


def as_block(value: Any) -> Block:
    """A range or an array; a single value becomes an array of one."""
    kind = type(value)
    if kind is Range or kind is Grid:
        return value
    if kind is RangeGrid:
        return value.corners()
    if kind in (ErrorValue, Areas, Lambda):
        raise Failure(value if kind is ErrorValue else VALUE)
    return Grid(1, 1, [value])


def _stretched(value: Any, rows: int, width: int) -> list[Any]:
    if not isinstance(value, Grid):
        return [value] * (rows * width)
    items = value.items * rows if value.height == 1 else value.first_rows(min(rows, value.height))
    if value.width == 1 < width:
        items = [item for item in items for _ in range(width)]
    elif value.width < width:
        starts, filler = range(0, len(items), value.width), [NA] * (width - value.width)
        items = [item for start in starts for item in items[start : start + value.width] + filler]
    return items + [NA] * (rows * width - len(items)) if len(items) < rows * width else items


def broadcast(compute: Callable[..., Any], arguments: Sequence[Any]) -> Grid:
    """Apply a function item by item. Single rows and columns repeat; past a shorter array's end stands #N/A."""
    grids = [argument for argument in arguments if isinstance(argument, Grid)]
    height, width = max(grid.height for grid in grids), max(grid.width for grid in grids)
    rows = max(grid.height + 1 if 1 < grid.height < height else grid.held_rows for grid in grids)
    check_size(rows, width)
    return Grid(height, width, list(map(compute, *[_stretched(argument, rows, width) for argument in arguments])))
