"""Native Excel charts of a model's rows."""

from typing import Any

from workbook_engine.language.items import Item
from workbook_engine.language.model import Chart
from workbook_engine.report import styles
from workbook_engine.report.layout import LABEL, Layout
from workbook_engine.report.xlsx import style_chart


def native_chart(workbook: Any, layout: Layout, spec: Chart, steps: range, size: tuple[int, int]) -> Any:
    """`steps` are the years to draw. A chart of single values has one column for each."""
    stacked = len(spec.columns) > 1 and spec.columns[0].axis is not None
    chart = workbook.add_chart({"type": "column", **({"subtype": "stacked"} if stacked else {})})
    if spec.columns[0].axis is None:
        (sheet, top, column), bottom = layout.entries[spec.columns[0]].cell, layout.entries[spec.columns[-1]].cell.row
        categories, values = ([sheet, top - 1, place - 1, bottom - 1, place - 1] for place in (LABEL, column))
        chart.add_series({"categories": categories, "values": values, "fill": {"color": styles.DARK}, "gap": 60})
    else:
        for item, colour in zip(spec.columns, styles.SERIES, strict=False):
            chart.add_series({**_series(layout, item, steps), "fill": {"color": colour}, "gap": 40})
    if spec.lines:
        lines = workbook.add_chart({"type": "line"})
        for item in spec.lines:
            colour = styles.INK if stacked else styles.BAD
            lines.add_series({**_series(layout, item, steps), "line": {"color": colour, "width": 1.5}})
        chart.combine(lines)
    decimals = "#,##0;(#,##0)" if spec.columns[0].unit.decimals == 0 else "0.0;(0.0)"
    axis = {"name": spec.unit_label, "num_format": decimals}
    style_chart(chart, spec.title, {"num_format": "0"}, axis, legend=stacked or bool(spec.lines))
    chart.set_size({"width": size[0], "height": size[1]})
    return chart


def _series(layout: Layout, item: Item, steps: range) -> dict[str, Any]:
    assert layout.model.calendar is not None

    def cells(row: Item) -> list[str | int]:
        first, last = layout.entries[row].at(steps[0]), layout.entries[row].at(steps[-1])
        return [first.sheet, first.row - 1, first.column - 1, last.row - 1, last.column - 1]

    sheet, row, _ = layout.entries[item].cell
    return {"name": [sheet, row - 1, LABEL - 1], "categories": cells(layout.model.calendar.year), "values": cells(item)}
