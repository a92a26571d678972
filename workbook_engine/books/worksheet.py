"""One worksheet's XML, streamed into a `Sheet`."""

from contextlib import suppress
from math import isfinite
from xml.etree.ElementTree import Element

from workbook_engine.books import limits
from workbook_engine.books.address import (
    MAX_COLUMN,
    MAX_ROW,
    format_position,
    parse_area,
    parse_position,
)
from workbook_engine.books.book import Area, Book, DataTable, ErrorValue, Formula, Position, Sheet, Table, Value
from workbook_engine.books.dates import serial_of_iso
from workbook_engine.books.package import Package, damaged, is_true, local_name, too_large, unescape

_ERRORS = {error.value: error for error in ErrorValue}
_DIGITS = "0123456789"


def rich_text(element: Element) -> str:
    """The text of a shared or inline string: its runs joined, without phonetic hints."""
    if len(element) == 1 and not len(element[0]):
        return unescape(element[0].text or "")
    runs = [*element.findall("{*}t"), *element.findall("{*}r/{*}t")]
    return unescape("".join(run.text or "" for run in runs))


class WorksheetReader:
    """Reads the sheets of one workbook, counting their cells together."""

    def __init__(self, package: Package, book: Book, strings: list[str]) -> None:
        self.package = package
        self.book = book
        self.strings = strings
        self.cells = 0
        self.columns: dict[str, int] = {}
        self.style_ids = {str(index): index for index in range(1, len(book.styles))}

    def read(self, sheet: Sheet) -> None:
        self.masters: dict[str, Formula] = {}
        self.early_followers: list[tuple[Position, str]] = []
        row = 0
        for element in self.package.stream(sheet.part, depth=2):
            if local_name(element.tag) == "row":
                row = int(float(element.get("r", row + 1)))
                self._read_row(sheet, element, row)
            else:
                self._read_layout(sheet, element)
        for position, group in self.early_followers:
            if group not in self.masters:
                raise damaged(self.book.path, f"the formula of {sheet.name}!{format_position(*position)} is missing")
            sheet.formulas[position] = self.masters[group]
        self._read_tables(sheet)

    def _count(self, cells: int) -> None:
        self.cells += cells
        if self.cells > limits.MAX_CELLS:
            raise too_large(self.book.path, f"has more than {limits.MAX_CELLS:,} cells")

    def _read_row(self, sheet: Sheet, element: Element, row: int) -> None:
        if not 1 <= row <= MAX_ROW:
            raise damaged(self.book.path, f"{sheet.name} has a row {row}")
        if is_true(element.get("hidden")) or element.get("ht") == "0":
            sheet.hidden_rows.add(row)
        self._count(len(element))
        namespace = element.tag[:-3]
        cell_tag, value_tag, formula_tag = f"{namespace}c", f"{namespace}v", f"{namespace}f"
        values, styles, style_ids, columns = sheet.values, sheet.style_ids, self.style_ids, self.columns
        row_text, column = str(row), 0
        for cell in element:
            if cell.tag != cell_tag:
                continue
            address = cell.get("r", "")
            if known := columns.get(address.removesuffix(row_text)):
                position = (row, known)
            elif address:
                position = parse_position(address)
                columns[address.rstrip(_DIGITS)] = position[1]
            else:
                position = parse_position(format_position(row, column + 1))
            column = position[1]
            if style := style_ids.get(cell.get("s", "")):
                styles[position] = style
            for child in cell:
                if child.tag == value_tag:
                    try:
                        value = self._value(cell.get("t"), child.text)
                    except (ValueError, IndexError):
                        where = f"{sheet.name}!{format_position(*position)}"
                        raise damaged(self.book.path, f"{where} holds {child.text!r:.40}") from None
                    if value is not None:
                        values[position] = value
                elif child.tag == formula_tag:
                    self._read_formula(sheet, position, child, cell)
                elif child.tag == f"{namespace}is":
                    values[position] = rich_text(child)

    def _value(self, kind: str | None, text: str | None) -> Value:
        if not text:
            return "" if kind == "str" else None
        if kind is None or kind == "n":
            number = float(text)
            return number if isfinite(number) else ErrorValue.NUM
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return is_true(text.strip().lower())
        if kind == "e":
            return _ERRORS.get(text.strip(), ErrorValue.VALUE)
        if kind == "d":
            return serial_of_iso(text, self.book.date1904)
        return unescape(text)

    def _read_formula(self, sheet: Sheet, position: Position, element: Element, cell: Element) -> None:
        kind, text = element.get("t"), element.text
        if kind == "shared" and not text:
            group = element.get("si", "")
            if group in self.masters:
                sheet.formulas[position] = self.masters[group]
            else:
                self.early_followers.append((position, group))
        elif kind == "dataTable":
            sheet.formulas[position] = Formula("", position, "table", self._area(element, position), _table(element))
        elif text:
            text = unescape(text).removeprefix("=")
            if kind == "array":
                formula = Formula(text, position, "spill" if cell.get("cm") else "array", self._area(element, position))
            else:
                formula = Formula(text, position)
            sheet.formulas[position] = formula
            if kind == "shared":
                self.masters[element.get("si", "")] = formula

    def _area(self, element: Element, position: Position) -> Area:
        area = parse_area(element.attrib["ref"]) if "ref" in element.attrib else Area(*position, *position)
        self._count(area.size - 1)
        return area

    def _read_layout(self, sheet: Sheet, element: Element) -> None:
        tag = local_name(element.tag)
        if tag == "col" and (is_true(element.get("hidden")) or element.get("width") == "0"):
            first = max(int(element.attrib["min"]), 1)
            sheet.hidden_columns.update(range(first, min(int(element.get("max", first)), MAX_COLUMN) + 1))
        elif tag == "mergeCell":
            with suppress(ValueError):
                sheet.merged.append(parse_area(element.get("ref", "")))
        elif tag == "filterColumn":
            # Once a filter is on, Excel treats every hidden row of the sheet as filtered.
            sheet.filtered_rows = set(sheet.hidden_rows)
        elif tag in ("dataValidation", "cfRule", "ext"):
            texts = [part.text for part in element.iter() if local_name(part.tag) in _RULE_TAGS and part.text]
            sheet.rule_formulas += [Formula(text, (1, 1)) for text in texts if text.strip()]

    def _read_tables(self, sheet: Sheet) -> None:
        for part in self.package.related(sheet.part, "table"):
            root = self.package.tree(part)
            table = Table(
                name=root.get("displayName") or root.get("name", ""),
                sheet=sheet.name,
                area=parse_area(root.attrib["ref"]),
                columns=tuple(unescape(column.get("name", "")) for column in root.iterfind("{*}tableColumns/*")),
                header_rows=int(root.get("headerRowCount", 1)),
                totals_rows=int(root.get("totalsRowCount", 0)),
            )
            self.book.tables.append(table)
            if root.find("{*}autoFilter/{*}filterColumn/*") is not None:
                sheet.filtered_rows |= {row for row in sheet.hidden_rows if table.area.holds(row, table.area.left)}


_RULE_TAGS = ("formula", "formula1", "formula2", "f")


def _table(element: Element) -> DataTable:
    if is_true(element.get("del1")) or is_true(element.get("del2")):
        return DataTable(None, None)
    first = parse_position(element.attrib["r1"])
    if is_true(element.get("dt2D")):
        return DataTable(first, parse_position(element.attrib["r2"]))
    return DataTable(first, None) if is_true(element.get("dtr")) else DataTable(None, first)
