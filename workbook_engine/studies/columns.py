"""What a study varies or reports, and its values over many cases."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from workbook_engine.books.book import Cell, ErrorValue, Value
from workbook_engine.books.dates import date_of_serial
from workbook_engine.language.items import HUGE, Limits
from workbook_engine.language.kernels import Array
from workbook_engine.language.units import Unit

DIGITS = 5
# An item of a template, with the step of its row.
ItemPlace = tuple[str, int]


@dataclass(frozen=True)
class Quantity:
    """An input or an output. `name` is what the user called it; two names for one place are the same quantity.

    `date1904` is None unless it is a date.
    """

    place: Cell | ItemPlace
    name: str = field(compare=False)
    label: str = field(compare=False)
    unit: Unit = field(compare=False)
    base: Value = field(compare=False)
    limits: Limits = field(compare=False, default=Limits(-HUGE * HUGE, HUGE * HUGE))
    is_choice: bool = field(compare=False, default=False)
    date1904: bool | None = field(compare=False, default=None)

    @property
    def heading(self) -> str:
        unit = self.unit.label
        return f"{self.label} ({unit})" if unit and not self.unit.percent and unit not in self.label else self.label

    def show(self, value: Value) -> str:
        if isinstance(value, bool | ErrorValue):
            return str(value).upper()
        if self.date1904 is not None and isinstance(value, float) and 1 <= value < 2_000_000:
            return date_of_serial(value, self.date1904).date().isoformat()
        return self.unit.show(value)

    def fitted(self, values: Iterable[Value]) -> Quantity:
        """With as many decimals as it takes to show `values` as they were typed, up to five digits."""
        numbers = np.array([value for value in values if type(value) is float and math.isfinite(value)])
        numbers = numbers * (100 if self.unit.percent else 1)
        if not numbers.any():
            return self
        most = min(max(DIGITS - 1 - math.floor(math.log10(np.abs(numbers).max())), 0), 12)
        exact = (d for d in range(most) if np.allclose(numbers.round(d), numbers, rtol=1e-9, atol=0))
        return replace(self, unit=replace(self.unit, decimals=max(self.unit.decimals, next(exact, most))))


@dataclass(frozen=True)
class Column:
    """A value for each case. Code n stands for word n - 1: text, a truth value, an error, or None for a blank.

    The number is NaN where a case has none; that of a truth value is 1 or 0. A blank input stays as the file has it.
    """

    numbers: Array
    codes: Array | None = None
    words: tuple[Value, ...] = ()

    @staticmethod
    def of(values: Sequence[Value] | Array) -> Column:
        if isinstance(values, np.ndarray) and values.dtype.kind in "fiub":
            return Column(values.astype(np.float64, copy=False))
        items = values.tolist() if isinstance(values, np.ndarray) else values
        seen: dict[Value, int] = {}
        codes = [0 if type(item) is float else seen.setdefault(item, len(seen) + 1) for item in items]
        numbers = np.array([item if type(item) in (float, bool) else math.nan for item in items], dtype=np.float64)
        return Column(numbers, np.array(codes, dtype=np.int32), tuple(seen)) if seen else Column(numbers)

    @staticmethod
    def coded(codes: Array, words: Iterable[Value]) -> Column:
        return Column(np.full(len(codes), np.nan), codes.astype(np.int32), tuple(words))

    def __len__(self) -> int:
        return len(self.numbers)

    def take(self, cases: Array | slice) -> Column:
        return Column(self.numbers[cases], None if self.codes is None else self.codes[cases], self.words)

    def blanks(self) -> Array:
        if self.codes is None or None not in self.words:
            return np.zeros(len(self), bool)
        return np.asarray(self.codes == self.words.index(None) + 1)

    def array(self, blank: Value = None) -> Array:
        """Floats if there is no word, and objects otherwise."""
        if self.codes is None:
            return self.numbers
        if self.words == (None,) and type(blank) is float:
            return np.where(self.codes, blank, self.numbers)
        words = np.array([None, *(blank if word is None else word for word in self.words)], dtype=object)
        return np.where(self.codes > 0, words[self.codes], self.numbers.astype(object))

    def values(self) -> list[Value]:
        """None where a case has no value."""
        return [None if value != value else value for value in self.array().tolist()]


def plain(value: Any) -> Any:
    """A value as JSON can hold it."""
    return str(value) if isinstance(value, ErrorValue) else None if value != value else value


def case_groups(marks: Sequence[Array], size: int) -> list[Array]:
    """The cases, in groups that agree on every mark."""
    differing = [mark for mark in marks if (mark != mark[0]).any()]
    if not differing:
        return [np.arange(size)]
    labels = np.unique(np.array(differing, dtype=np.int64), axis=1, return_inverse=True)[1].ravel()
    return [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]
