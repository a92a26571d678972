import json

import pytest
import xlsxwriter

from tests.calc.sheets import at
from workbook_engine.books.book import Area, ErrorValue
from workbook_engine.books.reader import read_book
from workbook_engine.calc.recalc import recalc_workbook


@pytest.fixture
def model(tmp_path):
    def write(*extra):
        path = tmp_path / "model.xlsx"
        with xlsxwriter.Workbook(path) as workbook:
            sheet = workbook.add_worksheet("S")
            sheet.write_column("A1", ["Rate", "Cash", "Interest", "NPV", "Case"])
            sheet.write("B1", 0.1, workbook.add_format({"num_format": "0%"}))
            sheet.write("B2", 110)
            sheet.write_formula("B3", "=B1*B2", None, 99)
            sheet.write_formula("B4", "=NPV(B1,B2)", None, "")
            sheet.write("B5", "Base")
            sheet.write_dynamic_array_formula("D1:D1", "=SEQUENCE(B2/110)", None, 1)
            for row, (formula, stored) in enumerate(extra, 5):
                sheet.write_formula(row, 1, formula, None, stored)
            workbook.define_name("rate", "=S!$B$1")
        return path

    return write


def test_stale_values_are_told_apart_from_moved_ones(model, tmp_path):
    result = recalc_workbook(model(), tmp_path / "out.xlsx", {"rate": "25%", "S!B2": "220"})
    assert result.ok
    assert result.stale == [(at("B3"), 99, 11)]
    assert result.outputs[0] == (at("B4"), pytest.approx(100), 176)
    assert result.table().set_index("cell").loc["S!B3"].tolist() == ["Interest", 11, 55]
    written = read_book(tmp_path / "out.xlsx")
    assert [written.value(at(address)) for address in ("B1", "B3", "B4", "D2")] == [0.25, 55, 176, 2]
    assert written.formula(at("D1")).area == Area(1, 4, 2, 4)


def test_the_command_prints_what_moved(wbe, model, tmp_path):
    run = wbe("recalc", model(), "-o", tmp_path / "out.xlsx", "--set", "rate=5", "--set", "B5=High")
    assert run.exit_code == 0
    assert all(words in run.stdout for words in ("Stale in the file: 1 stored value", "NPV", "500%", "High"))
    assert "If you meant 5%" in run.stderr
    assert "No formula reads S!B5" in run.stderr


def test_cells_that_cannot_be_computed_give_status_1_and_a_file(wbe, model, tmp_path):
    path = model(("=MYMACRO(B1)", 7), ("=B6*2", 0), ("=1/0", 0))
    run = wbe("recalc", path, "-o", tmp_path / "out.xlsx", "--json")
    (kept,) = json.loads(run.stdout)["uncomputed"]
    assert (run.exit_code, kept["cells"], kept["dependents"]) == (1, ["S!B6"], 1)
    assert "MYMACRO is not a known function" in run.stderr
    written = read_book(tmp_path / "out.xlsx")
    assert [written.value(at(address)) for address in ("B6", "B7", "B8")] == [7, 14, ErrorValue.DIV0]


def test_a_cycle_with_iteration_off_is_named(wbe, model, tmp_path):
    run = wbe("recalc", model(("=B7/2+1", 0), ("=B6", 0)), "-o", tmp_path / "out.xlsx")
    assert run.exit_code == 1
    assert "S!B6, S!B7: a circular reference" in run.stderr


def test_a_cell_of_the_clock_matters_only_if_a_change_feeds_it(model, tmp_path):
    path = model(("=TODAY()+B1", 45000))
    assert recalc_workbook(path, tmp_path / "out.xlsx", {"B2": 1}).ok
    assert not recalc_workbook(path, tmp_path / "out.xlsx", {"B1": 1}).ok


@pytest.mark.parametrize(
    ("typed", "value"), [("$1,250.5", 1250.5), ("2030-12-31", 47848), ("true", True), ("'007", "007"), (" (3) ", -3)]
)
def test_values_as_people_type_them(model, tmp_path, typed, value):
    assert recalc_workbook(model(), tmp_path / "out.xlsx", {"B5": typed}).inputs[0].after == value


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("B2=lots", "S!B2 (Cash): 'lots' is not a number"),
        ("B2=", "the value is missing"),
        ("B2=01/02/2030", "day or its month first"),
        ("B2==B1", "is a formula"),
        ("rates=1", "Did you mean rate?"),
    ],
)
def test_a_bad_setting_writes_nothing(wbe, model, tmp_path, setting, words):
    run = wbe("recalc", model(), "-o", tmp_path / "out.xlsx", "--set", setting)
    assert (run.exit_code, (tmp_path / "out.xlsx").exists()) == (2, False)
    assert words in run.stderr


def test_the_input_is_never_overwritten(wbe, model):
    path = model()
    assert "never overwritten" in wbe("recalc", path, "-o", path).stderr
