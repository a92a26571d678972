"""Totals of the records of a list that meet criteria. Criteria in a row must all hold; any one row is enough."""

from typing import Any

from workbook_engine.calc.engine.calls import caller
from workbook_engine.calc.engine.keys import pack
from workbook_engine.calc.functions.criteria import Criterion, criterion
from workbook_engine.calc.functions.registry import Cells, Scalar, Site, function
from workbook_engine.calc.values.grids import Block, Grid, Range
from workbook_engine.calc.values.scalars import identity, to_number
from workbook_engine.calc.values.signals import NUM, VALUE, Uncomputable, require


def _condition(value: Any) -> Criterion:
    """Here, text without a sign matches whatever begins with it."""
    wanted = criterion(value)
    return Criterion("", wanted.value + "*") if type(wanted.value) is str and not wanted.sign else wanted


def _rows(block: Block) -> list[list[Any]]:
    grid = block.grid().fixed()
    return grid.part(0, 0, grid.held_rows, grid.width).rows()


def _records(site: Site, database: Block, criteria: Block) -> tuple[list[Any], list[list[Any]]]:
    require(database.height > 1 and criteria.height > 1, VALUE)
    (titles, *records), (tested, *lines) = _rows(database), _rows(criteria)
    titles, alternatives = list(map(identity, titles)), []
    for row, line in enumerate(lines, 1):
        conditions = []
        for column, (title, value) in enumerate(zip(map(identity, tested), line, strict=True)):
            if value is None or value == "":
                continue
            if type(criteria) is Range and title not in titles:
                key = pack(criteria.sheet, criteria.top + row, criteria.left + column)
                if key in site.frame.program.formulas:
                    raise Uncomputable("function", "computed criteria of a database function are not supported")
            conditions.append((titles.index(title) if title in titles else None, _condition(value)))
        alternatives.append(conditions)
    return titles, [
        record
        for record in records
        if any(all(at is not None and test.passes(record[at]) for at, test in tests) for tests in alternatives)
    ]


def _field(titles: list[Any], field: Any) -> int:
    if isinstance(field, str):
        require(identity(field) in titles, VALUE)
        return titles.index(identity(field))
    require(1 <= to_number(field) < len(titles) + 1, VALUE)
    return int(to_number(field)) - 1


def _declare(name: str) -> None:
    @function("D" + name)
    def total(site: Site, database: Cells, field: Scalar, criteria: Cells) -> Any:
        titles, records = _records(site, database, criteria)
        if field is None and name.startswith("COUNT"):
            return len(records)
        place = _field(titles, field)
        return caller(name, 1)(site, [Grid(len(records) + 1, 1, [*(record[place] for record in records), None])])


for _name in ("SUM", "AVERAGE", "COUNT", "COUNTA", "MAX", "MIN", "PRODUCT", "STDEV", "STDEVP", "VAR", "VARP"):
    _declare(_name)


@function("DGET")
def only_record(site: Site, database: Cells, field: Scalar, criteria: Cells) -> Any:
    titles, records = _records(site, database, criteria)
    place = _field(titles, field)
    values = [record[place] for record in records if record[place] is not None]
    return values[0] if len(values) == 1 else NUM if values else VALUE
