from pathlib import Path

import pytest
from openpyxl.formula.translate import Translator
from openpyxl.utils import get_column_letter

from workbook_engine.books.address import column_letters, column_number, format_cell, locate, name_area, shift_formula
from workbook_engine.books.book import Area, Book, Cell, DefinedName, Sheet
from workbook_engine.errors import UsageError

BOOK = Book(
    Path("a.xlsx"),
    {name: Sheet(name) for name in ("Cash Flow", "Bob's")},
    [
        DefinedName("Tax_Rate", "'Bob''s'!$B$2"),
        DefinedName("years", "'Cash Flow'!$C$1:$F$1"),
        DefinedName("twice", "'Cash Flow'!$A$1*2"),
        DefinedName("local", "'Cash Flow'!$A$1", "Cash Flow"),
        DefinedName("local", "'Bob''s'!$A$2", "Bob's"),
    ],
)


def test_columns():
    for number in range(1, 16385, 13):
        assert column_letters(number) == get_column_letter(number)
        assert column_number(get_column_letter(number)) == number


@pytest.mark.parametrize("text", ["Bob's!B2", "'bob''s'!$b$2", " TAX_RATE ", "=Tax_Rate", "Cash Flow!tax_rate"])
def test_locate(text):
    assert locate(BOOK, text) == Cell("Bob's", 2, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("taxrate", "Did you mean Tax_Rate"),
        ("Cashflow!A1", "Did you mean Cash Flow"),
        ("years", "is the range Cash Flow!C1:F1"),
        ("twice", "not a cell"),
        ("local", "several sheets"),
        ("A1", "names no sheet"),
        ("Cash Flow!A0", "no cell or name"),
    ],
)
def test_locate_says_what_is_wrong(text, message):
    with pytest.raises(UsageError, match=message):
        locate(BOOK, text)


def test_names():
    assert name_area(BOOK, "YEARS") == ("Cash Flow", Area(1, 3, 1, 6))
    assert name_area(BOOK, "twice") is name_area(BOOK, "absent") is None
    assert format_cell(locate(BOOK, "Cash Flow!local")) == "Cash Flow!A1"


@pytest.mark.parametrize(
    "text",
    ["LOG10(A1)+$B2*C$3", "SUM(A:B,1:2,$A$1:B2)", "'Q1 A1'!A1&\"A1\"&Q1!B2", "Costs[[#This Row],[A1]]*1E5+rate_A1"],
)
def test_shifting_agrees_with_openpyxl(text):
    assert "=" + shift_formula(text, 2, 3) == Translator("=" + text, "A1").translate_formula("D3")
