from pathlib import Path

import pytest

from tests.books import packages
from workbook_engine.books.book import Book, Cell, Formula, Sheet, Style
from workbook_engine.books.inputs import input_cells, is_blue, is_constant_formula
from workbook_engine.books.labels import Label, label_of
from workbook_engine.books.reader import read_book


@pytest.mark.parametrize(
    ("colour", "blue"),
    [
        ('rgb="FF0000FF"', True),
        ('rgb="0070c0"', True),
        ('indexed="12"', True),
        ('theme="4" tint="-0.25"', True),
        ('theme="8" tint="0.4"', True),
        ('theme="1"', False),
        ('theme="5"', False),
        ('indexed="64"', False),
        ('rgb="FF7030A0"', False),
        ('rgb="FF008080"', False),
    ],
)
@pytest.mark.parametrize("cell_format", ['<xf fontId="1"/>', '<xf fontId="0" xfId="1" applyFont="0"/>'])
def test_blue_in_every_notation_and_through_a_named_style(tmp_path, colour, blue, cell_format):
    parts = packages.parts(
        '<row r="1"><c r="A1" s="1"><v>1</v></c><c r="B1" s="1"><f>A1</f></c><c r="C1" s="1"><f>1260*100</f></c></row>',
        styles=f'<fonts><font/><font><color {colour}/></font></fonts><cellStyleXfs><xf/><xf fontId="1"/></cellStyleXfs>'
        f"<cellXfs><xf/>{cell_format}</cellXfs>",
    )
    book = read_book(packages.write(tmp_path / "a.xlsx", parts))
    assert input_cells(book) == ([Cell("S", 1, 1), Cell("S", 1, 3)] if blue else [])


def test_other_marks_of_an_input():
    assert is_blue(Style(number_format="[Blue]0.0"))
    assert is_blue(Style(name="Input"))
    assert not is_blue(Style(font_colour="0000FF", name="Hyperlink"))


def test_formulas_of_constants():
    texts = ["1260*100", "DATE(2020,1,1)", '"A1"&1.5E+3', "5%/12", "A1", "SUM(1:1)", "rate*2", "TODAY()", "[1]S!A1"]
    assert [text for text in texts if is_constant_formula(Formula(text, (1, 1)))] == texts[:4]


def test_labels():
    rows = [
        ["Capacity:", 50.0, "MW", None, "Tax rate", "%", 0.3],
        ["Price ($/kWh)", 0.07],
        [None, None, 2025.0, 2026.0, 2027.0],
        ["Revenue", "$000", 5.0, 6.0, 7.0],
        [None, None, None, None, None, None, None, None, "Hurdle"],
        [None, None, None, None, None, None, None, None, 0.1],
    ]
    values = {(r, c): value for r, row in enumerate(rows, 1) for c, value in enumerate(row, 1) if value is not None}
    book = Book(Path("a"), {"S": Sheet("S", values)})
    assert label_of(book, Cell("S", 1, 2)) == Label("Capacity", "MW")
    assert label_of(book, Cell("S", 1, 7)) == Label("Tax rate", "%")
    assert label_of(book, Cell("S", 2, 2)) == Label("Price ($/kWh)", "$/kWh")
    assert str(label_of(book, Cell("S", 4, 4))) == "Revenue, 2026 ($000)"
    assert label_of(book, Cell("S", 6, 9)).text == "Hurdle"
