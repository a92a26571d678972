import math

import numpy as np
import pytest

from tests.editing import document
from tests.studies.books import SHOP, workbook
from workbook_engine import NoSolutionError, run_workbook
from workbook_engine.books.book import Cell
from workbook_engine.books.reader import read_book
from workbook_engine.solve.goal_seek import search
from workbook_engine.studies.seek import goal_seek


def searched(function, wanted, start, **options):
    with np.errstate(all="ignore"):
        return search(function, wanted, start, -1e24, 1e24, **options)


@pytest.mark.parametrize(
    ("function", "wanted", "start", "answers"),
    [
        (lambda x: x**2, 2, 1, [math.sqrt(2), -math.sqrt(2)]),
        (lambda x: 3 * x, 6e9, 0, [2e9]),
        (lambda x: 1 / (x - 3.3), 5, 1, [3.5]),
        (lambda x: np.sqrt(x - 7.77), 0.01, 1, [7.7701]),
        (lambda x: -100 + 230 / (1 + x) - 132 / (1 + x) ** 2, 0, 0.18, [0.2, 0.1]),
        (lambda x: np.minimum(x, 4.4), 4.4, 1, [4.4]),
        (np.floor, 7, 1, [7]),
        (np.log, -20, 1, [math.exp(-20)]),
    ],
)
def test_answers_nearest_the_start_first(function, wanted, start, answers):
    assert searched(function, wanted, start).answers == pytest.approx(answers, rel=1e-8)


def test_a_value_that_is_only_touched():
    assert searched(lambda x: (x - 2.345) ** 2 + 1, 1, 1).answers == pytest.approx([2.345], abs=1e-4)


def test_a_jump_is_no_answer():
    found = searched(np.floor, 6.5, 1)
    assert (found.answers, found.jump) == ([], pytest.approx(7))


def test_random_rising_curves():
    draw = np.random.default_rng(0)
    for _ in range(40):
        power, answer, start = draw.uniform(0.3, 3), *10 ** draw.uniform(-3, 6, 2)
        assert searched(lambda x, p=power: x**p, answer**power, start).answers == pytest.approx([answer], rel=1e-8)


def test_any_workbook_is_written_with_its_answer(wbe, tmp_path):
    path, out = workbook(tmp_path / "shop.xlsx", SHOP), tmp_path / "even.xlsx"
    found = document(wbe("seek", path, "--vary", "B2", "--goal", "B5=0", "--set", "B1=8", "-o", out, "--json"))
    assert (found["start"], found["value"], found["before"]) == (1000, pytest.approx(250), 3000)
    book = read_book(out)
    assert [book.value(Cell("S", row, 2)) for row in (1, 2, 5, 6)] == pytest.approx([8, 250, 0, 4], abs=1e-8)


def test_a_template_gives_back_its_printed_price(wbe, case_file, tmp_path):
    """The Primer's independent producer earns 23.80% at 7.53 cents."""
    options = ["--set", "energy_price=0.001", "--vary", "energy_price", "--goal", "equity_irr=23.8%"]
    result = wbe("seek", case_file("peri", "ipp"), *options, "-o", tmp_path / "found.xlsx")
    written = run_workbook(tmp_path / "found.xlsx")
    assert result.exit_code == 0 and "23.80%" in result.stdout
    assert written.inputs["energy_price"] == pytest.approx(0.0753, abs=2e-5)
    assert written.results["equity_irr"] == pytest.approx(0.238, abs=1e-10)


def test_one_year_of_a_schedule(case_file, tmp_path):
    found = goal_seek(case_file(), "energy_variation[3]", "energy[3]", 148_044, out=tmp_path / "calm.xlsx")
    assert run_workbook(found.output).inputs["energy_variation"] == pytest.approx([0, 0, -0.5])


def test_several_answers_are_said_and_a_range_chooses(tmp_path):
    path = workbook(tmp_path / "square.xlsx", {"A1": 1, "A2": "=A1^2"})
    assert goal_seek(path, "A1", "A2", 9).other_values == pytest.approx([-3])
    assert goal_seek(path, "A1", "A2", 9, between=(-10, 0)).value == pytest.approx(-3)


@pytest.mark.parametrize(
    ("vary", "result", "wanted", "message"),
    [
        ("capacity_factor", "equity_irr", "500%", "The nearest is .* at 100.00%"),
        ("debt_years", "dscr_min", 2.5, "no whole value"),
        ("coe_discount_rate", "equity_irr", 0.2, "It stays at 13.02%"),
        ("energy_price", "payback_years", 7.5, "jumps over"),
    ],
)
def test_no_solution_says_why(case_file, tmp_path, vary, result, wanted, message):
    with pytest.raises(NoSolutionError, match=message):
        goal_seek(case_file(), vary, result, wanted, out=tmp_path / "none.xlsx")
    assert not list(tmp_path.iterdir())
