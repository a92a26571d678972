"""What a cell is called: the label of its row, its unit, and the heading of its column."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from workbook_engine.books.book import Book, Cell, Sheet, Value
from workbook_engine.books.dates import date_of_serial
from workbook_engine.books.inputs import is_blue
from workbook_engine.books.typed import normalize

_UNIT_WORDS = (
    "usd|us|eur|gbp|inr|aud|cad|[kmgt]?w[hpet]?|dc|ac|[kmg]w[h]?[ad]c|cents?|c|ct|p|k|m|mm|mn|bn|000s?|'000s?|s|x|"
    "thousands?|thou|millions?|dollars?|percent|pct|years?|yrs?|y|a|pa|annum|months?|mo|days?|hours?|hrs?|h|weeks?|"
    "quarters?|watts?|kg|g|t|tons?|tonnes?|lbs?|km|cm|m2|m3|ft|acres?|ha|l|gal|mmbtu|btu|bps|units?|flag|factor|index|"
    "times|turbines|date|ratio|share|fraction|switch|choice|text|count|number|yes|no|per|in|real|nominal"
)
_UNIT = re.compile(rf"(?:(?:{_UNIT_WORDS})(?![a-z0-9])|[$€£¥¢%#×/()\[\]., -])+")
_SHARE_OF = re.compile(r"[(\[]?(?:%|[$€£¢]|cents?\b)\s*(?:of\b|per\b|/).{0,30}")
_FILLER = re.compile(r"[\W_]*|n/?a|n\.a\.|nm|tbd|ok|yes|no")
_PERIOD_TEXT = re.compile(r"(?:(?:year|yr|fy|cy|q|quarter|month|period|h)\s*'?\d+\b.{0,8}|(?:19|20)\d\d\s?[a-z]?)")
_PERIOD_LABEL = re.compile(r"\b(year|yr|month|quarter|period)")
_ROWS_NEAR, _ROWS_AT_TOP, _COLUMNS_NEAR, _COLUMNS_AT_LEFT = 80, 15, 60, 15
_ROWS_OF_TABLE = 15
_MAX_LENGTH = 100


class Label(NamedTuple):
    """Each part is empty where the sheet gives none. `period` heads the column: a year, a date, a case."""

    text: str
    unit: str = ""
    period: str = ""

    def __str__(self) -> str:
        named = ", ".join(filter(None, (self.text, self.period)))
        return f"{named} ({self.unit})" if self.unit and self.unit not in self.text else named


def label_of(book: Book, cell: Cell) -> Label:
    """The nearest words to the left of a cell or, failing that, above it or to its right."""
    sheet = book.sheets[cell.sheet]
    text, unit = _from_left(sheet, cell.row, cell.column)
    beside = _words(sheet.values.get((cell.row, cell.column + 1)))
    if is_unit(beside) and not unit:
        unit = beside
    period = _heading(book, sheet, cell.row, cell.column)
    if not text:
        above = (_words(sheet.values.get((row, cell.column))) for row in _back_from(cell.row, _ROWS_NEAR, 0))
        text = next((words for words in above if _is_label(words)), "")
        if _is_label(beside) and not _words(sheet.values.get((cell.row - 1, cell.column))):
            text = beside
    if not unit and (bracketed := re.search(r"[(\[]([^()\[\]]+)[)\]]$", text)) and is_unit(bracketed[1]):
        unit = bracketed[1]
    return Label(text, unit, "" if period == text else period)


def row_label(book: Book, cell: Cell) -> str:
    """The words to the left of a cell, or nothing."""
    return _from_left(book.sheets[cell.sheet], cell.row, cell.column)[0]


def is_period(book: Book, cell: Cell) -> bool:
    """Whether a cell is a year, a date or a period's number in a row of them."""
    values = book.sheets[cell.sheet].values
    value, *beside = (values.get((cell.row, cell.column + offset)) for offset in (0, -1, 1))
    if not isinstance(value, float):
        return False
    steps = [abs(other - value) for other in beside if isinstance(other, float)]
    return bool(_numbered_period(book, cell, value, steps))


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    folded = normalize(text)
    # Two capitals are the code of a state or a country.
    if re.fullmatch("[A-Z][A-VX-Z]", text) and text not in ("MM", "YR"):
        return False
    if len(folded) > 40 or not re.search(r"[\w$€£¥¢%#]", folded) or folded in ("yes", "no", "n/a"):
        return False
    return bool(_UNIT.fullmatch(folded) or _SHARE_OF.fullmatch(folded))


@lru_cache(maxsize=4096)
def is_date_format(number_format: str) -> bool:
    return bool(re.search("[dy]|mmm", re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", number_format.lower())))


def _words(value: Value) -> str:
    return " ".join(value[: _MAX_LENGTH * 3].split()).rstrip(": ")[:_MAX_LENGTH] if isinstance(value, str) else ""


def _is_label(words: str) -> bool:
    return bool(words) and not _FILLER.fullmatch(words.lower()) and not is_unit(words)


def _back_from(start: int, near: int, at_edge: int) -> Iterator[int]:
    """The rows or columns just before `start`, then the sheet's first few, where headings stand."""
    yield from range(start - 1, max(start - near - 1, 0), -1)
    yield from range(min(at_edge, start - near - 1), 0, -1)


def _from_left(sheet: Sheet, row: int, column: int) -> tuple[str, str]:
    own_style = sheet.style_ids.get((row, column))
    units, look_alike = [], ""
    for left in _back_from(column, _COLUMNS_NEAR, _COLUMNS_AT_LEFT):
        words = _words(sheet.values.get((row, left)))
        if not words:
            continue
        if is_unit(words):
            units.append(words)
        elif _is_label(words):
            # Text styled like the cell itself is more likely another entry of its row than its label.
            if own_style and sheet.style_ids.get((row, left)) == own_style and not _starts_block(sheet, row, left):
                look_alike = words
            else:
                return words, units[0] if units else ""
    if look_alike:
        return look_alike, units[0] if units else ""
    # A label such as "Year" reads like a unit.
    if units and units[-1][0].isalpha():
        return units[-1], units[0] if len(units) > 1 else ""
    return "", units[0] if units else ""


def _starts_block(sheet: Sheet, row: int, column: int) -> bool:
    return (row, column - 1) not in sheet.values and (row, column) not in sheet.formulas


def _heading(book: Book, sheet: Sheet, row: int, column: int) -> str:
    """A lone cell has no heading: what stands above it belongs to something else."""
    values = sheet.values
    sides = [
        side for side in (column - 1, column + 1) if type(values.get((row, side))) is type(values.get((row, column)))
    ]
    if not sides or (row, column) not in values:
        return ""
    in_timeline = any(all((row, start + far) in values for far in range(5)) for start in range(column - 4, column + 1))
    for above in _back_from(row, _ROWS_NEAR, _ROWS_AT_TOP) if in_timeline else _back_from(row, _ROWS_OF_TABLE, 0):
        value = values.get((above, column))
        if value is None:
            continue
        others = [values.get((above, side)) for side in sides]
        if isinstance(value, float):
            steps = [abs(other - value) for other in others if isinstance(other, float)]
            if heading := _numbered_period(book, Cell(sheet.name, above, column), value, steps):
                return heading
        elif (words := _words(value)) and any(other is not None and other != value for other in others):
            is_heading = _is_label(words) and len(words) < 30 and (above, column) not in sheet.formulas
            is_heading = is_heading and not is_blue(book.style(Cell(sheet.name, above, column)))
            if is_heading or _PERIOD_TEXT.fullmatch(words.lower()):
                return words
    return ""


def _numbered_period(book: Book, cell: Cell, value: float, steps: list[float]) -> str:
    if not value.is_integer() or not any(steps):
        return ""
    if is_date_format(book.style(cell).number_format) and 1 <= value < 2_000_000:
        return date_of_serial(value, book.date1904).date().isoformat()
    if 1900 < value < 2200 and {1, 5, 10}.intersection(steps):
        return f"{value:.0f}"
    if 1 in steps and (kind := _PERIOD_LABEL.search(row_label(book, cell).lower())):
        return f"{kind[1]} {value:.0f}"
    return ""
