"""Which cell holds each input: the one its defined name points to, or where the name is lost the one by its label."""

from dataclasses import dataclass

from workbook_engine.books.address import format_cell, name_area
from workbook_engine.books.book import Book, Cell
from workbook_engine.books.typed import normalize
from workbook_engine.language.items import Input
from workbook_engine.report.layout import INPUTS, LABEL
from workbook_engine.workflows.locating import Located, typed_texts
from workbook_engine.workflows.values import is_blank


@dataclass(frozen=True)
class Finding:
    """`cells` is empty where the input is missing or ambiguous, and `remark` then says why."""

    cells: list[Cell]
    remark: str = ""


class InputFinder:
    def __init__(self, book: Book, located: Located) -> None:
        self.book, self.located = book, located
        self.place = place = located.pages.get(INPUTS)
        self.label_rows: dict[str, list[int]] = {}
        if place is not None:
            for (row, column), text in sorted(typed_texts(book.sheets[place.sheet]).items()):
                if column == place.columns.get(LABEL):
                    self.label_rows.setdefault(text, []).append(row)
        # A heading may have the same words as an input.
        headings = {place.rows.get(band.row) for band in located.layout.pages[INPUTS].bands} if place else set()
        for text, rows in self.label_rows.items():
            self.label_rows[text] = [row for row in rows if row not in headings]

    def find(self, item: Input) -> Finding:
        named, labelled = self._by_name(item), self._by_label(item)
        if named and (not labelled or any(cells[0] == named[0] for cells in labelled)):
            return Finding(next((cells for cells in labelled if cells[0] == named[0]), named))
        if len(labelled) > 1 and not named:
            where = " and ".join(format_cell(cells[0]) for cells in labelled[:4])
            return Finding([], f"has lost its defined name, and its label stands beside {where}")
        if not named:
            return Finding(labelled[0]) if labelled else Finding([], "is missing")
        if all(map(self._is_empty, labelled)) and not self._is_empty(named) and not self._is_anothers(named[0]):
            return Finding(named)
        if len(labelled) > 1:
            return Finding([], f"has a defined name that points to {format_cell(named[0])}, away from its labels")
        remark = (
            f"The name {item.key} points to {format_cell(named[0])}, but the label {item.label!r} stands beside "
            f"{format_cell(labelled[0][0])}. The cell beside the label is used."
        )
        return Finding(labelled[0], remark)

    def _is_anothers(self, cell: Cell) -> bool:
        """Whether a cell is on the line of some input; a name that points there was left behind when rows moved."""
        labels = (normalize(item.label) for item in self.located.layout.model.inputs.values())
        on_inputs = self.place is not None and cell.sheet == self.place.sheet
        return on_inputs and any(cell.row in self.label_rows.get(label, ()) for label in labels)

    def _is_empty(self, cells: list[Cell]) -> bool:
        return all(is_blank(self.book.value(cell)) and self.book.formula(cell) is None for cell in cells)

    def _by_name(self, item: Input) -> list[Cell]:
        found = name_area(self.book, item.key) or (self.place and name_area(self.book, item.key, self.place.sheet))
        if not found:
            return []
        sheet, area = found
        steps = len(self.located.layout.entries[item].steps)
        fits = area.top == area.bottom and area.right - area.left + 1 == steps
        return [Cell(sheet, area.top, area.left + step) for step in range(steps)] if fits else []

    def _on_row(self, item: Input, row: int) -> list[Cell]:
        assert self.place is not None
        entry = self.located.layout.entries[item]
        columns = [self.place.columns.get(entry.at(step).column) for step in entry.steps]
        return [] if None in columns else [Cell(self.place.sheet, row, column) for column in columns if column]

    def _by_label(self, item: Input) -> list[list[Cell]]:
        return [cells for row in self.label_rows.get(normalize(item.label), ()) if (cells := self._on_row(item, row))]
