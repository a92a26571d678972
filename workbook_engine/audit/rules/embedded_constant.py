"""Numbers inside formulas, where nobody sees or updates them."""

from collections import defaultdict
from collections.abc import Iterator

from workbook_engine.audit.display import listing, show
from workbook_engine.audit.patterns.shapes import ACROSS
from workbook_engine.audit.rule import Fault, rule
from workbook_engine.audit.survey import Survey
from workbook_engine.books.address import format_cell
from workbook_engine.books.book import Cell
from workbook_engine.books.inputs import constant_cells
from workbook_engine.books.labels import row_label
from workbook_engine.calc import Binary, Call, Coordinate, Node, Number, Reference, Unary, children, rebuild

# Halves and squares, the calendar, and changes of unit.
_PLAIN = frozenset(
    (0, 0.5, 1, 2, 4, 7, 12, 24, 52, 60, 100, 360, 365, 365.25, 366, 3600, 8760, 8784, 1e-3, 1e3, 1e4, 1e6, 1e9)
)
_TOLERANCE = 1e-4
# Functions whose numbers are positions, digits or modes, from the argument given.
_SETTINGS_FROM = {
    **dict.fromkeys(("ROUND", "ROUNDUP", "ROUNDDOWN", "TRUNC", "INDEX", "OFFSET", "LEFT", "RIGHT", "MID"), 1),
    **dict.fromkeys(("LARGE", "SMALL", "MOD", "EDATE", "EOMONTH", "DATE", "WEEKDAY", "FIXED", "IRR", "QUARTILE"), 1),
    **dict.fromkeys(("VLOOKUP", "HLOOKUP", "MATCH", "YEARFRAC", "XIRR"), 2),
    **dict.fromkeys(("SUBTOTAL", "AGGREGATE", "CHAR", "REPT", "ADDRESS"), 0),
}


@rule("embedded-constant", "warning", "A formula holds a number that belongs in an input")
def check(survey: Survey) -> Iterator[Fault]:
    inputs = defaultdict(list)
    for cell in survey.blue_constants or constant_cells(survey.book):
        if isinstance(value := survey.value(cell), float):
            inputs[value].append(cell)
    for block in survey.blocks:
        first = block.cells[0]
        numbers = [] if first[1:] in survey.layouts[first.sheet].typed else _constants(block.tree)
        if not numbers:
            continue
        twins = [(node, inputs[value][0]) for node, value in numbers if len(inputs.get(value, ())) == 1]
        twins = [(node, cell) for node, cell in twins if _stands_alone(survey, cell)]
        bypassed = next(((node, cell) for node, cell in twins if _is_bypassed(survey, cell)), None)
        if bypassed:
            node, cell = bypassed
            source = f"{format_cell(cell)} ({row_label(survey.valued, cell)})"
            message = (
                f"The formula has a typed {survey.shown(cell)} while nothing reads the input {source} of that value."
            )
            yield Fault(
                block.cells, message, None, dict.fromkeys(block.cells, _linked(block.tree, node, cell, first.sheet))
            )
        else:
            shown = listing(list(dict.fromkeys(show(value, digits=10) for _, value in numbers)))
            hint = (
                f" {format_cell(twins[0][1])} ({row_label(survey.valued, twins[0][1])}) has the same value."
                if twins
                else ""
            )
            yield Fault(block.cells, f"The formula holds {shown}.{hint}", "note")


def _constants(tree: Node) -> list[tuple[Node, float]]:
    found: list[tuple[Node, float]] = []
    stack = [tree]
    while stack:
        node = stack.pop()
        match node:
            case Unary("%", Number(value)):
                found.append((node, value / 100))
            case Number(value):
                found.append((node, value))
            case Binary("^", base, Number()):
                stack.append(base)
            case Call(name, arguments) if name in _SETTINGS_FROM:
                kept = (
                    part
                    for at, part in enumerate(arguments)
                    if at < _SETTINGS_FROM[name] or not isinstance(part, Number)
                )
                stack += reversed(list(kept))
            case _:
                stack += reversed(children(node))
    return [(node, value) for node, value in found if value not in _PLAIN and value > _TOLERANCE]


def _stands_alone(survey: Survey, cell: Cell) -> bool:
    return survey.layouts[cell.sheet].run_length(cell[1:], ACROSS) <= 2 and bool(row_label(survey.valued, cell))


def _is_bypassed(survey: Survey, cell: Cell) -> bool:
    """Small whole numbers are equal by chance, unless the cell is marked as an input."""
    value = survey.value(cell)
    is_telling = survey.is_blue(cell) or (isinstance(value, float) and (value > 100 or not value.is_integer()))
    return is_telling and not survey.usage.is_used(cell)


def _linked(tree: Node, constant: Node, cell: Cell, own_sheet: str) -> Node:
    sheet = None if cell.sheet == own_sheet else cell.sheet
    reference = Reference(Coordinate(cell.row, True), Coordinate(cell.column, True), sheet=sheet)
    return rebuild(tree, lambda node: reference if node == constant else node)
