"""Dates as the serial numbers that cells hold."""

from datetime import datetime, timedelta

_DAY = timedelta(days=1)
_EPOCH_1900 = datetime(1899, 12, 30)
_EPOCH_1904 = datetime(1904, 1, 1)
# Excel counts a 29 February 1900 that never was, so earlier serial numbers are one less.
_FIRST_OF_MARCH_1900 = 61


def serial_of_iso(text: str, date1904: bool) -> float:
    """The serial number of `2024-03-01`, `2024-03-01T12:00:00` or `12:00:00`. Raises ValueError."""
    text = text.strip().removeprefix("T")
    if text[2:3] == ":":
        return (datetime.fromisoformat(f"1904-01-01T{text}").replace(tzinfo=None) - _EPOCH_1904) / _DAY
    moment = datetime.fromisoformat(text).replace(tzinfo=None)
    if date1904:
        return (moment - _EPOCH_1904) / _DAY
    serial = (moment - _EPOCH_1900) / _DAY
    return serial - 1 if 1 <= serial < _FIRST_OF_MARCH_1900 else serial


def date_of_serial(serial: float, date1904: bool) -> datetime:
    """Raises OverflowError where the serial number is outside the calendar."""
    if date1904:
        return _EPOCH_1904 + serial * _DAY
    return _EPOCH_1900 + (serial + 1 if serial < _FIRST_OF_MARCH_1900 - 1 else serial) * _DAY
