"""Excel's calendar, in which 1900 is a leap year, and dates and times read from text as US English Excel reads them.

A "day number" always counts from 1900. A "serial" is what a cell holds: 1,462 less in a 1904 workbook.
"""

import re
from contextvars import ContextVar
from datetime import date

LAST_DAY = 2_958_465
SHIFT_1904 = 1462
# The day number of serial 0 in the workbook being computed.
EPOCH: ContextVar[int] = ContextVar("epoch", default=0)

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
WEEKDAYS = ("Saturday", "Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday")
_ORDINAL_OF_ZERO = date(1899, 12, 30).toordinal()
_LENGTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_TIME = re.compile(
    r"(?:^|(?<=\s))(\d{1,4})(?:\s*:\s*(\d{0,4})(?:(?<=\d)\s*:\s*(\d{1,4}))?(\.\d*)?(?:\s*([ap])m?)?|\s+([ap])m?)$",
    re.ASCII,
)
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(\s*[-/]\s*|\s*)(\d{1,4}|[a-z]{3,9})(?:(\s*[-/]\s*|,?\s*)(\d{1,4}))?", re.ASCII
)


def is_leap(year: int) -> bool:
    return year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)


def month_length(year: int, month: int) -> int:
    return 29 if month == 2 and is_leap(year) else _LENGTHS[month - 1]


def day_number(year: int, month: int, day: int) -> int:
    """Months and days may overflow, as in DATE. Raises ValueError outside the years 1 to 9999."""
    years, month = divmod(month - 1, 12)
    first = date(year + years, month + 1, 1).toordinal() - _ORDINAL_OF_ZERO
    return (first - 1 if first < 61 else first) + day - 1


def civil(day: int) -> tuple[int, int, int]:
    """The year, month and day of a day number."""
    if day == 0:
        return 1900, 1, 0
    if day == 60:
        return 1900, 2, 29
    moment = date.fromordinal(day + _ORDINAL_OF_ZERO + (day < 60))
    return moment.year, moment.month, moment.day


def add_months(day: int, months: int, *, to_end: bool = False) -> int:
    """The same day of another month, or that month's last."""
    year, month, day_of_month = civil(day)
    year, month = divmod(year * 12 + month - 1 + months, 12)
    length = month_length(year, month + 1)
    return day_number(year, month + 1, length if to_end else min(day_of_month, length))


def _month(word: str) -> int:
    if word.isdigit():
        return int(word) if len(word) <= 2 else 0
    return next((number for number, name in enumerate(MONTHS, 1) if name.lower().startswith(word)), 0)


def _checked(year_text: str, month: int, day_text: str) -> int | None:
    if not (year_text.isdigit() and day_text.isdigit() and len(day_text) <= 2 and 1 <= month <= 12):
        return None
    year, day = int(year_text), int(day_text)
    if len(year_text) <= 2:
        year += 2000 if year < 30 else 1900
    length = 29 if (year, month) == (1900, 2) else month_length(year, month)
    return day_number(year, month, day) if year >= 1900 and 1 <= day <= length else None


def _read_date(text: str) -> int | None:
    match = _DATE.fullmatch(text)
    if not match:
        return None
    first, gap, second, second_gap, third = match.groups()
    if first.isalpha() == second.isalpha() and (first.isalpha() or not gap.strip()):
        return None
    if third and second.isdigit() and not second_gap:
        return None
    if third is None:
        this_year = str(date.today().year)
        if second.isalpha():
            return _checked(this_year, _month(second), first) or _checked(first, _month(second), "1")
        if len(first) == 4 and first.isdigit():
            return _checked(first, _month(second), "1")
        return _checked(this_year, _month(first), second) or _checked(second, _month(first), "1")
    if first.isdigit() and len(first) == 4:
        return _checked(first, _month(second), third)
    return _checked(third, _month(second), first) if second.isalpha() else _checked(third, _month(first), second)


def _read_time(match: re.Match[str]) -> float | None:
    hours, minutes, seconds = (float(part or 0) for part in match.group(1, 2, 3))
    if match[4] and not match[3]:
        hours, minutes, seconds = 0, hours, minutes
    if (hours > 23) + (minutes > 59) + (seconds > 59) > 1:
        return None
    if half := match[5] or match[6]:
        if hours > 12 or minutes > 59 or seconds > 59:
            return None
        hours = hours % 12 + 12 * (half == "p")
    return (hours * 3600 + minutes * 60 + seconds + float(f"0{match[4] or ''}")) / 86400


def is_time(text: str) -> bool:
    return bool(_TIME.fullmatch(text.lower()))


def read_moment(text: str) -> float | None:
    """The serial of a date, a time or both; None if the text is neither."""
    text = text.strip(" ").lower()
    if len(text) > 255:
        return None
    time: float | None = 0.0
    if match := _TIME.search(text):
        time, text = _read_time(match), text[: match.start()].rstrip()
        if not text:
            return time
    day = _read_date(text)
    return None if day is None or time is None or day < EPOCH.get() else day - EPOCH.get() + time
