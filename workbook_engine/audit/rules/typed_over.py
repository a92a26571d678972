"""A value typed where its neighbours hold one formula."""

from collections.abc import Iterator

from workbook_engine.audit.display import same, show_in
from workbook_engine.audit.findings import Severity
from workbook_engine.audit.patterns.breaks import Break
from workbook_engine.audit.patterns.faults import cell_of, expected_has_numbers, gather, others
from workbook_engine.audit.patterns.shapes import ACROSS
from workbook_engine.audit.rule import Fault, rule
from workbook_engine.audit.survey import Survey
from workbook_engine.books.book import Cell, Value
from workbook_engine.calc import Reference, walk


@rule("typed-over", "error", "A number is typed over a run of formulas")
def check(survey: Survey) -> Iterator[Fault]:
    def describe(found: Break) -> str:
        cell = cell_of(found)
        typed, implied = survey.value(cell), _implied(survey, found)
        gives = "the same today" if same(typed, implied) else show_in(survey.book, cell, implied)
        return f"{survey.shown(cell)} is typed where {others(found)} have a formula, which gives {gives}."

    return gather(((found, _judge(survey, found)) for found in survey.breaks if found.run.pattern is None), describe)


def _implied(survey: Survey, found: Break) -> Value:
    assert found.expected is not None
    return survey.calculator.evaluate(found.expected, cell_of(found))


def _judge(survey: Survey, found: Break) -> Severity | None:
    cell = cell_of(found)
    neighbour = Cell(cell.sheet, *found.neighbour)
    marked_as_input = survey.is_blue(cell) and not survey.is_blue(neighbour)
    if marked_as_input or isinstance(survey.value(cell), str):
        return "note" if found.place == "inside" and found.axis == ACROSS else None
    # In a list of links, a typed line is just another line.
    if found.axis != ACROSS and isinstance(found.trend.pattern.plain, Reference) and found.support < 3:
        return None
    if found.place == "inside":
        if found.axis == ACROSS or found.crossing == 1:
            return "error"
        return "warning" if found.support >= 3 and expected_has_numbers(survey, found) else None
    return _judge_end(survey, found, cell, neighbour)


def _judge_end(survey: Survey, found: Break, cell: Cell, neighbour: Cell) -> Severity | None:
    """Opening values and past years are typed for good reason, so the end of a run needs more evidence."""
    if not expected_has_numbers(survey, found):
        return None
    value, implied = survey.value(cell), _implied(survey, found)
    if not isinstance(implied, float):
        return None
    keep, change = found.parallels
    if len(found.run.cells) > 1:
        pasted = value != 0 and same(value, implied, relative=1e-6) and found.axis == ACROSS
        return "warning" if pasted and keep > change else None
    if found.place == "first" and (value in (0, 1) or _looks_back(found)) and not (same(value, implied) and value):
        return None
    if same(value, implied, relative=1e-6) and value not in (0, 1):
        return "warning"
    styles = survey.book.style(cell), survey.book.style(neighbour)
    alike = styles[0].font_colour == styles[1].font_colour and styles[0].fill_colour == styles[1].fill_colour
    if not alike or (found.crossing > 1 and keep <= change):
        return None
    return "warning" if keep > change or (found.support >= 3 and not change) else None


def _looks_back(found: Break) -> bool:
    """Whether the run's formula reads the cell before it in its own line, which then has to start somewhere."""
    assert found.expected is not None
    return any(
        isinstance(node, Reference)
        and node.sheet is None
        and node.area(found.neighbour).holds(*found.cell)
        and not isinstance(found.layout.sheet.values.get(node.area(found.cell)[:2]), float)
        for node in walk(found.trend.pattern.plain)
    )
