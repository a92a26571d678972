"""Writing values into a copy of a workbook's package. Parts that hold no changed cell stay byte for byte."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from pathlib import Path
from types import MappingProxyType
from typing import BinaryIO

from workbook_engine.books.address import format_area, format_cell, shift_formula
from workbook_engine.books.book import Area, Book, Cell, ErrorValue, Position, Sheet, Value
from workbook_engine.books.package import Package, relations_part, reporting_damage
from workbook_engine.books.patch import Edit, patch_sheet
from workbook_engine.errors import FileError, UsageError
from workbook_engine.files import StrPath, replacing

_NOTHING: Mapping = MappingProxyType({})
_SUFFIXES = {"xlsx": (".xlsx", ".xltx"), "xlsm": (".xlsm", ".xltm")}
_OTHER_FORMATS = (".xls", ".xlsb", ".ods", ".csv", ".pdf")


def stored_form(value: Value) -> Value:
    """A value as a file holds it: Excel stores the errors of dynamic arrays as #VALUE!."""
    return ErrorValue.VALUE if value is ErrorValue.SPILL or value is ErrorValue.CALC else value


def check_suffix(book: Book, out: StrPath) -> None:
    """Refuse a name under which Excel would not open the copy. Call it before long work."""
    suffix = Path(out).suffix.lower()
    fitting = _SUFFIXES.get(book.format, _SUFFIXES["xlsx"])
    named_like_original = book.format in _SUFFIXES and suffix == book.path.suffix.lower()
    if suffix in (*_OTHER_FORMATS, *_SUFFIXES["xlsx"], *_SUFFIXES["xlsm"]) and not (
        suffix in fitting or named_like_original
    ):
        raise FileError(
            f"{out}: the copy of {book.path.name} is an {fitting[0][1:]} file. End its name in {fitting[0]}."
        )


def write_values(
    book: Book,
    out: StrPath,
    values: Mapping[Cell, Value],
    constants: Mapping[Cell, Value] = _NOTHING,
    spills: Mapping[Cell, Area] = _NOTHING,
    *,
    formulas: Mapping[Cell, str] = _NOTHING,
) -> None:
    """Write a copy of `book`'s file to `out`. `book` must be as it was read.

    `values` are the new stored values of formula, array, spill and data table cells. `constants` replace whatever their
    cells held. `spills` gives the new extent of dynamic arrays by their first cell. `formulas` puts new formula text,
    without "=", into cells.
    """
    check_suffix(book, out)
    edits: dict[str, dict[Position, Edit]] = defaultdict(dict)
    for cell, area in spills.items():
        _resize_spill(book, cell, area, edits[cell.sheet])
    for (name, row, column), value in values.items():
        sheet, position, value = book.sheets[name], (row, column), stored_form(value)
        earlier, stored = edits[name].get(position), sheet.values.get(position)
        if earlier or type(stored) is not type(value) or stored != value:
            edits[name][position] = Edit(value, extent=earlier.extent if earlier else None)
    replaced: dict[str, dict[Position, Edit]] = defaultdict(dict)
    for cell, text in formulas.items():
        replaced[cell.sheet][cell.row, cell.column] = Edit(stored_form(values.get(cell)), replaces=True, formula=text)
    for cell, value in constants.items():
        replaced[cell.sheet][cell.row, cell.column] = Edit(stored_form(value), replaces=True)
    for name, replacements in replaced.items():
        _replace_contents(book, book.sheets[name], replacements, edits[name])

    package = Package(book.package, book.path)
    patched = patched_sheets(book, package, edits)
    if any(book.formula(cell) for cell in constants):
        patched |= _without_calculation_chain(package)
    with replacing(out, [book.path]) as temporary:
        copy_package(package, patched, temporary)


def patched_sheets(book: Book, package: Package, edits: Mapping[str, dict[Position, Edit]]) -> dict[str, bytes | None]:
    patched: dict[str, bytes | None] = {}
    for name, sheet_edits in edits.items():
        if sheet_edits:
            part = book.sheets[name].part
            with reporting_damage(book.path, part):
                patched[package.entry(part).filename] = patch_sheet(b"".join(package.chunks(part)), sheet_edits)
    return patched


def _resize_spill(book: Book, cell: Cell, area: Area, edits: dict[Position, Edit]) -> None:
    formula = book.formula(cell)
    if formula and formula.area and formula.area != area:
        edits.update({position: Edit(None) for position in formula.area.positions() if not area.holds(*position)})
        edits[cell.row, cell.column] = Edit(book.value(cell), extent=area)


def _replace_contents(
    book: Book, sheet: Sheet, replacements: dict[Position, Edit], edits: dict[Position, Edit]
) -> None:
    for position, formula in sheet.formulas.items():
        if formula.area is None:
            if formula.origin in replacements and position not in replacements:
                # The cell that held the shared text is gone, so each of the others gets the text for itself.
                text = shift_formula(formula.text, position[0] - formula.origin[0], position[1] - formula.origin[1])
                value = edits[position].value if position in edits else sheet.values.get(position)
                edits[position] = Edit(value, replaces=True, formula=text)
        elif formula.kind == "spill":
            if position in replacements:
                edits.update(dict.fromkeys(formula.area.positions(), Edit(None)))
        else:
            inside = [place for place in replacements if formula.area.holds(*place)]
            if 0 < len(inside) < formula.area.size:
                kind = "data table" if formula.kind == "table" else "array formula"
                raise UsageError(
                    f"{book.path}: {format_cell(Cell(sheet.name, *inside[0]))} is part of the {kind} in "
                    f"{format_area(formula.area)} and cannot be changed alone. Change a cell that it reads."
                )
    edits.update(replacements)


def _without_calculation_chain(package: Package) -> dict[str, bytes | None]:
    """Excel calls a file damaged if this list of formula cells names a constant, and rebuilds it where it is absent."""
    main = package.workbook_part() or ""
    changed: dict[str, bytes | None] = {}
    for chain in package.related(main, "calcChain"):
        changed[package.entry(chain).filename] = None
        for part in (relations_part(main), "[Content_Types].xml"):
            mention = rb"<((?:\w+:)?(?:Relationship|Override))\s[^<>]*calcChain[^<>]*>(?:\s*</\1>)?"
            changed[package.entry(part).filename] = re.sub(mention, b"", package.read(part))
    return changed


def copy_package(package: Package, patched: Mapping[str, bytes | None], target: Path | BinaryIO) -> None:
    """Copy a package, with other bytes for the parts in `patched`, and without those for which it holds None."""
    with zipfile.ZipFile(target, "w") as archive:
        for entry in package.archive.infolist():
            if entry.filename not in patched:
                with archive.open(copy(entry), "w") as stream:
                    stream.writelines(package.chunks(entry.filename))
            elif (data := patched[entry.filename]) is not None:
                archive.writestr(copy(entry), data, zipfile.ZIP_DEFLATED, compresslevel=3)
