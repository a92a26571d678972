"""Column widths, frozen panes and print set-up."""

import math
from typing import Any

from workbook_engine.books.address import column_letters
from workbook_engine.language.model import Model
from workbook_engine.report.layout import FIRST_YEAR, GRAPH, INPUTS, LABEL, RIGHT_PANEL, SUMMARY, UNIT, VALUE, Page
from workbook_engine.report.xlsx import set_up_page

ROW_POINTS = 13.5
PAGE_PIXELS, PAGE_POINTS = 880, 510
YEARS_ON_A_PAGE = 13
NOTE_COLUMNS = 10


def pixels(widths: list[float]) -> int:
    return sum(round(width * 7) + 5 for width in widths)


def column_widths(model: Model, page: Page) -> list[float]:
    """From column A to the sheet's last."""
    labels = [text for text in page.texts if text.role in ("label", "strong")]

    def fitting(column: int, least: int) -> float:
        return max([least, *(0.82 * len(text.text) + 3 for text in labels if text.column == column)])

    if page.name == SUMMARY and model.paper == "portrait":
        return [fitting(LABEL, 30), 9, *[10.0] * 6]
    if page.name == SUMMARY:
        return [fitting(LABEL, 36), 9, 11, 9, 11, 2, fitting(LABEL + RIGHT_PANEL, 42), 11, 16]
    if page.has_right_panel:
        return [fitting(LABEL, 36), 7, 11, 10, 1, 1, fitting(LABEL + RIGHT_PANEL, 36), 7, 11, 9]
    years = len(model.years or ()) if page.has_years else 0
    if page.name == INPUTS:
        return [fitting(LABEL, 40), 11, 31, 1, *[8.5] * max(years, NOTE_COLUMNS)]
    if page.name == GRAPH and years:
        return [fitting(LABEL, 24), 8, 4, 1, *[7.0] * years]
    return [fitting(LABEL, 44), 9, 12, 1, *[9.5] * years] if years else [fitting(LABEL, 44), 11, 14, 14]


def set_up(sheet: Any, model: Model, page: Page, widths: list[float], last_year_column: int, last_row: int) -> None:
    set_up_page(sheet, portrait=model.paper == "portrait" and page.name == SUMMARY)
    sheet.set_default_row(ROW_POINTS)
    sheet.set_row(0, 22)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.freeze_panes(page.header_rows, VALUE if page.has_years and page.name != INPUTS else 0)
    sheet.repeat_rows(0, page.header_rows - 1)

    if page.name in (SUMMARY, GRAPH) or not (page.has_years or page.name == INPUTS):
        last_column = last_year_column if page.has_years else len(widths)
        sheet.print_area(0, 0, last_row - 1, last_column - 1)
        sheet.fit_to_pages(1, 1)
        return

    years = last_year_column - FIRST_YEAR + 1 if page.has_years else 0
    across = max(NOTE_COLUMNS, math.ceil(years / math.ceil(max(years, 1) / YEARS_ON_A_PAGE)))
    scale = min(100, 100 * PAGE_PIXELS // pixels(widths[: FIRST_YEAR - 1 + across]))
    one_page_scale = int(100 * PAGE_POINTS / ((last_row + 2) * ROW_POINTS))
    if one_page_scale > 0.8 * scale:
        scale = min(scale, one_page_scale)
    else:
        rows_on_a_page = int(PAGE_POINTS * 100 / scale / ROW_POINTS) - page.header_rows - 2
        sheet.set_h_pagebreaks(_row_breaks(page, rows_on_a_page))
    sheet.set_print_scale(scale)
    sheet.print_across()
    sheet.repeat_columns(LABEL - 1, UNIT - 1)
    sheet.set_v_pagebreaks(list(range(FIRST_YEAR - 1 + across, last_year_column, across)))
    _print_areas(sheet, page, last_row, FIRST_YEAR - 1 + across, max(last_year_column, FIRST_YEAR + 6))


def _print_areas(sheet: Any, page: Page, last_row: int, narrow: int, wide: int) -> None:
    """Parts without years print one page wide, so that no page comes out empty."""
    parts = [(1, last_row, wide)]
    if page.name == INPUTS:
        first = page.bands[-1].row if page.has_years else last_row + 1
        parts = [(1, first - 1, narrow), *([(first, last_row, wide)] if page.has_years else [])]
    elif any(entry.down for entry in page.entries):
        parts = [(1, page.bands[-1].row - 1, wide), (page.bands[-1].row, last_row, min(narrow, wide))]
    # xlsxwriter's print_area takes one range only.
    sheet.print_area_range = ",".join(
        f"'{page.name}'!$A${top}:${column_letters(right)}${bottom}" for top, bottom, right in parts
    )


def _row_breaks(page: Page, rows_on_a_page: int) -> list[int]:
    """Break between sections wherever the next one would not fit."""
    starts = [band.row for band in page.bands]
    breaks, top = [], page.header_rows + 1
    for start, end in zip(starts, [*starts[1:], page.last_row + 2], strict=True):
        if end - 1 - top > rows_on_a_page and start > top + 1:
            breaks.append(start - 1)
            top = start
    return breaks
