"""Cutting text at delimiters."""

import math
import re
from typing import Any

from workbook_engine.calc.functions.registry import Array, Flag, Integer, Number, Passed, Text, function
from workbook_engine.calc.values.grids import Block, Grid
from workbook_engine.calc.values.scalars import to_text
from workbook_engine.calc.values.signals import NA, VALUE, require
from workbook_engine.calc.values.vector import each_distinct


def _any_of(delimiters: Block, ignores_case: bool) -> re.Pattern[str]:
    texts = [to_text(item) for item in delimiters.cells()]
    return re.compile("|".join(map(re.escape, texts)), re.IGNORECASE if ignores_case else 0)


def _cut(
    text: str, delimiters: Block, which: float | None, ignores_case: bool, matches_end: int
) -> tuple[int, int] | None:
    instance = 1 if which is None else math.floor(which)
    require(instance and matches_end in (0, 1), VALUE)
    # Only where an instance is given does Excel refuse a delimiter that is longer than the text.
    shortest = 0 if which is None else min(len(to_text(item)) for item in delimiters.cells())
    require(max(abs(instance), shortest) <= len(text) or not text, VALUE)
    pattern = _any_of(delimiters, ignores_case)
    if not pattern.pattern:
        return (0, 0) if instance > 0 else (len(text), len(text))
    spans = [match.span() for match in pattern.finditer(text)]
    spans = spans if instance > 0 else spans[::-1]
    if matches_end:
        spans.append((len(text), len(text)) if instance > 0 else (0, 0))
    return spans[abs(instance) - 1] if abs(instance) <= len(spans) else None


def _or_empty_text(value: Any) -> Any:
    return each_distinct(lambda item: "" if item is None else item, [value])


@function("TEXTBEFORE")
def text_before(
    text: Text,
    delimiter: Array,
    instance: Number | None = None,
    ignores_case: Flag = False,
    matches_end: Integer = 0,
    otherwise: Passed = NA,
) -> Any:
    span = _cut(text, delimiter, instance, ignores_case, matches_end)
    return _or_empty_text(otherwise) if span is None else text[: span[0]]


@function("TEXTAFTER")
def text_after(
    text: Text,
    delimiter: Array,
    instance: Number | None = None,
    ignores_case: Flag = False,
    matches_end: Integer = 0,
    otherwise: Passed = NA,
) -> Any:
    span = _cut(text, delimiter, instance, ignores_case, matches_end)
    return _or_empty_text(otherwise) if span is None else text[span[1] :]


@function("TEXTSPLIT")
def text_split(
    text: Text,
    across: Array | None = None,
    down: Array | None = None,
    skips_empty: Flag = False,
    ignores_case: Flag = False,
    padding: Passed = NA,
) -> Grid:
    require(text and (across or down), VALUE)

    def split(whole: str, delimiters: Block | None) -> list[str]:
        require(delimiters is None or all(map(to_text, delimiters.cells())), VALUE)
        pieces = _any_of(delimiters, ignores_case).split(whole) if delimiters else [whole]
        return [piece for piece in pieces if piece or not skips_empty]

    rows = [row for line in split(text, down) if (row := split(line, across))]
    width = max(map(len, rows), default=0)
    return Grid.of_rows([row + [padding] * (width - len(row)) for row in rows])
