"""Small workbooks, written as {address: content}."""

import math
from pathlib import Path

from workbook_engine.books.address import parse_area, parse_position
from workbook_engine.books.book import (
    Book,
    CalculationSettings,
    Cell,
    DataTable,
    DefinedName,
    ErrorValue,
    Formula,
    Sheet,
)
from workbook_engine.books.libreoffice import convert
from workbook_engine.books.reader import read_book
from workbook_engine.calc import Calculator

ERRORS = {error.value: error for error in ErrorValue}


def at(address):
    sheet, _, place = address.rpartition("!")
    return Cell(sheet or "S", *parse_position(place))


def book_of(cells, names=None, stored=None, **settings):
    """Content is a value, "=plain", "{=array}", "#=spill" or a DataTable; all but the first two may fill a range."""
    book = Book(Path("test.xlsx"), {"S": Sheet("S")}, calculation=CalculationSettings(**settings))
    for address, content in cells.items():
        name, _, place = address.rpartition("!")
        sheet, area = book.sheets.setdefault(name or "S", Sheet(name)), parse_area(place)
        first, text = area[:2], content if isinstance(content, str) else ""
        if isinstance(content, DataTable):
            sheet.formulas[first] = Formula("", first, "table", area, content)
        elif text.startswith(("{=", "#=")):
            kind, text = ("array", text[2:-1]) if text[0] == "{" else ("spill", text[2:])
            sheet.formulas[first] = Formula(text, first, kind, area)
        elif text.startswith("="):
            sheet.formulas.update(dict.fromkeys(area.positions(), Formula(text[1:], first)))
        else:
            items = content if isinstance(content, list) else [content] * area.size
            pairs = zip(area.positions(), items, strict=True)
            sheet.values.update({place: as_value(item) for place, item in pairs if item is not None})
    for address, value in (stored or {}).items():
        book.sheets[at(address).sheet].values[at(address)[1:]] = as_value(value)
    for name, text in (names or {}).items():
        scope, _, name = name.rpartition("!")
        book.names.append(DefinedName(name, text, scope or None))
    return book


def as_value(item):
    return float(item) if type(item) is int else ERRORS.get(item, item)


def calculator_of(cells, **options):
    return Calculator(book_of(cells, **options))


def values(calculator, address):
    sheet, _, place = address.rpartition("!")
    return [calculator.value(Cell(sheet or "S", *position)) for position in parse_area(place).positions()]


def same(found, expected, tolerance=1e-9):
    expected = as_value(expected)
    if type(found) is float and type(expected) is float:
        return math.isclose(found, expected, rel_tol=tolerance, abs_tol=tolerance)
    return type(found) is type(expected) and found == expected


def in_libreoffice(path):
    return read_book(convert(path, path.parent / "office", recalculate=True))


def assert_batch_equals_cases(book, inputs, outputs, tolerance=1e-9, cases=None):
    """Returns the batch."""
    batch, single = Calculator(book).scenarios(inputs, outputs), Calculator(book)
    for case in cases or range(len(next(iter(inputs.values())))):
        for cell, vector in inputs.items():
            single.set_value(cell, vector[case])
        for cell in outputs:
            found = batch[cell][case : case + 1].tolist()[0]
            formula = book.formula(cell)
            context = cell, formula and formula.text, [vector[case] for vector in inputs.values()]
            assert same(found, single.value(cell), tolerance), (*context, found, single.value(cell))
    return batch
