"""Writes a model's workbook: every computed cell is a live formula with its value stored."""

import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from workbook_engine.books.address import column_letters
from workbook_engine.language.evaluation import Evaluation
from workbook_engine.language.expressions import NOT_APPLICABLE
from workbook_engine.language.items import Computed, Input, Item
from workbook_engine.language.model import Chart
from workbook_engine.language.units import TEXT
from workbook_engine.report import pagination, styles
from workbook_engine.report.about import write_about
from workbook_engine.report.charts import native_chart
from workbook_engine.report.layout import (
    FIRST_YEAR,
    INPUTS,
    LABEL,
    RIGHT_PANEL,
    SUMMARY,
    SUMMARY_CHART_ROWS,
    UNIT,
    VALUE,
    WORKINGS,
    Entry,
    Layout,
    Page,
    Role,
    layout_of,
)
from workbook_engine.report.references import anchored, formulas_of, has_formula, sheet_prefix
from workbook_engine.report.validation import explanation, input_validation
from workbook_engine.report.xlsx import PlainFormulaSheet, checked, new_xlsx

AUTHOR = "Workbook Engine"
# A fixed date makes equal inputs give equal files, and shows that nobody has saved the file since.
STAMP = datetime(2000, 1, 1)
ROLES: dict[Role, dict[str, Any]] = {
    "title": styles.TITLE,
    "subtitle": styles.SUBTITLE,
    "header": styles.HEADER,
    "heading": styles.HEADING,
    "column heading": {**styles.HEADING, "align": "right", "text_wrap": True},
    "label": {},
    "strong": styles.STRONG,
    "unit": styles.NOTE,
    "note": {**styles.NOTE, "indent": 1},
}
ROW_PIXELS = round(pagination.ROW_POINTS * 4 / 3)
GRAPH_ROWS = (19, 14)


def cell_values(evaluation: Evaluation, item: Item) -> list[float | str]:
    """An item's value at each step, as a cell holds it."""
    values = evaluation.of(item)[:, 0].tolist()
    return [NOT_APPLICABLE if isinstance(value, float) and math.isnan(value) else value for value in values]


def write_workbook(path: Path, evaluation: Evaluation, cross_check: str, arithmetic: Mapping[str, str]) -> None:
    """`arithmetic` has the sums that the analyst typed into blue cells, such as 1260*100, by input."""
    model = evaluation.model
    layout = layout_of(model)
    with new_xlsx(path) as workbook:
        title = str(evaluation.single("project_name"))
        workbook.set_properties({"title": title, "subject": model.title, "author": AUTHOR, "created": STAMP})
        formats = styles.Formats(workbook)
        for page in layout.pages.values():
            _SheetWriter(workbook, formats, layout, page, evaluation, arithmetic).write()
        write_about(workbook, formats, model, cross_check)
        for item in (*model.inputs.values(), *model.results.values()):
            entry = layout.entries[item]
            corners = dict.fromkeys([entry.at(entry.steps[0]), entry.at(entry.steps[-1])])
            checked(
                workbook.define_name(item.key, f"={sheet_prefix(entry.cell.sheet)}{':'.join(map(anchored, corners))}")
            )


class _SheetWriter:
    def __init__(
        self,
        workbook: Any,
        formats: styles.Formats,
        layout: Layout,
        page: Page,
        evaluation: Evaluation,
        arithmetic: Mapping[str, str],
    ) -> None:
        self.workbook, self.formats, self.layout, self.page = workbook, formats, layout, page
        self.evaluation, self.arithmetic = evaluation, arithmetic
        self.sheet = workbook.add_worksheet(page.name, worksheet_class=PlainFormulaSheet)
        self.model = model = layout.model
        self.values = {entry: cell_values(evaluation, entry.item) for entry in page.entries}
        self.widths = pagination.column_widths(model, page, self.values)
        self.rows_with_years = {entry.cell.row for entry in page.entries if entry.item.axis}
        self.last_step = 0
        if model.years and model.calendar:
            self.last_step = model.years.steps.index(int(evaluation.single(model.calendar.last)))

    def write(self) -> None:
        page = self.page
        self._backgrounds()
        strong_rows = {(text.row, text.column + 1) for text in page.texts if text.role == "strong"}
        for text in page.texts:
            rule = {**styles.STRONG, "bold": False} if (text.row, text.column) in strong_rows else {}
            checked(self.sheet.write(text.row - 1, text.column - 1, text.text, self.formats(rule, ROLES[text.role])))
        for entry in page.entries:
            self._entry(entry)
        self._conditional_formats()
        last_row = max(page.last_row, self._charts())
        pagination.set_up(self.sheet, self.model, page, self.widths, FIRST_YEAR + self.last_step, last_row)
        if page.name == INPUTS:
            self.sheet.set_tab_color(styles.INPUT_BLUE)

    def _fill(self, row: int, first: int, last: int, style: dict[str, Any]) -> None:
        checked(self.sheet.write_row(row - 1, first - 1, [None] * (last - first + 1), self.formats(style)))

    def _backgrounds(self) -> None:
        page, last = self.page, len(self.widths)
        for band in page.bands:
            self._fill(band.row, band.first, band.last or last, styles.HEADING)
        if page.years_row:
            for row in (page.years_row, page.years_row + 1):
                self._fill(row, LABEL, last, styles.HEADER)
        for entry in page.entries:
            if entry.role == "strong" and entry.item.axis:
                self._fill(entry.cell.row, UNIT, FIRST_YEAR - 1, styles.STRONG)
            if entry.down:
                self.sheet.set_row(entry.cell.row - 3, 38)
                self.sheet.set_row(entry.cell.row - 2, 4)

    def _entry(self, entry: Entry) -> None:
        item, values = entry.item, self.values[entry]
        look = {"align": "left" if entry.cell.column == LABEL else "right"}
        if item.unit is not TEXT:
            look["num_format"] = styles.number_format(item.unit, typed=isinstance(item, Input))
        if isinstance(item, Input):
            self._input(entry, item, values, look)
            return
        assert isinstance(item, Computed)
        style = self.formats(ROLES[entry.role], look)
        cells = [entry.at(step) for step in entry.steps]
        if not has_formula(item):
            for cell, value in zip(cells, values, strict=True):
                checked(self.sheet.write(cell.row - 1, cell.column - 1, value, style))
            return
        for cell, formula, value in zip(cells, formulas_of(self.layout, entry), values, strict=True):
            checked(self.sheet.write_formula(cell.row - 1, cell.column - 1, formula, style, value))
        is_first_on_its_line = entry.cell.column == (FIRST_YEAR if item.axis else VALUE) and not entry.down
        is_a_total = not item.axis and entry.cell.row in self.rows_with_years
        if is_first_on_its_line and not is_a_total and entry.role != "header" and not isinstance(item.expr, Item):
            row = entry.cell.row - 1
            checked(self.sheet.data_validation(row, LABEL - 1, row, LABEL - 1, explanation(item)))

    def _input(self, entry: Entry, item: Input, values: list[float | str], look: dict[str, Any]) -> None:
        if item.domain.kind == "text":
            look = {"align": "left", "text_wrap": True}
            self.sheet.set_row(entry.cell.row - 1, 12 * math.ceil(len(str(values[0])) / 32 + 0.2) + 2)
        style = self.formats(styles.INPUT, look)
        for step in entry.steps:
            _, row, column = entry.at(step)
            if item.key in self.arithmetic:
                checked(self.sheet.write_formula(row - 1, column - 1, self.arithmetic[item.key], style, values[step]))
            elif item.domain.optional and values[step] == NOT_APPLICABLE:
                checked(self.sheet.write_blank(row - 1, column - 1, None, style))
            elif isinstance(values[step], str):
                checked(self.sheet.write_string(row - 1, column - 1, values[step], style))
            else:
                checked(self.sheet.write_number(row - 1, column - 1, values[step], style))
        first, last = entry.at(entry.steps[0]), entry.at(entry.steps[-1])
        checked(
            self.sheet.data_validation(
                first.row - 1, first.column - 1, last.row - 1, last.column - 1, input_validation(item)
            )
        )

    def _when(self, area: tuple[int, int, int, int], condition: dict[str, Any], **look: Any) -> None:
        corners = (corner - 1 for corner in area)
        checked(self.sheet.conditional_format(*corners, {**condition, "format": self.workbook.add_format(look)}))

    def _conditional_formats(self) -> None:
        page, last = self.page, len(self.widths)
        if page.years_row:
            top, bottom = page.years_row, page.last_row
            past = f"={column_letters(FIRST_YEAR)}${top}>${column_letters(VALUE)}${top}"
            self._when((top, FIRST_YEAR, bottom, last), {"type": "formula", "criteria": past}, font_color=styles.DIM)
        if page.name == SUMMARY:
            area = (1, VALUE, page.last_row, FIRST_YEAR)
            for word, colour in (
                ("met", styles.GOOD),
                ("OK", styles.GOOD),
                ("MISSED", styles.BAD),
                ("FAILED", styles.BAD),
            ):
                self._when(
                    area, {"type": "text", "criteria": "begins with", "value": word}, font_color=colour, bold=True
                )
        if page.name not in (SUMMARY, INPUTS, WORKINGS):
            # What rounding leaves of a balance that is paid off would show as (0).
            top = page.header_rows + 1
            cell = f"{column_letters(VALUE)}{top}"
            noise = f"=IF(ISNUMBER({cell}),AND({cell}<>0,ABS({cell})<1E-7))"
            self._when(
                (top, VALUE, page.last_row, last), {"type": "formula", "criteria": noise}, num_format='"–"_);"–"_)'
            )

    def _charts(self) -> int:
        """Returns the last row that they cover."""
        page, model = self.page, self.model
        if page.chart_row is None:
            return 0
        if page.name == SUMMARY:
            size = (pagination.pixels(self.widths[RIGHT_PANEL:]) - 8, (SUMMARY_CHART_ROWS - 1) * ROW_PIXELS)
            self._insert(
                next(chart for chart in model.charts if chart.on_summary), page.chart_row, RIGHT_PANEL + 1, 0, size
            )
            return 0
        width = pagination.pixels(self.widths[: FIRST_YEAR + self.last_step] if page.has_years else self.widths) - 4
        main, *others = model.charts
        self._insert(main, page.chart_row, LABEL, 0, (width, GRAPH_ROWS[0] * ROW_PIXELS - 6))
        for number, chart in enumerate(others):
            each = width // len(others)
            self._insert(
                chart, page.chart_row + GRAPH_ROWS[0], LABEL, number * each, (each - 4, GRAPH_ROWS[1] * ROW_PIXELS)
            )
        return page.chart_row + GRAPH_ROWS[0] + (GRAPH_ROWS[1] if others else 0)

    def _insert(self, spec: Chart, row: int, column: int, offset: int, size: tuple[int, int]) -> None:
        steps = range(0)
        if (years := self.model.years) and self.model.calendar:
            last = years.steps.index(int(self.evaluation.single(self.model.calendar.last_operating)))
            steps = range(0 if spec.from_the_start else years.steps.index(1), last + 1)
        chart = native_chart(self.workbook, self.layout, spec, steps, size)
        self.sheet.insert_chart(row - 1, column - 1, chart, {"x_offset": offset, "description": spec.title})
