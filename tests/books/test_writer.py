import io
import re

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from tests.books import packages
from workbook_engine.books.book import Area, Cell, ErrorValue
from workbook_engine.books.reader import read_book
from workbook_engine.books.writer import write_values
from workbook_engine.errors import FileError, UsageError


@pytest.fixture
def read(tmp_path):
    return lambda *args, **options: read_book(packages.write(tmp_path / "a.xlsx", packages.parts(*args, **options)))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.xlsx"


def test_charts_macros_pivots_and_comments_stay_byte_for_byte(tmp_path):
    source, out = tmp_path / "a.xlsm", tmp_path / "b.xlsm"
    with xlsxwriter.Workbook(source) as workbook:
        sheet = workbook.add_worksheet("S")
        sheet.write_row("A1", [2, "=A1*2"])
        sheet.write_comment("A1", "checked")
        chart = workbook.add_chart({"type": "line"})
        chart.add_series({"values": "=S!$A$1:$B$1"})
        sheet.insert_chart("D1", chart)
        workbook.add_vba_project(io.BytesIO(b"macro"), is_stream=True)
    before = packages.unzip(source) | {"xl/pivotTables/pivotTable1.xml": b"<pivot/>"}
    book = read_book(packages.write(source, before))
    write_values(book, out, {Cell("S", 1, 2): 6.0}, {Cell("S", 1, 1): 3.0})
    after = packages.unzip(out)
    assert list(after) == list(before)
    assert [name for name in before if before[name] != after[name]] == ["xl/worksheets/sheet1.xml"]
    assert pd.read_excel(out, header=None).iloc[0].tolist() == [3, 6]
    assert (book.has_macros, book.format) == (True, "xlsm")
    with pytest.raises(FileError, match=r"End its name in \.xlsm"):
        write_values(book, tmp_path / "b.xlsx", {})


@pytest.mark.parametrize("value", [0.1 + 0.2, -1e300, True, "", " a<b&\x01_x0041_\r", "=1+1", ErrorValue.NA])
def test_every_value_survives_and_a_formula_is_kept(read, out, value):
    book = read('<row r="2"><c r="B2" t="e"><f>1/0</f><v>#DIV/0!</v></c></row>')
    write_values(book, out, {Cell("S", 2, 2): value}, {Cell("S", 2, 1): value})
    sheet = read_book(out).sheets["S"]
    assert sheet.values == {(2, 1): value, (2, 2): value}
    assert {position: formula.text for position, formula in sheet.formulas.items()} == {(2, 2): "1/0"}


def test_new_cells_and_rows_stand_in_order(read, out):
    book = read('<row r="2" spans="2:2"><c r="B2"/></row><row r="4"/>', before='<dimension ref="B2"/>')
    write_values(book, out, {}, {Cell("S", *place): 1.0 for place in [(5, 1), (2, 3), (2, 1), (1, 1), (4, 2)]})
    xml = packages.unzip(out)["xl/sheet.xml"].decode()
    assert re.findall(r' r="(\w+)"', xml) == ["1", "A1", "2", "A2", "B2", "C2", "4", "B4", "5", "A5"]
    assert 'ref="A1:C5"' in xml


def test_typing_over_a_shared_formula_keeps_the_others(read, out):
    book = read(
        '<row r="1"><c r="A1"><f t="shared" si="0" ref="A1:C1">A2*$A3&amp;"A2"</f><v>1</v></c>'
        '<c r="B1"><f t="shared" si="0"/><v>2</v></c><c r="C1"><f t="shared" si="0"/><v>3</v></c></row>'
    )
    write_values(book, out, {Cell("S", 1, 2): 7.0}, {Cell("S", 1, 1): 5.0})
    assert [cell.value for cell in openpyxl.load_workbook(out)["S"][1]] == [5, '=B2*$A3&"A2"', '=C2*$A3&"A2"']
    assert list(read_book(out).sheets["S"].values.values()) == [5, 7, 3]
    assert not any(b"calcChain" in name.encode() + data for name, data in packages.unzip(out).items())


@pytest.mark.parametrize("size", [1, 3])
def test_a_spill_shrinks_and_grows(read, out, size):
    book = read(
        '<row r="1"><c r="A1" cm="1"><f t="array" ref="A1:A2">SEQUENCE(B1)</f><v>1</v></c></row>'
        '<row r="2"><c r="A2"><v>2</v></c></row>'
    )
    values = {Cell("S", row, 1): float(row) for row in range(1, size + 1)}
    write_values(book, out, values, {}, {Cell("S", 1, 1): Area(1, 1, size, 1)})
    sheet = read_book(out).sheets["S"]
    assert list(sheet.values.values()) == list(values.values())
    assert (sheet.formulas[1, 1].kind, sheet.formulas[1, 1].area) == ("spill", Area(1, 1, size, 1))


def test_a_prefixed_utf16_sheet_without_addresses(tmp_path, out):
    parts = packages.parts("<row><c><v>1</v></c><c><f>A1</f></c></row>")
    prefixed = re.sub(r"<(/?)", r"<\1x:", parts["xl/sheet.xml"]).replace("xmlns=", "xmlns:x=")
    parts["xl/sheet.xml"] = ('<?xml version="1.0" encoding="UTF-16"?>' + prefixed).encode("utf-16")
    write_values(
        read_book(packages.write(tmp_path / "a.xlsx", parts)), out, {Cell("S", 1, 2): "é"}, {Cell("S", 3, 1): 2}
    )
    assert read_book(out).sheets["S"].values == {(1, 1): 1, (1, 2): "é", (3, 1): 2}


def test_refusals_write_nothing(read, out):
    book = read('<row r="1"><c r="A1"><f t="array" ref="A1:A2">B1:B2</f></c></row>')
    with pytest.raises(UsageError, match="S!A2 is part of the array formula in A1:A2"):
        write_values(book, out, {}, {Cell("S", 2, 1): 1.0})
    with pytest.raises(FileError, match="also the input"):
        write_values(book, book.path, {})
    assert list(out.parent.iterdir()) == [book.path]
