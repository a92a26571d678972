"""Complex numbers, which Excel keeps as text such as "3+4i"."""

import cmath
import math
import re
from collections.abc import Callable, Iterable
from typing import Any

from workbook_engine.calc.functions.aggregates import spread
from workbook_engine.calc.functions.registry import ArrayOperand, Scalar, StrictNumber, Text, function
from workbook_engine.calc.values.grids import Grid, Range
from workbook_engine.calc.values.scalars import number_text, to_text
from workbook_engine.calc.values.signals import DIV0, VALUE, require

_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_COMPLEX = re.compile(rf"[-+]?{_DECIMAL}|(?:[-+]?{_DECIMAL}[-+]|[-+]?)(?:{_DECIMAL})?[ij]", re.ASCII)


def _read(values: Iterable[Any]) -> tuple[list[complex], str]:
    """The numbers, and the suffix that they share."""
    numbers, suffixes = [], set()
    for value in values:
        require(type(value) is not bool, VALUE)
        text = repr(value) if type(value) is float else to_text(value) or "0"
        require(len(text) < 256 and _COMPLEX.fullmatch(text))
        numbers.append(complex(text.replace("i", "j")))
        suffixes |= {text[-1]} & {"i", "j"}
    require(len(suffixes) <= 1, VALUE)
    return numbers, suffixes.pop() if suffixes else "i"


def _write(number: complex, suffix: str) -> str:
    require(cmath.isfinite(number))
    real, imaginary = number_text(number.real), number_text(number.imag)
    if imaginary == "0":
        return real
    imaginary = {"1": "", "-1": "-"}.get(imaginary, imaginary) + suffix
    return imaginary if real == "0" else real + ("" if imaginary[0] == "-" else "+") + imaginary


def _polar_power(number: complex, exponent: float) -> complex:
    require(number or exponent > 0)
    return cmath.rect(abs(number) ** exponent, cmath.phase(number) * exponent)


def _reciprocal(number: complex) -> complex:
    require(number)
    return 1 / number


def _argument(number: complex) -> float:
    require(number, DIV0)
    return cmath.phase(number)


_OF_ONE: dict[str, Callable[[complex], complex | float]] = {
    "IMREAL": lambda z: z.real,
    "IMAGINARY": lambda z: z.imag,
    "IMABS": abs,
    "IMARGUMENT": _argument,
    "IMCONJUGATE": complex.conjugate,
    "IMSQRT": lambda z: _polar_power(z, 0.5),
    "IMEXP": cmath.exp,
    "IMLN": cmath.log,
    "IMLOG10": cmath.log10,
    "IMLOG2": lambda z: cmath.log(z) / math.log(2),
    "IMSIN": cmath.sin,
    "IMCOS": cmath.cos,
    "IMTAN": cmath.tan,
    "IMSINH": cmath.sinh,
    "IMCOSH": cmath.cosh,
    "IMCOT": lambda z: _reciprocal(cmath.tan(z)),
    "IMSEC": lambda z: _reciprocal(cmath.cos(z)),
    "IMCSC": lambda z: _reciprocal(cmath.sin(z)),
    "IMSECH": lambda z: _reciprocal(cmath.cosh(z)),
    "IMCSCH": lambda z: _reciprocal(cmath.sinh(z)),
}


def _declare(name: str, compute: Callable[[complex], complex | float]) -> None:
    @function(name)
    def of_one(number: Scalar) -> str | float:
        (z,), suffix = _read([number])
        result = compute(z)
        return _write(result, suffix) if isinstance(result, complex) else result


for _name, _compute in _OF_ONE.items():
    _declare(_name, _compute)


@function("COMPLEX")
def complex_(real: StrictNumber, imaginary: StrictNumber, suffix: Text = "i") -> str:
    require(suffix in ("i", "j", ""), VALUE)
    return _write(complex(real, imaginary), suffix or "i")


@function("IMPOWER")
def power(number: Scalar, exponent: StrictNumber) -> str:
    (z,), suffix = _read([number])
    return _write(_polar_power(z, exponent), suffix)


@function("IMSUB")
def difference(first: Scalar, second: Scalar) -> str:
    (x, y), suffix = _read([first, second])
    return _write(x - y, suffix)


@function("IMDIV")
def quotient(first: Scalar, second: Scalar) -> str:
    (x, y), suffix = _read([first, second])
    require(y)
    return _write(x / y, suffix)


def _read_all(operands: Iterable[Any]) -> tuple[list[complex], str]:
    """An empty cell is 0 if it is an argument of its own, and is passed over within a range."""
    values: list[Any] = []
    for item in spread(operands):
        is_block = type(item) in (Range, Grid)
        found = [value for value in (item.used().cells() if is_block else [item]) if value is not None]
        values += [0.0] if not found and is_block and item.height * item.width == 1 else found
    return _read(values)


@function("IMSUM")
def sum_(first: ArrayOperand, *more: ArrayOperand) -> str:
    numbers, suffix = _read_all((first, *more))
    return _write(sum(numbers, 0j), suffix)


@function("IMPRODUCT")
def product(first: ArrayOperand, *more: ArrayOperand) -> str:
    numbers, suffix = _read_all((first, *more))
    return _write(math.prod(numbers, start=1 + 0j), suffix)  # type: ignore[type-var, unused-ignore]
