"""Counting working days."""

from typing import Any

from workbook_engine.calc.functions.registry import (
    Array,
    Scalar,
    StrictDay,
    StrictNumber,
    function,
    serial,
    to_day,
)
from workbook_engine.calc.values.dates import LAST_DAY
from workbook_engine.calc.values.grids import Block
from workbook_engine.calc.values.scalars import to_number
from workbook_engine.calc.values.signals import VALUE, require


class _Calendar:
    def __init__(self, weekend: Any, holidays: Block | None) -> None:
        # Days of the week are day numbers modulo 7, so Saturday is 0.
        if isinstance(weekend, str):
            require(len(weekend) == 7 and set(weekend) <= {"0", "1"}, VALUE)
            off = {(place + 2) % 7 for place, mark in enumerate(weekend) if mark == "1"}
        else:
            code = int(to_number(weekend))
            require(1 <= code <= 7 or 11 <= code <= 17)
            off = {code - 1, code % 7} if code <= 7 else {(code - 10) % 7}
        self.working = set(range(7)) - off
        listed = holidays.used().cells() if holidays else []
        self.holidays = {day for item in listed if item is not None and (day := to_day(item)) % 7 in self.working}

    def count(self, first: int, last: int) -> int:
        weeks, rest = divmod(last - first + 1, 7)
        days = weeks * len(self.working) + sum(day % 7 in self.working for day in range(first, first + rest))
        return days - sum(first <= day <= last for day in self.holidays)


@function("NETWORKDAYS.INTL")
def working_days_with(start: StrictDay, end: StrictDay, weekend: Scalar = 1.0, holidays: Array | None = None) -> int:
    calendar = _Calendar(weekend, holidays)
    return calendar.count(start, end) if start <= end else -calendar.count(end, start)


@function("NETWORKDAYS")
def working_days(start: StrictDay, end: StrictDay, holidays: Array | None = None) -> int:
    return working_days_with(start, end, 1.0, holidays)


@function("WORKDAY.INTL")
def working_day_with(
    start: StrictDay, days: StrictNumber, weekend: Scalar = 1.0, holidays: Array | None = None
) -> float:
    calendar = _Calendar(weekend, holidays)
    require(calendar.working, VALUE)
    require(abs(days) <= LAST_DAY)
    day, left, step = start, abs(int(days // 1)), 1 if days > 0 else -1
    while left:
        # Jumping by the number still wanted can never overshoot.
        reached = day + step * left
        left -= calendar.count(*sorted((day + step, reached)))
        day = reached
    return serial(day)


@function("WORKDAY")
def working_day(start: StrictDay, days: StrictNumber, holidays: Array | None = None) -> float:
    return working_day_with(start, days, 1.0, holidays)
