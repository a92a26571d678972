"""The criteria of SUMIF and its kin, such as 7, ">=2020", "<>", or "wind*"."""

import operator
import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbook_engine.books.book import ErrorValue
from workbook_engine.calc.functions.matching import has_wildcards, wildcard
from workbook_engine.calc.values.dates import EPOCH
from workbook_engine.calc.values.grids import Grid
from workbook_engine.calc.values.scalars import compare, identity, read_number

TESTS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_SIGN = re.compile(r"<>|<=|>=|[<>=]|")
_WORDS = {"TRUE": True, "FALSE": False} | {error.value: error for error in ErrorValue}


class Criterion(NamedTuple):
    """`sign` is empty where none was written."""

    sign: str
    value: Any

    def passes(self, item: Any) -> bool:
        sign, value = self
        if sign not in ("", "=", "<>"):
            if type(item) is not type(value) or type(value) is ErrorValue or value == "":
                return False
            return TESTS[sign](item, value) if type(value) is float else TESTS[sign](compare(item, value), 0)
        if value == "":
            is_equal = item is None or (not sign and item == "")
        elif type(item) is str and type(value) is float:
            # Text that reads as the number equals it, and yet also differs from it.
            return sign == "<>" or read_number(item) == value
        elif type(item) is str and has_wildcards(value):
            is_equal = bool(wildcard(value).match(item))
        else:
            is_equal = identity(item) == identity(value)
        return is_equal != (sign == "<>")


def criterion(value: Any) -> Criterion:
    return _from_text(value, EPOCH.get()) if type(value) is str else Criterion("", 0.0 if value is None else value)


@lru_cache(maxsize=4096)
def _from_text(value: str, epoch: int) -> Criterion:
    """The epoch keeps apart the dates of 1900 and 1904 workbooks in the cache."""
    sign = _SIGN.findall(value[:2])[0]
    rest = value[len(sign) :]
    number = read_number(rest.lstrip(" "))
    return Criterion(sign, _WORDS.get(rest.upper(), rest) if number is None else number)


class _Index:
    """A range's values as codes for its distinct values, so that each criterion costs one pass in numpy."""

    def __init__(self, items: list[Any]) -> None:
        self.codes_of: dict[Any, int] = {}
        self.codes = np.array([self.codes_of.setdefault(identity(item), len(self.codes_of)) for item in items])
        self.distinct = [key[0] if type(key) is tuple else key for key in self.codes_of]
        self.numbers = np.array([item if type(item) is float else np.nan for item in self.distinct])
        self._loose_numbers: NDArray[np.float64] | None = None

    def mask(self, wanted: Criterion) -> NDArray[np.bool_]:
        sign, value = wanted
        if type(value) is float and sign not in ("", "="):
            return TESTS[sign](self.numbers, value)[self.codes]
        if type(value) is float:
            if self._loose_numbers is None:
                loose = [read_number(item) if type(item) is str else None for item in self.distinct]
                self._loose_numbers = np.fmax(self.numbers, np.array(loose, dtype=np.float64))
            return (self._loose_numbers == value)[self.codes]
        if sign in ("", "=", "<>") and value != "" and not has_wildcards(value):
            return TESTS[sign or "="](self.codes, self.codes_of.get(identity(value), -1))
        return np.array(list(map(wanted.passes, self.distinct)))[self.codes]


def passing(grid: Grid, rows: int, wanted: Any) -> NDArray[np.bool_]:
    """Which values in the first `rows` rows meet a criterion."""
    index = grid.memo.get(("criteria", rows))
    if index is None:
        index = grid.memo["criteria", rows] = _Index(grid.fixed().first_rows(rows))
    return index.mask(criterion(wanted))
