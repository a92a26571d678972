"""Column widths, frozen panes and print set-up."""

import math
from collections.abc import Mapping
from typing import Any

from workbook_engine.books.address import column_letters
from workbook_engine.language.model import Model
from workbook_engine.report.layout import (
    FIRST_YEAR,
    GRAPH,
    INPUTS,
    LABEL,
    RIGHT_PANEL,
    SUMMARY,
    UNIT,
    VALUE,
    Entry,
    Page,
)
from workbook_engine.report.xlsx import set_up_page

ROW_POINTS = 13.5
PAGE_PIXELS, PAGE_POINTS = 880, 510
YEARS_ON_A_PAGE = 13
NOTE_COLUMNS = 10


def pixels(widths: list[float]) -> int:
    return sum(round(width * 7) + 5 for width in widths)


def _width_for(entry: Entry, values: list[float | str]) -> float:
    """Room for the longest number in parentheses, and one more digit for when the inputs are edited."""
    largest = max((abs(value) for value in values if isinstance(value, float)), default=0.0)
    return min(0.78 * len(entry.item.unit.show(largest)) + 2.8, 24)


def column_widths(model: Model, page: Page, values: Mapping[Entry, list[float | str]]) -> list[float]:
    """From column A to the sheet's last."""
    widths = _least_widths(model, page)
    for entry in page.entries:
        across = entry.item.axis is not None and not entry.down
        needed = _width_for(entry, values[entry])
        widths += [13.0] * (entry.cell.column - len(widths))
        for column in range(entry.cell.column - 1, len(widths) if across else entry.cell.column):
            widths[column] = max(widths[column], needed)
    return widths


def _least_widths(model: Model, page: Page) -> list[float]:
    labels = [text for text in page.texts if text.role in ("label", "strong")]

    def fitting(column: int, least: int) -> float:
        return max([least, *(0.78 * len(text.text) + 3 for text in labels if text.column == column)])

    if page.name == SUMMARY and model.paper == "portrait":
        return [fitting(LABEL, 30), 8, *[9.0] * 6]
    if page.name == SUMMARY:
        return [fitting(LABEL, 36), 9, 11, 9, 11, 2, fitting(LABEL + RIGHT_PANEL, 34), 9, 27]
    if page.has_right_panel:
        return [fitting(LABEL, 36), 7, 11, 10, 1, 1, fitting(LABEL + RIGHT_PANEL, 36), 7, 11, 9]
    years = len(model.years or ()) if page.has_years else 0
    if page.name == INPUTS:
        return [fitting(LABEL, 36), 11, 29, 1, *[8.0] * max(years, NOTE_COLUMNS)]
    if page.name == GRAPH and years:
        return [fitting(LABEL, 22), 8, 4, 1, *[7.0] * years]
    return [fitting(LABEL, 34), 8, 10, 1, *[8.0] * years] if years else [fitting(LABEL, 44), 9, 13, 13]


def set_up(sheet: Any, model: Model, page: Page, widths: list[float], last_year_column: int, last_row: int) -> None:
    set_up_page(sheet, portrait=model.paper == "portrait" and page.name == SUMMARY)
    sheet.set_default_row(ROW_POINTS)
    sheet.set_row(0, 22)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.freeze_panes(page.header_rows, VALUE if page.has_years and page.name != INPUTS else 0)
    sheet.repeat_rows(0, page.header_rows - 1)
    last_column = last_year_column if page.has_years else len(widths)
    sheet.print_area(0, 0, last_row - 1, last_column - 1)
    if page.name in (SUMMARY, GRAPH):
        sheet.fit_to_pages(1, 1)
        return

    on_first_page = len(widths)
    if page.has_years:
        years = last_column - FIRST_YEAR + 1
        across = max(NOTE_COLUMNS, math.ceil(years / math.ceil(years / YEARS_ON_A_PAGE)))
        on_first_page = FIRST_YEAR - 1 + across
        sheet.repeat_columns(LABEL - 1, UNIT - 1)
        sheet.set_v_pagebreaks(list(range(on_first_page, last_column, across)))
        sheet.print_across()
        if page.name == INPUTS:
            _print_inputs_apart(sheet, page, last_row, on_first_page, last_column)
    scale = min(100, 100 * PAGE_PIXELS // pixels(widths[:on_first_page]))
    one_page_scale = int(100 * PAGE_POINTS / ((last_row + 2) * ROW_POINTS))
    on_one_page = one_page_scale > 0.85 * scale
    if on_one_page:
        scale = min(scale, one_page_scale)
    else:
        sheet.set_h_pagebreaks(_row_breaks(page, int(PAGE_POINTS * 100 / scale / ROW_POINTS) - page.header_rows - 1))
    if page.has_years:
        sheet.set_print_scale(max(scale, 10))
    else:
        # At a fixed scale, a wider substitute font would push the amounts onto a page without their labels.
        sheet.fit_to_pages(1, 1 if on_one_page else 0)


def _print_inputs_apart(sheet: Any, page: Page, last_row: int, on_first_page: int, last_column: int) -> None:
    """The notes on Inputs lie over year columns, and print one page wide however long the contract is."""
    schedules = page.bands[-1].row
    notes = f"{INPUTS}!$A$1:${column_letters(on_first_page)}${schedules - 1}"
    # xlsxwriter's print_area takes one range only.
    sheet.print_area_range = f"{notes},{INPUTS}!$A${schedules}:${column_letters(last_column)}${last_row}"


def _row_breaks(page: Page, rows_on_a_page: int) -> list[int]:
    """Break between sections wherever the next one would not fit."""
    starts = [band.row for band in page.bands]
    breaks, top = [], page.header_rows + 1
    for start, end in zip(starts, [*starts[1:], page.last_row + 2], strict=True):
        if end - 1 - top > rows_on_a_page and start > top + 1:
            breaks.append(start - 1)
            top = start
    return breaks
