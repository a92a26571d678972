"""Workbooks of plain tables with native charts, for findings, comparisons and studies. Text always stays text."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

from workbook_engine.files import StrPath, replacing
from workbook_engine.report import styles
from workbook_engine.report.xlsx import chart_text, checked, new_xlsx, require_xlsx_name, set_up_page, style_chart

LONGEST_TEXT = 32_767
CHART_ROWS = 23


@dataclass(frozen=True)
class Column:
    """Without a width, the column fits its content; text longer than the width wraps."""

    header: str
    number_format: str = "General"
    width: float | None = None


@dataclass(frozen=True)
class Formatted:
    """A value with a number format of its own, for tables whose rows have different units."""

    value: object
    number_format: str


@dataclass(frozen=True)
class TableChart:
    """`x` and `series` are positions of columns; `rows` limits the chart to some of the table's rows."""

    kind: Literal["column", "bar", "line", "scatter"]
    title: str
    x: int
    series: Sequence[int]
    x_title: str = ""
    y_title: str = ""
    rows: range | None = None
    overlap: bool = False


@dataclass(frozen=True)
class TableSheet:
    """None and NaN show as "n/a"; an empty text leaves the cell blank. Charts stand below a short table."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[object]]
    notes: Sequence[str] = ()
    charts: Sequence[TableChart] = ()


def write_tables(path: StrPath, sheets: Iterable[TableSheet], inputs: Iterable[StrPath] = ()) -> None:
    """Write one sheet per table. `inputs` are files that must not be overwritten."""
    require_xlsx_name(path)
    with replacing(path, inputs) as temporary, new_xlsx(temporary) as workbook:
        formats = styles.Formats(workbook)
        for table in sheets:
            _write_sheet(workbook, formats, table)


def _write_sheet(workbook: Any, formats: styles.Formats, table: TableSheet) -> None:
    sheet = workbook.add_worksheet(table.name)
    set_up_page(sheet)
    sheet.fit_to_pages(1, 0)
    checked(sheet.write_string(0, 0, table.title, formats(styles.TITLE)))
    sheet.set_row(0, 22)
    for row, note in enumerate(table.notes, 1):
        checked(sheet.write_string(row, 0, note[:LONGEST_TEXT], formats(styles.SUBTITLE)))
    top = len(table.notes) + 2
    for place, column in enumerate(table.columns):
        values = [row[place] for row in table.rows]
        align = "left" if all(isinstance(value, str) for value in values) else "right"
        longest = max((len(value) for value in values[:1000] if isinstance(value, str)), default=0)
        sheet.set_column(place, place, column.width or min(max(longest, min(len(column.header), 22), 11) + 3, 70))
        checked(sheet.write_string(top, place, column.header, formats(styles.HEADER, align=align, text_wrap=True)))
        body = {"align": align, "valign": "top", "text_wrap": True, "indent": int(align == "left" and place > 0)}
        plain = formats(body, num_format=column.number_format)
        for row, value in enumerate(values, top + 1):
            if isinstance(value, Formatted):
                _write_value(sheet, row, place, value.value, formats(body, num_format=value.number_format))
            else:
                _write_value(sheet, row, place, value, plain)
    sheet.freeze_panes(top + 1, 0)
    sheet.repeat_rows(top)
    for number, chart in enumerate(table.charts):
        row, place = (top + len(table.rows) + 2, 0) if len(table.rows) <= 25 else (top + 1, len(table.columns) + 1)
        sheet.insert_chart(row + number * CHART_ROWS, place, _chart(workbook, table, chart, top))


def _write_value(sheet: Any, row: int, column: int, value: object, style: Any) -> None:
    if isinstance(value, bool):
        checked(sheet.write_boolean(row, column, value, style))
    elif isinstance(value, Real) and math.isfinite(value):
        checked(sheet.write_number(row, column, float(value), style))
    elif value is None or isinstance(value, Real):
        checked(sheet.write_string(row, column, "n/a", style))
    elif value != "":
        checked(sheet.write_string(row, column, str(value)[:LONGEST_TEXT], style))


def _chart(workbook: Any, table: TableSheet, spec: TableChart, top: int) -> Any:
    rows = spec.rows or range(len(table.rows))
    first, last = top + 1 + rows[0], top + 1 + rows[-1]
    chart = workbook.add_chart({"type": spec.kind} | ({"subtype": "straight"} if spec.kind == "scatter" else {}))
    for number, place in enumerate(spec.series):
        colour = styles.SERIES[number % len(styles.SERIES)]
        look: dict[str, Any] = {"line": {"color": colour, "width": 2}}
        if spec.kind in ("column", "bar"):
            look = {"fill": {"color": colour}, "gap": 50, "overlap": 100 if spec.overlap else 0}
        chart.add_series(
            {
                "name": [table.name, top, place],
                "categories": [table.name, first, spec.x, last, spec.x],
                "values": [table.name, first, place, last, place],
                **look,
            }
        )
    categories: dict[str, Any] = {"name": chart_text(spec.x_title)}
    values: dict[str, Any] = {"name": chart_text(spec.y_title)}
    if spec.kind == "bar":
        # xlsxwriter's x axis is the horizontal one, which in a bar chart carries the values.
        categories, values = values, {**categories, "reverse": True, "major_gridlines": {"visible": False}}
    style_chart(chart, spec.title, categories, values, legend=len(spec.series) > 1)
    chart.set_size({"width": 720, "height": 350})
    return chart
