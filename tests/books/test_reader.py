import random
import re
import subprocess
import sys
import zipfile

import openpyxl
import pytest
import xlsxwriter

from tests.books import packages
from workbook_engine.books.book import Area, Cell, DataTable, DefinedName, ErrorValue, Table
from workbook_engine.books.reader import read_book
from workbook_engine.errors import FileError, LimitError


@pytest.fixture
def read(tmp_path):
    return lambda *args, **options: read_book(packages.write(tmp_path / "a.xlsx", packages.parts(*args, **options)))


def test_every_kind_of_value(read):
    book = read(
        '<row r="1"><c r="A1"><v>1.5E2</v></c><c r="B1" t="s"><v>0</v></c><c r="C1" t="b"><v>1</v></c>'
        '<c r="D1" t="e"><f>1/0</f><v>#DIV/0!</v></c><c r="E1" t="inlineStr"><is><t>a_x000D_b_x005F_x0041_</t></is></c>'
        '<c r="F1" t="d"><v>2024-03-01T12:00:00Z</v></c><c r="G1" t="str"><f>""</f><v/></c>'
        '<c r="H1"><f>A1</f><v/></c></row>',
        strings="<si><r><t>ri</t></r><r><rPr><b/></rPr><t>ch</t></r><rPh><t>hint</t></rPh></si>",
    )
    sheet = book.sheets["S"]
    assert list(sheet.values.values()) == [150.0, "rich", True, ErrorValue.DIV0, "a\rb_x0041_", 45352.5, ""]
    assert [formula.text for formula in sheet.formulas.values()] == ["1/0", '""', "A1"]


def test_every_kind_of_formula(read):
    formulas = (
        read(
            '<row r="1"><c r="A1"><f t="shared" si="0"/></c><c r="B1"><f t="shared" si="0" ref="A1:C1">B2</f></c>'
            '<c r="C1"><f t="shared" si="0"/></c><c r="D1"><f t="array" ref="D1:D2">X1:X2</f></c>'
            '<c r="E1" cm="1"><f t="array" ref="E1:E2">X1:X2</f></c>'
            '<c r="F1"><f t="dataTable" ref="F1:F2" dt2D="1" dtr="1" r1="A5" r2="A6"/></c>'
            '<c r="G1"><f t="dataTable" ref="G1" dtr="1" r1="A5"/></c>'
            '<c r="H1"><f t="dataTable" ref="H1" r1="A5"/></c></row>'
        )
        .sheets["S"]
        .formulas
    )
    assert formulas[1, 1] is formulas[1, 2] is formulas[1, 3]
    assert formulas[1, 1].origin == (1, 2)
    assert [(formulas[1, c].kind, formulas[1, c].area) for c in (4, 5)] == [
        ("array", Area(1, 4, 2, 4)),
        ("spill", Area(1, 5, 2, 5)),
    ]
    tables = [DataTable((5, 1), (6, 1)), DataTable((5, 1), None), DataTable(None, (5, 1))]
    assert [formulas[1, c].table for c in (6, 7, 8)] == tables


def test_cells_without_addresses(read):
    book = read('<row><c><v>1</v></c><c r="C1"/><c><v>2</v></c></row><row r="11"/><row><c/><c><v>3</v></c></row>')
    assert book.sheets["S"].values == {(1, 1): 1, (1, 4): 2, (12, 2): 3}


@pytest.mark.parametrize("form", ["prefixed", "strict", "utf-16"])
def test_other_spellings_of_the_xml(tmp_path, form):
    parts = packages.parts('<row r="2"><c r="B2" t="s"><v>0</v></c></row>', strings="<si><t>é</t></si>")
    for name in ("xl/sheet.xml", "xl/workbook.xml", "xl/sharedStrings.xml"):
        if form == "prefixed":
            parts[name] = re.sub(r"<(/?)", r"<\1x:", parts[name]).replace("xmlns=", "xmlns:x=")
        elif form == "strict":
            parts[name] = parts[name].replace(packages.MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main")
        else:
            parts[name] = parts[name].encode("utf-16")
    assert read_book(packages.write(tmp_path / "misnamed.xls", parts)).sheets["S"].values == {(2, 2): "é"}


def test_a_chart_sheet_counts_in_the_scope_of_names(read):
    book = read(
        "",
        tabs='<sheet name="Chart" r:id="chartsheet"/>',
        workbook='<definedNames><definedName name="rate" localSheetId="1">S!$A$1</definedName></definedNames>',
    )
    assert list(book.sheets) == ["S"]
    assert book.names == [DefinedName("rate", "S!$A$1", "S")]


def test_layout_and_settings(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": True}) as workbook:
        sheet = workbook.add_worksheet("S")
        workbook.add_worksheet("Secret").hide()
        sheet.add_table("A1:B3", {"name": "Costs", "columns": [{"header": "Item"}, {"header": "Cost"}]})
        sheet.set_row(4, options={"hidden": True})
        sheet.set_column("D:E", options={"hidden": True})
        sheet.merge_range("G1:H1", "", workbook.add_format({"num_format": "0.0%"}))
        sheet.data_validation("A9", {"validate": "list", "source": "=$B$2:$B$3"})
        workbook.set_calc_mode("manual")
        workbook.set_custom_property("template", "peri")
    book = read_book(tmp_path / "a.xlsx")
    sheet = book.sheets["S"]
    assert book.tables == [Table("Costs", "S", Area(1, 1, 3, 2), ("Item", "Cost"))]
    assert (sheet.hidden_rows, sheet.hidden_columns, sheet.merged) == ({5}, {4, 5}, [Area(1, 7, 1, 8)])
    assert [formula.text for formula in sheet.rule_formulas] == ["$B$2:$B$3"]
    assert book.style(Cell("S", 1, 8)).number_format == "0.0%"
    assert (book.sheets["Secret"].state, book.calculation.manual, book.date1904) == ("hidden", True, True)
    assert book.properties == {"template": "peri"}


def test_real_workbooks_read_as_in_openpyxl(real_workbooks):
    for name in ("models/nrel_crest_solar.xlsx", "functions/ironcalc_XLOOKUP.xlsx"):
        book = read_book(real_workbooks / name)
        for sheet in openpyxl.load_workbook(real_workbooks / name, data_only=True, read_only=True):
            for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value is not None):
                ours = book.value(Cell(sheet.title, cell.row, cell.column))
                assert cell.is_date or cell.value == (str(ours) if cell.data_type == "e" else ours)


def test_each_unreadable_file_gets_one_line(tmp_path, fixtures):
    good = (fixtures / "peri_printed_layout.xlsx").read_bytes()
    old = (fixtures / "peri_printed_layout.xls").read_bytes()
    document = packages.write(tmp_path / "letter", {"word/document.xml": "<a/>"}).read_bytes()
    entities = packages.parts("")
    entities["xl/sheet.xml"] = '<!DOCTYPE a [<!ENTITY e "x">]>' + entities["xl/sheet.xml"]
    cases = [
        (None, "does not exist"),
        (b"", "is empty"),
        (good[: len(good) // 2], "cut short"),
        (old[: len(old) // 2], "cut short"),
        (b"year,cost\n2020,5\n", "not a workbook"),
        (document, "not a workbook"),
        (old[:512] + "EncryptedPackage".encode("utf-16-le"), "password-protected"),
        (packages.write(tmp_path / "entities", entities).read_bytes(), "entities"),
    ]
    for content, cause in cases:
        path = tmp_path / "model.xlsx"
        if content is not None:
            path.write_bytes(content)
        with pytest.raises(FileError, match=rf"\A{re.escape(str(path))}: .*{cause}.*\Z"):
            read_book(path)


def test_damage_anywhere_gives_a_book_or_our_error(tmp_path):
    parts = packages.parts(
        '<row r="1"><c r="A1" s="1" t="s"><v>0</v></c><c r="B1"><f t="array" ref="B1:B2">A1</f><v>1</v></c></row>',
        strings="<si><t>a</t></si>",
        styles='<fonts><font><color theme="4" tint="0.5"/></font></fonts><cellXfs><xf fontId="0"/></cellXfs>',
        workbook='<calcPr iterateCount="9"/>',
    )
    chance, refused = random.Random(1), 0
    for _ in range(300):
        name = chance.choice(list(parts))
        piece = chance.choice(list(re.finditer(r'(?<=")[^"= ]*(?=")| \w+="[^"]*"|(?<=>)\w+', parts[name])))
        text = parts[name][: piece.start()] + chance.choice(["", "-1", "x", "1e999", "<"]) + parts[name][piece.end() :]
        try:
            read_book(packages.write(tmp_path / "a.xlsx", parts | {name: text}))
        except FileError:
            refused += 1
    assert 0 < refused < 300


def test_an_array_that_fills_the_sheet_is_refused(read):
    with pytest.raises(LimitError, match="5,000,000 cells"):
        read('<row r="1"><c r="A1"><f t="array" ref="A1:XFD1048576">1</f></c></row>')


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are set with resource limits")
@pytest.mark.parametrize(
    ("block", "repeats", "limit"),
    [("<row>" + "<c/>" * 1000 + "</row>", 5100, "cells"), (" " * 2**20, 1025, "unpacks"), (" " * 2**20, 40, "piece")],
    ids=["cells", "unpacked size", "one piece"],
)
def test_past_a_limit_the_refusal_is_quick_and_small(tmp_path, block, repeats, limit):
    parts = packages.parts("|")
    head, tail = parts.pop("xl/sheet.xml").encode().split(b"|")
    path = packages.write(tmp_path / "huge.xlsx", parts)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open("xl/sheet.xml", "w") as stream:
            stream.writelines([head, *[block.encode()] * min(repeats, 1 if limit == "unpacks" else repeats), tail])
        if limit == "unpacks":
            archive.getinfo("xl/sheet.xml").file_size = len(block) * repeats
    script = (
        "import resource as r, sys; r.setrlimit(r.RLIMIT_AS, (2**28, 2**28)); r.setrlimit(r.RLIMIT_CPU, (5, 5))\n"
        "from workbook_engine.books.reader import read_book; read_book(sys.argv[1])"
    )
    last_line = subprocess.run(
        [sys.executable, "-c", script, path], capture_output=True, text=True
    ).stderr.splitlines()[-1]
    assert "LimitError" in last_line
    assert limit in last_line


def test_reading_imports_no_heavy_library():
    script = "import sys, workbook_engine.books.reader; print({'numpy', 'openpyxl', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
