import openpyxl

# Profit is (price - 4) x units - 1,000: it breaks even at 5 a unit, or at 500 units.
SHOP = {
    "A1": "Price", "B1": 6,
    "A2": "Units", "B2": 1000,
    "A3": "Region", "B3": "north",
    "A4": "Unit cost", "B4": '=IF(B3="north",4,5)',
    "A5": "Profit", "B5": "=(B1-B4)*B2-1000",
    "A6": "Fixed cost per unit", "B6": "=1000/B2",
    "A7": "Verdict", "B7": '=IF(B5>0,"go","stop")',
    "A8": "Unused", "B8": 7,
}  # fmt: skip


def workbook(path, cells):
    """One sheet, named S. It has no stored values."""
    book = openpyxl.Workbook()
    book.active.title = "S"
    for address, content in cells.items():
        book.active[address] = content
    book.save(path)
    return path


def rows_of(path, sheet):
    """The rows of a written table, by their first cell."""
    return {row[0]: row[1:] for row in openpyxl.load_workbook(path)[sheet].iter_rows(values_only=True)}


def chart_counts(path):
    return {sheet.title: len(sheet._charts) for sheet in openpyxl.load_workbook(path)}
