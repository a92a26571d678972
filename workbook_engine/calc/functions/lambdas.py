"""Functions that apply a LAMBDA. LET and LAMBDA themselves are in `engine.forms`."""

from typing import Any

from workbook_engine.calc.functions.lookup import narrowed
from workbook_engine.calc.functions.registry import Array, ArrayOperand, Callback, Integer, function
from workbook_engine.calc.values.grids import Block, Grid, Lambda, as_block, check_size, contents
from workbook_engine.calc.values.signals import CALC, NA, VALUE, Failure, require


def _item(result: Any) -> Any:
    """Arrays do not nest."""
    result = contents(result)
    if type(result) is Grid:
        require(result.height == result.width == 1, CALC)
        return result.items[0]
    return CALC if type(result) is Lambda else result


def _expect(callback: Lambda, count: int) -> None:
    require(callback.count in (None, count), VALUE)


def _each(array: Block, height: int, width: int) -> list[Any]:
    """The items of an array; those of a range stay references."""
    check_size(height, width)
    return [
        narrowed(array, row, column, 1, 1) if row < array.height and column < array.width else NA
        for row in range(height)
        for column in range(width)
    ]


@function("MAP")
def map_(array: ArrayOperand, second: ArrayOperand, *more: ArrayOperand) -> Grid:
    *operands, callback = array, second, *more
    if type(callback) is not Lambda:
        raise Failure(VALUE)
    _expect(callback, len(operands))
    arrays = [as_block(operand) for operand in operands]
    height, width = max(block.height for block in arrays), max(block.width for block in arrays)
    columns = zip(*(_each(block, height, width) for block in arrays), strict=True)
    return Grid(height, width, [_item(callback.call(*items)) for items in columns])


@function("REDUCE")
def reduce_(start: ArrayOperand, array: Array, callback: Callback) -> Any:
    _expect(callback, 2)
    items = _each(array, array.height, array.width)
    result = items.pop(0) if start is None else start
    for item in items:
        result = callback.call(result, item)
    return result


@function("SCAN")
def scan(start: ArrayOperand, array: Array, callback: Callback) -> Grid:
    _expect(callback, 2)
    items = _each(array, array.height, array.width)
    results = [_item(items.pop(0))] if start is None else []
    for item in items:
        results.append(_item(callback.call(results[-1] if results else start, item)))
    return Grid(array.height, array.width, results)


@function("BYROW")
def by_row(array: Array, callback: Callback) -> Grid:
    _expect(callback, 1)
    rows = (array.part(row, 0, 1, array.width) for row in range(array.height))
    return Grid(array.height, 1, [_item(callback.call(row)) for row in rows])


@function("BYCOL")
def by_column(array: Array, callback: Callback) -> Grid:
    _expect(callback, 1)
    columns = (array.part(0, column, array.height, 1) for column in range(array.width))
    return Grid(1, array.width, [_item(callback.call(column)) for column in columns])


@function("MAKEARRAY")
def make_array(rows: Integer, columns: Integer, callback: Callback) -> Grid:
    _expect(callback, 2)
    require(min(rows, columns) >= 1, VALUE)
    check_size(rows, columns)
    places = ((row + 1.0, column + 1.0) for row in range(rows) for column in range(columns))
    return Grid(rows, columns, [_item(callback.call(*place)) for place in places])
