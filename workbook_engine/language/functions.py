"""The functions that a model may use. Each is in Excel 2010, and has a numpy twin in `kernels`."""

from collections.abc import Sequence

from workbook_engine.language.expressions import NOT_APPLICABLE, Call, Expr, Operand, Stack, Whole
from workbook_engine.language.items import Item


def if_(condition: Expr, then: Operand, otherwise: Operand = 0) -> Expr:
    return Call("IF", condition, then, otherwise)


def only_if(condition: Expr, value: Operand) -> Expr:
    """`value` where it has a meaning and "n/a" elsewhere. Guard arithmetic on the result with `is_number`."""
    return Call("IF", condition, value, NOT_APPLICABLE)


def is_number(value: Expr) -> Expr:
    return Call("ISNUMBER", value)


def min_(*values: Operand) -> Expr:
    return Call("MIN", *values)


def max_(*values: Operand) -> Expr:
    return Call("MAX", *values)


def sign(value: Expr) -> Expr:
    return Call("SIGN", value)


def whole_part(value: Expr) -> Expr:
    return Call("INT", value)


def sum_of(terms: Sequence[Expr]) -> Expr:
    """a + b + c."""
    return sum(terms[1:], terms[0])


def add_up(items: Sequence[Item]) -> Expr:
    """The sum of several lines, year by year."""
    return Call("SUM", Stack(list(items)))


def pick(items: Sequence[Item], position: Expr) -> Expr:
    """The line at `position`, counted from 1, among adjacent lines."""
    return Call("INDEX", Stack(list(items)), position)


def position_of(value: Operand, items: Sequence[Item]) -> Expr:
    return Call("MATCH", value, Stack(list(items)), 0)


def label_at(items: Sequence[Item], position: Expr) -> Expr:
    return Call("INDEX", Stack(list(items), labels=True), position)


def total(row: Item) -> Expr:
    return Call("SUM", Whole(row))


def weighted_total(row: Item, weights: Item) -> Expr:
    return Call("SUMPRODUCT", Whole(row), Whole(weights))


def count(row: Item) -> Expr:
    """How many of a row's values are numbers."""
    return Call("COUNT", Whole(row))


def lowest(row: Item) -> Expr:
    """The least of a row's numbers, or "n/a" if it has none."""
    return only_if(count(row) > 0, Call("MIN", Whole(row)))


def highest(row: Item) -> Expr:
    return Call("MAX", Whole(row))


def average(row: Item) -> Expr:
    """The mean of a row's numbers, or "n/a" if it has none."""
    return only_if(count(row) > 0, Call("AVERAGE", Whole(row)))


def look_up(value: Operand, keys: Item, row: Item) -> Expr:
    """The value of `row` at the first place where `keys` equals `value`."""
    return Call("INDEX", Whole(row), Call("MATCH", value, Whole(keys), 0))


def npv(rate: Expr, flow: Item) -> Expr:
    """Excel's NPV, which discounts the first value by one period."""
    return Call("NPV", rate, Whole(flow))


def irr(flow: Item, start: Expr) -> Expr:
    """The root that Newton's method reaches from `start`, or "n/a"."""
    return Call("IFERROR", Call("IRR", Whole(flow), start), NOT_APPLICABLE)


def recovery_factor(rate: Operand, periods: Operand) -> Expr:
    """The level payment that repays 1 with interest: r / (1 - (1 + r)^-n), and 1 / n at a rate of 0."""
    return Call("PMT", rate, periods, -1)
