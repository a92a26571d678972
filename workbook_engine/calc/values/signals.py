"""Excel's error values by short names, and the exceptions that steer an evaluation. None of them leaves `calc`."""

from collections.abc import Sequence
from typing import Any, Literal

from workbook_engine.books.book import ErrorValue

NULL = ErrorValue.NULL
DIV0 = ErrorValue.DIV0
VALUE = ErrorValue.VALUE
REF = ErrorValue.REF
NAME = ErrorValue.NAME
NUM = ErrorValue.NUM
NA = ErrorValue.NA
SPILL = ErrorValue.SPILL
CALC = ErrorValue.CALC

Obstacle = Literal["function", "link", "volatile", "syntax", "limit", "cycle"]


class Failure(Exception):
    """Ends a function with one of Excel's error values."""

    def __init__(self, error: ErrorValue) -> None:
        self.error = error


class Uncomputable(Exception):
    """The cell's value cannot be known from the file. IFERROR does not catch this: that would be a guess."""

    def __init__(self, kind: Obstacle, reason: str) -> None:
        self.kind, self.reason = kind, reason


class Differs(Exception):
    """Code for single values met a scenario vector. The cell is computed again for each distinct value of it."""

    def __init__(self, vector: Any) -> None:
        self.vector = vector


class Split(Exception):
    """These groups of a frame's scenarios cannot share a pass over the workbook. Each is an array of their positions.

    With fewer than two groups, any two halves will do.
    """

    def __init__(self, frame: object, groups: Sequence[Any] = ()) -> None:
        self.frame, self.groups = frame, groups


def require(condition: object, error: ErrorValue = NUM) -> None:
    if not condition:
        raise Failure(error)
