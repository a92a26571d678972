"""The values that an xls, xlsb or ods file stored, read directly, because LibreOffice recomputes some on loading."""

import io
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from workbook_engine.books import limits
from workbook_engine.books.address import MAX_COLUMN
from workbook_engine.books.book import ErrorValue, Position, Value
from workbook_engine.books.dates import serial_of_iso
from workbook_engine.books.package import (
    Package,
    damaged,
    local_name,
    not_a_workbook,
    password_protected,
    reporting_damage,
    too_large,
)

Stored = dict[str, dict[Position, Value]]

_ERROR_CODES = {
    0x00: ErrorValue.NULL, 0x07: ErrorValue.DIV0, 0x0F: ErrorValue.VALUE, 0x17: ErrorValue.REF,
    0x1D: ErrorValue.NAME, 0x24: ErrorValue.NUM, 0x2A: ErrorValue.NA,
}  # fmt: skip


def stored_in_xls(data: bytes, path: Path) -> Stored:
    import xlrd  # type: ignore[import-untyped, unused-ignore]

    try:
        workbook = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    except Exception as error:  # xlrd meets damage with many kinds of exception
        if "encrypted" in str(error):
            raise EncryptedError from error
        if "Can't find workbook" in str(error):
            raise not_a_workbook(path) from error
        raise damaged(path, str(error)[:80] or "unreadable records") from error
    if sum(sheet.row_len(row) for sheet in workbook.sheets() for row in range(sheet.nrows)) > limits.MAX_CELLS:
        raise too_large(path, f"has more than {limits.MAX_CELLS:,} cells")

    def value_of(cell: "xlrd.sheet.Cell") -> Value:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return _ERROR_CODES.get(int(cell.value), ErrorValue.VALUE)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return cell.value if cell.ctype == xlrd.XL_CELL_TEXT else float(cell.value)

    return {
        sheet.name: {
            (row + 1, column + 1): value_of(cell)
            for row in range(sheet.nrows)
            for column, cell in enumerate(sheet.row(row))
            if cell.ctype not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
        }
        for sheet in workbook.sheets()
    }


class EncryptedError(Exception):
    """An xls file is encrypted, perhaps only with the fixed password that protects a workbook's structure."""


# Record numbers of [MS-XLSB].
_ROW, _FORMULA_TEXT, _FORMULA_NUMBER, _FORMULA_LOGICAL, _FORMULA_ERROR, _SHEET = 0, 8, 9, 10, 11, 156


def stored_in_xlsb(package: Package) -> Stored:
    main = package.workbook_part() or ""
    relations, stored = package.relations(main), {}
    with reporting_damage(package.path, main):
        for number, record in _records(package.read(main)):
            if number == _SHEET and record[8:12] != b"\xff" * 4:
                relation_id, end = _wide_text(record, 8)
                if relations[relation_id].kind == "worksheet":
                    records = _records(b"".join(package.chunks(relations[relation_id].target)))
                    stored[_wide_text(record, end)[0]] = dict(_formula_results(records))
    return stored


def _formula_results(records: Iterator[tuple[int, bytes]]) -> Iterator[tuple[Position, Value]]:
    row = 0
    for number, record in records:
        if number == _ROW:
            row = int.from_bytes(record[:4], "little") + 1
        elif _FORMULA_TEXT <= number <= _FORMULA_ERROR:
            position = (row, int.from_bytes(record[:4], "little") + 1)
            if number == _FORMULA_TEXT:
                yield position, _wide_text(record, 8)[0]
            elif number == _FORMULA_NUMBER:
                yield position, struct.unpack_from("<d", record, 8)[0]
            elif number == _FORMULA_LOGICAL:
                yield position, bool(record[8])
            else:
                yield position, _ERROR_CODES.get(record[8], ErrorValue.VALUE)


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        number, at = _seven_bit_number(data, at)
        size, at = _seven_bit_number(data, at)
        yield number, data[at : at + size]
        at += size


def _seven_bit_number(data: bytes, at: int) -> tuple[int, int]:
    number = 0
    for index in range(4):
        number |= (data[at + index] & 0x7F) << 7 * index
        if data[at + index] < 0x80:
            break
    return number, at + index + 1


def _wide_text(record: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * int.from_bytes(record[at : at + 4], "little")
    return record[at + 4 : end].decode("utf-16-le", "replace"), end


def stored_in_ods(package: Package) -> Stored:
    """Dates are counted from 1900."""
    if "mimetype" not in package or b"spreadsheet" not in package.read("mimetype"):
        raise not_a_workbook(package.path)
    if "META-INF/manifest.xml" in package and b"encryption-data" in package.read("META-INF/manifest.xml"):
        raise password_protected(package.path)
    stored: Stored = {}
    last_rows: dict[str, int] = {}
    cells = 0
    with reporting_damage(package.path, "content.xml"):
        for table, element in package.stream_with_parents("content.xml", depth=4):
            name = _attributes(table).get("name", "")
            for row in element.iter() if local_name(table.tag) == "table" else ():
                if local_name(row.tag) != "table-row":
                    continue
                repeats = max(int(_attributes(row).get("number-rows-repeated", 1)), 1)
                first = last_rows.get(name, 0) + 1
                last_rows[name] = first + repeats - 1
                values = dict(_ods_row(row))
                cells += repeats * len(values)
                if cells > limits.MAX_CELLS:
                    raise too_large(package.path, f"has more than {limits.MAX_CELLS:,} cells")
                sheet = stored.setdefault(name, {})
                for column, value in values.items():
                    sheet.update({(number, column): value for number in range(first, first + repeats)})
    return stored


def _attributes(element: Element) -> dict[str, str]:
    return {local_name(key): value for key, value in element.items()}


def _ods_row(row: Element) -> Iterator[tuple[int, Value]]:
    column = 1
    for cell in row:
        attributes = _attributes(cell)
        end = min(column + int(attributes.get("number-columns-repeated", 1)), MAX_COLUMN + 1)
        if (value := _ods_value(cell, attributes)) is not None:
            yield from ((number, value) for number in range(column, end))
        column = end


def _ods_value(cell: Element, attributes: dict[str, str]) -> Value:
    if attributes.get("value-type") == "error":
        shown = "".join(cell.itertext()).strip()
        return next((error for error in ErrorValue if error.value == shown), ErrorValue.VALUE)
    if "boolean-value" in attributes:
        return attributes["boolean-value"] == "true"
    if "date-value" in attributes:
        return serial_of_iso(attributes["date-value"], date1904=False)
    if duration := re.fullmatch(r"(-?)PT(\d+)H(\d+)M([\d.]+)S", attributes.get("time-value", "")):
        days = (int(duration[2]) * 3600 + int(duration[3]) * 60 + float(duration[4])) / 86400
        return -days if duration[1] else days
    if "value" in attributes:
        return float(attributes["value"])
    if "string-value" in attributes:
        return attributes["string-value"]
    # Typed text is the same in the converted copy.
    return None
