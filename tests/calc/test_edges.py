"""Rules that need a sheet of their own. Totals are worked out from the cells shown."""

import zipfile

import pytest
import xlsxwriter

from tests.calc.sheets import assert_batch_equals_cases, at, book_of, calculator_of, same
from workbook_engine.books.reader import read_book
from workbook_engine.calc.functions import patterns

PLANTS = {"A1:C4": ["Plant", 2030, "Cost", "wind", 10, 1, "solar", 20, 30, "hydro", 40, 5], "G1": 2}


def kinds(calculator):
    return [found.kind for found in calculator.uncomputed()]


def test_a_spill_reference_means_a_whole_array_formula_and_only_from_its_first_cell():
    cells = {"A1:A3": "{=7}", "B1:B2": "#=SEQUENCE(2)", "D1": "=SUM(A1#)", "D2": "=SUM(B2#)", "D3": "=SUM(A2#)"}
    calculator = calculator_of(cells)
    assert calculator.value(at("D1")) == 21
    assert same(calculator.value(at("D2")), "#REF!")
    assert same(calculator.value(at("D3")), "#REF!")


def test_database_titles_are_compared_as_text():
    calculator = calculator_of({**PLANTS, "E1:E2": ["2030", ">15"], "H1": '=DSUM(A1:C4,"2030",E1:E2)'})
    assert calculator.value(at("H1")) == 60


@pytest.mark.parametrize(
    ("criterion", "total"),
    [("=B2>C2*$G$1", 50), ("=B2>AVERAGE($B$2:$B$4)", 40), ("#=SUM(B2:C2)>20", 60), ('="wind"', 0), ("=C2-1", 60)],
)
def test_a_formula_as_a_criterion_is_computed_for_each_record(criterion, total):
    calculator = calculator_of({**PLANTS, "E2": criterion, "H1": "=DSUM(A1:C4,2,E1:E2)"})
    assert calculator.value(at("H1")) == total
    assert kinds(calculator) == []


def test_a_formula_as_a_criterion_follows_changes_that_leave_its_own_value_alone():
    book = book_of({**PLANTS, "E2": "=B2>C2*$G$1", "H1": "=DSUM(A1:C4,2,E1:E2)"})
    batch = assert_batch_equals_cases(book, {at("G1"): [0.5, 2.0, 9.0]}, [at("H1")])
    assert batch.numbers(at("H1")).tolist() == [70, 50, 10]


@pytest.mark.parametrize("criterion", ["=B2>G1", "=Cost>3", "=OFFSET(B2,0,1)>3"])
def test_a_criterion_that_cannot_be_followed_is_reported(criterion):
    calculator = calculator_of({**PLANTS, "E2": criterion, "H1": "=IFERROR(DSUM(A1:C4,2,E1:E2),0)"})
    calculator.calculate()
    assert kinds(calculator) == ["function"]


@pytest.mark.parametrize(
    ("pattern", "kind"),
    [
        ("^(a|aa)+$", "limit"),
        ("((a{999}){999}){999}", "limit"),
        ("(" * 40 + "a" + ")+" * 40, "limit"),
        ("(?x)(a{9 9 9}) {9 9 9}", "function"),
        ("(?R)", "function"),
        ("b{e<=1}", "function"),
        ("(a", "function"),
    ],
)
def test_a_costly_or_foreign_pattern_is_reported(pattern, kind, monkeypatch):
    monkeypatch.setattr(patterns, "MAX_MATCH_SECONDS", 0.02)
    calculator = calculator_of({"A1": "a" * 80 + "!", "A2": pattern, "B1": "=IFERROR(REGEXTEST(A1,A2),0)"})
    calculator.calculate()
    assert kinds(calculator) == [kind]


def test_slow_patterns_share_one_allowance(monkeypatch):
    monkeypatch.setattr(patterns, "MAX_MATCH_SECONDS", 0.02)
    monkeypatch.setattr(patterns, "MAX_WORKBOOK_SECONDS", 0.05)
    calculator = calculator_of({"A1": "a" * 80 + "!", "B1:B200": '=REGEXTEST($A$1,"^(a|aa)+$")'})
    calculator.calculate()
    assert kinds(calculator) == ["limit"] * 200
    assert "the workbook's" in calculator.uncomputed()[-1].reason


def test_a_lookup_by_pattern_works_in_scenarios():
    book = book_of({**PLANTS, "H1": '=XLOOKUP("^.{"&G1&"}$",A2:A4,B2:B4,-1,3)'})
    batch = assert_batch_equals_cases(book, {at("G1"): [3.0, 4.0, 5.0]}, [at("H1")])
    assert batch.numbers(at("H1")).tolist() == [-1, 10, 20]


def test_a_bad_merged_range_is_passed_over(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "good.xlsx") as workbook:
        sheet = workbook.add_worksheet("S")
        sheet.merge_range("A1:B1", "one")
        sheet.merge_range("A2:B2", "two")
    with zipfile.ZipFile(tmp_path / "good.xlsx") as good, zipfile.ZipFile(tmp_path / "bad.xlsx", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, good.read(name).replace(b'ref="A1:B1"', b'ref="nowhere"'))
    assert read_book(tmp_path / "bad.xlsx").sheets["S"].merged == [(2, 1, 2, 2)]
