import random

import pytest

from workbook_engine.books.typed import normalize, parse_number


@pytest.mark.parametrize(
    ("text", "number"),
    {
        "33.8%": 0.338, "1,332": 1332, "$0.07": 0.07, "(12)": -12, "($1,200.50)": -1200.5, "(5)%": -0.05,
        "\u00a01\u202f332\u2009": 1332, "\u22125": -5, "３３．８％": 0.338, "1.5x": 1.5, "0,338": 0.338,
        "33,8 %": 0.338, "1.234,5": 1234.5, "1.234.567": 1234567, "1'000": 1000, "1.332": 1.332, "-$3": -3,
        ".5": 0.5, "5.": 5, "1E-3": 0.001, "12-": -12, "12,34,567": 1234567, "'7": 7, "1234,567": 1234.567,
    }.items(),
)  # fmt: skip
def test_numbers_as_typed(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize(
    "text",
    ["", " ", "nan", "inf", "1e999", "12 34", "1,2,3", "1.2.3", "--1", "(-1)", "(1", "$5%", "10²", "1½", "5 MW", "1_0",
     "2020-01", "7,125%", "1.500 €"],
)  # fmt: skip
def test_what_is_ambiguous_or_no_number_is_refused(text):
    with pytest.raises(ValueError, match=r"^(is|has|could) "):
        parse_number(text)


def test_formatted_numbers_read_back():
    chance = random.Random(5)
    for _ in range(300):
        number = round(chance.uniform(-1, 1) * 10 ** chance.randint(0, 9), 2)
        english = f"{number:,.2f}"
        assert parse_number(english) == parse_number(english.translate(str.maketrans(",.", ".,"))) == number


def test_normalize():
    assert normalize("\ufeff LEVEL\u00a0 Ｐayment\n") == "level payment"
    assert normalize("Prod’n half–year") == "prod'n half-year"
