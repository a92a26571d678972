"""Changed inputs, as typed on the command line."""

import re
from collections.abc import Mapping

from workbook_engine.books.address import format_cell, locate
from workbook_engine.books.book import Book, Cell, Value
from workbook_engine.books.dates import serial_of_iso
from workbook_engine.books.labels import label_of
from workbook_engine.books.typed import parse_number
from workbook_engine.calc.values.scalars import MAX_TEXT
from workbook_engine.errors import InputError, Problem

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?")
_SLASHED_DATE = re.compile(r"\d{1,2}([/.-])\d{1,2}\1\d{2,4}")


def _typed(book: Book, cell: Cell, text: str) -> Value:
    """Raises ValueError with the fault and the cure."""
    bare, old = text.strip(), None if book.formula(cell) else book.value(cell)
    if len(text) > MAX_TEXT:
        raise ValueError(f"the text is longer than a cell's {MAX_TEXT:,} characters", "Shorten it")
    if text.startswith("'"):
        return text[1:]
    if bare.startswith("="):
        raise ValueError(f"{bare!r} is a formula", "Give its value, or start text with '")
    if not bare:
        raise ValueError("the value is missing", "Give one after the =, or a lone ' for empty text")
    if bare.upper() in ("TRUE", "FALSE"):
        return bare.upper() == "TRUE"
    if isinstance(old, str) and book.style(cell).number_format == "@":
        return text
    if _SLASHED_DATE.fullmatch(bare):
        raise ValueError(f"{bare!r} could have its day or its month first", "Write a date as in 2030-12-31")
    try:
        return serial_of_iso(bare, book.date1904) if _ISO_DATE.fullmatch(bare) else parse_number(bare)
    except ValueError as error:
        if isinstance(book.value(cell), float | bool) or _ISO_DATE.fullmatch(bare):
            fault = "is not a date" if _ISO_DATE.fullmatch(bare) else str(error)
            raise ValueError(f"{bare!r} {fault}", "Give a value like the cell's own, or start text with '") from None
    return text


def _doubts(book: Book, cell: Cell, given: Value, value: Value) -> list[str]:
    doubts, old = [], book.value(cell)
    if book.formula(cell):
        doubts.append(f"{format_cell(cell)} held a formula, which the new value replaces.")
    is_share = "%" in book.style(cell).number_format and isinstance(old, float) and abs(old) <= 1
    if is_share and isinstance(value, float) and abs(value) > 1 and "%" not in str(given):
        doubts.append(f"{format_cell(cell)} is now {value:.0%}. If you meant {value:g}%, write the % sign.")
    return doubts


def read_settings(book: Book, settings: Mapping[str, Value]) -> tuple[dict[Cell, Value], list[str]]:
    """The new value of each cell, and warnings. Keys are addresses or defined names; text is read as if typed."""
    values: dict[Cell, Value] = {}
    problems, warnings = [], []
    for name, given in settings.items():
        cell = locate(book, name)
        try:
            if cell in values:
                raise ValueError("is set twice, under two names", "Keep one of them")
            values[cell] = _typed(book, cell, given) if isinstance(given, str) else given
            warnings += _doubts(book, cell, given, values[cell])
        except ValueError as error:
            problems.append(Problem(format_cell(cell), label_of(book, cell).text or name, *error.args))
    if problems:
        raise InputError(str(book.path), problems)
    return values, warnings
