import struct

import pytest

from tests.books import packages
from workbook_engine.books.book import Area, Cell, DataTable, ErrorValue
from workbook_engine.books.libreoffice import convert
from workbook_engine.books.originals import stored_in_xlsb
from workbook_engine.books.package import Package
from workbook_engine.books.reader import read_book
from workbook_engine.errors import FileError, LimitError

ROWS = (
    '<row r="1"><c r="A1"><v>2</v></c><c r="B1"><f>A1*3</f><v>123.25</v></c><c r="C1" t="b"><v>1</v></c>'
    '<c r="D1"><f>OFFSET(A1,0,0)*1000.5</f><v>2001</v></c></row>'
)
TABLE = (
    '<row r="3"><c r="B3"><f>A1*3</f><v>6</v></c></row>'
    '<row r="4"><c r="A4"><v>5</v></c><c r="B4"><f t="dataTable" ref="B4:B5" r1="A1"/><v>15</v></c></row>'
    '<row r="5"><c r="A5"><v>7</v></c><c r="B5"><v>21</v></c></row>'
)


@pytest.fixture
def stale(tmp_path):
    return packages.write(tmp_path / "stale.xlsx", packages.parts(ROWS + TABLE))


def test_xls_keeps_its_own_stored_values(libreoffice, stale, tmp_path):
    xls = convert(stale, tmp_path, "xls")
    # LibreOffice recomputes a formula with OFFSET on every load.
    xls.write_bytes(xls.read_bytes().replace(struct.pack("<d", 2001), struct.pack("<d", 77)))
    book = read_book(xls.rename(tmp_path / "misnamed.xlsx"))
    assert book.format == "xls"
    assert [book.value(Cell("S", 1, column)) for column in (1, 3, 4)] == [2, True, 77]
    assert book.formula(Cell("S", 1, 3)) is None


def test_ods_keeps_its_stored_values_and_data_tables(libreoffice, stale, tmp_path):
    ods = convert(stale, tmp_path, "ods")
    parts = packages.unzip(ods)
    parts["content.xml"] = parts["content.xml"].replace(b'value="2001"', b'value="77"')
    book = read_book(packages.write(ods, parts))
    table = book.formula(Cell("S", 4, 2))
    assert (book.format, book.value(Cell("S", 1, 4))) == ("ods", 77)
    assert (table.table, table.area) == (DataTable(None, (1, 1)), Area(4, 2, 5, 2))


def test_recalculate_replaces_stale_values(libreoffice, stale, tmp_path):
    assert read_book(convert(stale, tmp_path / "new", recalculate=True)).value(Cell("S", 1, 2)) == 6


def test_the_stored_values_of_xlsb(tmp_path):
    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def record(number, content):
        return number + bytes([len(content)]) + content

    parts = {
        "xl/workbook.bin": record(b"\x9c\x01", bytes(8) + text("worksheet") + text("S")),
        "xl/_rels/workbook.bin.rels": packages.relations(worksheet="sheet.bin"),
        "xl/sheet.bin": record(b"\x00", struct.pack("<I", 4))
        + record(b"\x09", struct.pack("<IId", 0, 0, 2.5))
        + record(b"\x08", struct.pack("<II", 1, 0) + text("ok"))
        + record(b"\x0b", struct.pack("<IIB", 2, 0, 0x2A)),
    }
    path = packages.write(tmp_path / "a.xlsb", parts)
    assert stored_in_xlsb(Package(path.read_bytes(), path)) == {"S": {(5, 1): 2.5, (5, 2): "ok", (5, 3): ErrorValue.NA}}


def test_without_libreoffice_the_message_says_what_to_do(fixtures, monkeypatch, tmp_path):
    monkeypatch.setenv("WBE_LIBREOFFICE", str(tmp_path / "absent"))
    with pytest.raises(FileError, match=r"peri_printed_layout\.xls: needs LibreOffice.*Install it"):
        read_book(fixtures / "peri_printed_layout.xls")


def test_the_time_limit(libreoffice, stale, tmp_path):
    with pytest.raises(LimitError, match="did not finish"):
        convert(stale, tmp_path / "new", seconds=0.01)
