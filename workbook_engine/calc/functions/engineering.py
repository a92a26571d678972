"""Number bases, bits, error and Bessel functions."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from workbook_engine.calc.functions.distributions import special
from workbook_engine.calc.functions.registry import (
    Integer,
    Number,
    Scalar,
    StrictNumber,
    Text,
    function,
    strict_number,
)
from workbook_engine.calc.values.scalars import to_text
from workbook_engine.calc.values.signals import VALUE, require

_BASES = {"BIN": 2, "OCT": 8, "DEC": 10, "HEX": 16}
_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_BITS = 2**48


def _read(value: Any, base: int) -> int:
    """Ten digits, in two's complement."""
    if base == 10:
        return int(strict_number(value))
    require(type(value) is not bool, VALUE)
    text = to_text(value).upper()
    require(len(text) <= 10 and set(text) <= set(_DIGITS[:base]))
    number = int(text or "0", base)
    return number - base**10 if number >= base**10 // 2 else number


def _declare_conversion(source: str, target: str) -> None:
    base = _BASES[target]

    def to_decimal(number: Scalar) -> int:
        return _read(number, _BASES[source])

    def to_digits(number: Scalar, places: StrictNumber | None = None) -> str:
        require(places is None or 1 <= places < 11)
        whole = _read(number, _BASES[source])
        require(-(base**10) // 2 <= whole < base**10 // 2)
        text = np.base_repr(whole % base**10, base)
        require(places is None or whole < 0 or len(text) <= places)
        return text.zfill(int(places or 0))

    function(f"{source}2{target}")(to_decimal if base == 10 else to_digits)


for _source in _BASES:
    for _target in _BASES.keys() - {_source}:
        _declare_conversion(_source, _target)


@function("BASE")
def in_base(number: Number, base: Integer, length: Number = 0.0) -> str:
    require(0 <= number <= 2**53 and 2 <= base <= 36 and 0 <= length < 256)
    return np.base_repr(int(number), base).zfill(int(length))


@function("DECIMAL")
def from_base(text: Text, base: Integer) -> int:
    require(len(text) <= 255, VALUE)
    digits = text.strip().upper().removeprefix("0X" if base == 16 else "")
    require(2 <= base <= 36 and set(digits) <= set(_DIGITS[:base]))
    return int(digits or "0", base)


def _bits(number: float) -> int:
    require(0 <= number < _BITS and number == int(number))
    return int(number)


def _declare_bitwise(name: str, combine: Callable[[int, int], int]) -> None:
    @function(name)
    def bitwise(first: Number, second: Number) -> int:
        return combine(_bits(first), _bits(second))


_declare_bitwise("BITAND", operator.and_)
_declare_bitwise("BITOR", operator.or_)
_declare_bitwise("BITXOR", operator.xor)


@function("BITLSHIFT")
def shift_left(number: Number, shift: Integer) -> int:
    require(abs(shift) <= 53)
    return _bits(_bits(number) << shift if shift >= 0 else _bits(number) >> -shift)


@function("BITRSHIFT")
def shift_right(number: Number, shift: Integer) -> int:
    return shift_left(number, -shift)


@function("DELTA")
def delta(first: StrictNumber, second: StrictNumber = 0.0) -> int:
    return int(first == second)


@function("GESTEP")
def step(number: StrictNumber, threshold: StrictNumber = 0.0) -> int:
    return int(number >= threshold)


@function("ERF", "ERF.PRECISE")
def error_function(low: StrictNumber, high: StrictNumber | None = None) -> float:
    return math.erf(low) if high is None else math.erf(high) - math.erf(low)


@function("ERFC", "ERFC.PRECISE")
def complementary_error_function(x: StrictNumber) -> float:
    return math.erfc(x)


def _declare_bessel(letter: str) -> None:
    @function(f"BESSEL{letter.upper()}")
    def bessel(x: StrictNumber, order: StrictNumber) -> float:
        require(order >= 0)
        return getattr(special(), f"{letter}v")(order // 1, x)


for _letter in "ijky":
    _declare_bessel(_letter)
