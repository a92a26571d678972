"""A total whose range stops before the end of the numbers that it totals."""

import re
from collections.abc import Iterator
from dataclasses import replace

from workbook_engine.audit.display import show_cells
from workbook_engine.audit.patterns.layout import Layout, step
from workbook_engine.audit.patterns.shapes import ACROSS, DOWN
from workbook_engine.audit.rule import Fault, rule
from workbook_engine.audit.survey import Survey
from workbook_engine.audit.usage import Block
from workbook_engine.books.book import Area, Cell, Position
from workbook_engine.books.labels import is_period, row_label
from workbook_engine.calc import Coordinate, Node, Reference, rebuild, unparse, walk

_TOTALS = ("SUM", "AVERAGE", "MIN", "MAX", "MEDIAN", "SUBTOTAL", "PRODUCT", "NPV", "IRR", "MIRR")
_MOST_LEFT_OUT = 3
_TOTAL_LABEL = re.compile(r"total|\bsum\b|\bnet\b|average", re.IGNORECASE)


@rule("short-range", "warning", "A range stops short of the numbers that it should cover")
def check(survey: Survey) -> Iterator[Fault]:
    for block, call in survey.calls(*_TOTALS):
        for node in call.arguments:
            if isinstance(node, Reference) and not node.is_cell and node.top and node.left:
                yield from _check_range(survey, block, node, call.name)


def _check_range(survey: Survey, block: Block, node: Reference, function: str) -> Iterator[Fault]:
    cell = block.cells[0]
    place = survey.area(node, cell)
    if place is None:
        return
    sheet, area = place
    if area.left != area.right and area.top != area.bottom:
        return
    if area.size == 1:
        axis = DOWN if area.left == cell.column else ACROSS
    else:
        axis = DOWN if area.left == area.right else ACROSS
    if _is_window(survey, block, axis):
        return
    for end, direction in ((area[2:], 1), (area[:2], -1)):
        left_out = _left_out(survey, cell, sheet, area, end, axis, direction)
        if left_out and not _read_elsewhere(survey, block, left_out[0], area, axis):
            longer = _extended(node, axis, direction, left_out[-1][1:][axis] - end[axis])
            tree = _replaced(block.tree, node, longer)
            value = survey.shown(left_out[0])
            message = f"{function} covers {unparse(node, cell[1:])} and leaves out {show_cells(left_out)} ({value})."
            yield Fault(block.cells, message, None, dict.fromkeys(block.cells, tree))
            return


def _replaced(tree: Node, old: Node, new: Node) -> Node:
    return rebuild(tree, lambda node: new if node == old else node)


def _is_window(survey: Survey, block: Block, axis: int) -> bool:
    """A running total, or a year's months, covers part of its line by design. Its neighbours cover the other parts."""
    first = block.cells[0]
    layout = survey.layouts[first.sheet]
    own = layout.patterns[first[1:]]

    def extent(pattern_at: Position) -> list[tuple[int, ...]]:
        areas = [
            node.area(pattern_at) for node in walk(layout.patterns[pattern_at].plain) if isinstance(node, Reference)
        ]
        return [(area[axis], area[axis + 2], area[1 - axis]) for area in areas if area.size > 1]

    mine = extent(first[1:])
    for side in (ACROSS, DOWN):
        for position in (step(first[1:], side, -1), step(first[1:], side, 1)):
            other = layout.pattern(position)
            if other and other.shape == own.shape:
                pairs = zip(mine, extent(position), strict=False)
                if any(one[2] == two[2] and one != two for one, two in pairs):
                    return True
    return False


def _left_out(
    survey: Survey, total: Cell, sheet: str, area: Area, end: Position, axis: int, direction: int
) -> list[Cell]:
    """The few numbers that go on where the range ends. Where many go on, a part was chosen on purpose."""
    layout = survey.layouts[sheet]
    last = Cell(sheet, *end)
    towards_total = sheet == total.sheet and end[1 - axis] == total[1:][1 - axis]
    towards_total = towards_total and 0 < (total[1:][axis] - end[axis]) * direction <= _MOST_LEFT_OUT + 2
    if not towards_total and (area.size < 2 or not isinstance(survey.value(last), float)):
        return []
    found: list[Cell] = []
    for distance in range(1, _MOST_LEFT_OUT + 2):
        position = step(end, axis, distance * direction)
        cell = Cell(sheet, *position)
        if cell == total or not isinstance(survey.value(cell), float):
            if towards_total and cell != total and layout.is_empty(position) and not found:
                continue
            break
        if not _is_alike(survey, layout, cell, last, area, axis, towards_total):
            break
        found.append(cell)
    return found if len(found) <= min(_MOST_LEFT_OUT, area.size) else []


def _is_alike(
    survey: Survey, layout: Layout, cell: Cell, last: Cell, area: Area, axis: int, towards_total: bool
) -> bool:
    pattern = layout.pattern(cell[1:])
    if pattern and any(_totals(node, cell, area) for node in walk(pattern.plain) if isinstance(node, Reference)):
        return False
    style, last_style = survey.book.style(cell), survey.book.style(last)
    if style.bold != last_style.bold or ("%" in style.number_format) != ("%" in last_style.number_format):
        return False
    if axis == DOWN and (_TOTAL_LABEL.search(row_label(survey.valued, cell)) or is_period(survey.book, cell)):
        return False
    if towards_total:
        return True
    if pattern is not layout.pattern(last[1:]) and (axis == ACROSS or survey.usage.is_used(cell)):
        return False
    return style.number_format == last_style.number_format and style.fill_colour == last_style.fill_colour


def _totals(node: Reference, cell: Cell, area: Area) -> bool:
    other = node.area(cell[1:])
    overlaps = (
        other.top <= area.bottom and area.top <= other.bottom and other.left <= area.right and area.left <= other.right
    )
    return node.sheet is None and other.size > 1 and overlaps


def _read_elsewhere(survey: Survey, block: Block, cell: Cell, area: Area, axis: int) -> bool:
    """Whether the same formula takes the cell by itself, as NPV does year 0, or another total has it in its range."""
    for use in survey.usage.uses_of(cell):
        if use.reader is block:
            return True
        apart = use.area[axis] > area[axis + 2] or use.area[axis + 2] < area[axis]
        if use.is_range and use.context in _TOTALS and apart and use.area[axis] != use.area[axis + 2]:
            return True
    return False


def _extended(node: Reference, axis: int, direction: int, distance: int) -> Reference:
    name = (("top", "left"), ("bottom", "right"))[direction > 0][axis]
    part: Coordinate = getattr(node, name)
    return replace(node, **{name: part._replace(value=part.value + distance)})  # type: ignore[arg-type]
