"""Day counts by Excel's basis: 0 US 30/360, 1 actual/actual, 2 actual/360, 3 actual/365, 4 European 30/360."""

from workbook_engine.calc.values.dates import civil, day_number, is_leap, month_length
from workbook_engine.calc.values.signals import require


def ends_february(year: int, month: int, day: int) -> bool:
    return month == 2 and day >= month_length(year, 2)


def days_360(start: int, end: int, european: bool = False) -> int:
    """As DAYS360 counts."""
    (year1, month1, day1), (year2, month2, day2) = civil(start), civil(end)
    day1 = 30 if day1 == 31 or (not european and ends_february(year1, month1, day1)) else day1
    day2 = 30 if day2 == 31 and (european or day1 == 30) else day2
    return (year2 - year1) * 360 + (month2 - month1) * 30 + day2 - day1


def days_between(start: int, end: int, basis: int) -> int:
    """As YEARFRAC and the bond functions count, which differs from DAYS360 at the end of February."""
    if basis:
        return days_360(start, end, european=True) if basis == 4 else end - start
    (year1, month1, day1), (year2, month2, day2) = civil(start), civil(end)
    from_february = ends_february(year1, month1, day1)
    if (day2 == 31 and day1 >= 30) or (from_february and ends_february(year2, month2, day2)):
        day2 = 30
    day1 = 30 if day1 == 31 or from_february else day1
    return (year2 - year1) * 360 + (month2 - month1) * 30 + day2 - day1


def year_length(start: int, end: int, basis: int) -> float:
    if basis != 1:
        return 365 if basis == 3 else 360
    first, last = civil(start), civil(end)
    years = range(first[0], last[0] + 1)
    if len(years) == 2 and last[1:] <= first[1:]:
        return 365 + any(is_leap(year) and start <= day_number(year, 2, 29) <= end for year in years)
    return 365 + sum(map(is_leap, years)) / len(years)


def year_fraction(start: int, end: int, basis: int) -> float:
    require(0 <= basis <= 4)
    start, end = sorted((start, end))
    return days_between(start, end, basis) / year_length(start, end, basis)
