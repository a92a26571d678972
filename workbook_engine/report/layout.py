"""Where each item of a model stands in its workbook. Rows and columns count from 1."""

from dataclasses import dataclass, field
from functools import cache
from typing import Literal

from workbook_engine.books.book import Cell
from workbook_engine.language.items import Computed, Input, Item
from workbook_engine.language.model import Model
from workbook_engine.language.sections import Line, Section
from workbook_engine.language.units import TEXT

SUMMARY, INPUTS, GRAPH, WORKINGS, ABOUT = "Summary", "Inputs", "Graph", "Workings", "About"
# The column before the first year stays empty, so that "the year before" is one formula across the whole row.
LABEL, UNIT, VALUE, FIRST_YEAR = 1, 2, 3, 5
RIGHT_PANEL = 6
FIRST_ROW = 4
SUMMARY_CHART_ROWS = 19

Role = Literal["title", "subtitle", "header", "heading", "column heading", "label", "strong", "unit", "note"]


@dataclass(frozen=True)
class Text:
    row: int
    column: int
    text: str
    role: Role


@dataclass(frozen=True, eq=False)
class Entry:
    """An item's first cell. A row runs to the right from it, and a table's column runs `down`."""

    item: Item
    cell: Cell
    role: Role = "label"
    down: bool = False

    def at(self, step: int) -> Cell:
        sheet, row, column = self.cell
        return Cell(sheet, row + step, column) if self.down else Cell(sheet, row, column + step)

    @property
    def steps(self) -> range:
        """The steps that have a cell: a schedule starts at year 1."""
        axis = self.item.axis
        if axis is None:
            return range(1)
        return range(axis.steps.index(1) if isinstance(self.item, Input) else 0, len(axis))


@dataclass(frozen=True)
class Band:
    """A section's heading: its row, and where it starts. It runs to `last`, or to the sheet's last column."""

    row: int
    first: int
    last: int | None = None


@dataclass
class Page:
    name: str
    has_years: bool
    has_right_panel: bool
    texts: list[Text] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    bands: list[Band] = field(default_factory=list)
    header_rows: int = 2
    years_row: int | None = None
    last_row: int = FIRST_ROW
    chart_row: int | None = None


@dataclass(frozen=True, eq=False)
class Layout:
    model: Model
    pages: dict[str, Page]
    entries: dict[Item, Entry]


@cache
def layout_of(model: Model) -> Layout:
    by_sheet: dict[str, list[Section]] = {}
    for section in model.ordered_sections():
        if section.lines or section.columns:
            by_sheet.setdefault(section.place.sheet, []).append(section)
    pages = {name: _PageBuilder(model, name, sections).page for name, sections in by_sheet.items()}
    return Layout(model, pages, {entry.item: entry for page in pages.values() for entry in page.entries})


class _PageBuilder:
    def __init__(self, model: Model, name: str, sections: list[Section]) -> None:
        self.model = model
        has_years = any(section.has_rows for section in sections)
        self.page = page = Page(name, has_years, any(section.place.panel == "right" for section in sections))
        page.texts.append(Text(1, LABEL, model.title if name == SUMMARY else name, "title"))
        self._repeat(model["project_name"], 2, LABEL, "subtitle")
        top = self._year_header(FIRST_ROW - 1, frozen=True) + 1 if page.has_years and name != INPUTS else FIRST_ROW

        left = self._panel(sections, "left", top, 0)
        right = self._panel(sections, "right", top, RIGHT_PANEL)
        if name == SUMMARY and any(chart.on_summary for chart in model.charts):
            page.chart_row, right = right, right + SUMMARY_CHART_ROWS
        page.last_row = self._panel(sections, "below", max(left, right), 0) - 2
        if name == GRAPH:
            page.chart_row = page.last_row + 2

    def _repeat(self, item: Item, row: int, column: int, role: Role) -> None:
        link = Computed(f"_{item.key}_on_{self.page.name}", item.label, item.unit, item.axis).define(item)
        self.page.entries.append(Entry(link, Cell(self.page.name, row, column), role))

    def _year_header(self, row: int, *, frozen: bool) -> int:
        calendar, page = self.model.calendar, self.page
        assert calendar is not None
        page.years_row = row
        page.texts += [Text(row, LABEL, "Project year", "header"), Text(row + 1, LABEL, "Calendar year", "header")]
        page.texts.append(Text(row, UNIT, "last year:", "header"))
        self._repeat(calendar.last, row, VALUE, "header")
        self._repeat(calendar.number, row, FIRST_YEAR, "header")
        self._repeat(calendar.year, row + 1, FIRST_YEAR, "header")
        if frozen:
            page.header_rows = row + 1
        return row + 2

    def _panel(self, sections: list[Section], panel: str, row: int, shift: int) -> int:
        for section in sections:
            if section.place.panel == panel:
                row = self._section(section, row, shift) + 1
        return row

    def _section(self, section: Section, row: int, shift: int) -> int:
        page, place = self.page, section.place
        beside_another = place.panel == "left" and page.has_right_panel
        page.bands.append(Band(row, LABEL + shift, RIGHT_PANEL - 1 if beside_another else None))
        page.texts.append(Text(row, LABEL + shift, place.title, "heading"))
        headers = place.headers[: max((len(line.values) for line in section.lines), default=0)]
        if (
            page.has_years
            and page.name != INPUTS
            and any(line.row is not None and line.values for line in section.lines)
        ):
            headers = ("Total",)
        page.texts += [Text(row, VALUE + shift + n, header, "column heading") for n, header in enumerate(headers)]
        row += 1
        if page.name == INPUTS and section.has_rows:
            row = self._year_header(row, frozen=False)
        for line in section.lines:
            row = self._line(line, row, shift)
        return self._table(section.columns, row) if section.columns else row

    def _line(self, line: Line, row: int, shift: int) -> int:
        page = self.page
        role: Role = "strong" if line.strong else "label"
        if not line.label and line.unit is TEXT:
            page.entries.append(Entry(line.values[0], Cell(page.name, row, LABEL + shift)))
            return row + 1
        page.texts += [Text(row, LABEL + shift, line.label, role), Text(row, UNIT + shift, line.unit.label, "unit")]
        page.entries += [
            Entry(item, Cell(page.name, row, VALUE + shift + n), role) for n, item in enumerate(line.values)
        ]
        if line.row is not None:
            page.entries.append(Entry(line.row, Cell(page.name, row, FIRST_YEAR), role))
        if line.note and line.row is not None:
            row += 1
            page.texts.append(Text(row, LABEL, line.note, "note"))
        elif line.note:
            page.texts.append(Text(row, FIRST_YEAR, line.note, "note"))
        return row + 1

    def _table(self, columns: list[Computed], row: int) -> int:
        """An empty row under the headings serves as "the step before" of the first line."""
        for column, item in enumerate(columns, VALUE):
            self.page.texts.append(Text(row, column, item.label, "column heading"))
            self.page.entries.append(Entry(item, Cell(self.page.name, row + 2, column), down=True))
        return row + 2 + len(columns[0].axis or ())
