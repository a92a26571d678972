"""Units of measure, and Roman numerals."""

import re
from functools import cache

from workbook_engine.calc.functions.registry import Number, Scalar, StrictNumber, Text, function
from workbook_engine.calc.values.scalars import to_number
from workbook_engine.calc.values.signals import NA, VALUE, require

_INCH, _FOOT, _YARD, _MILE, _LIGHT_YEAR = 0.0254, 0.3048, 0.9144, 1609.344, 9_460_730_472_580_800.0
_POUND, _GRAVITY, _GALLON, _UK_GALLON = 453.59237, 9.80665, 231 * _INCH**3, 0.00454609
_POUND_FORCE = _POUND / 1000 * _GRAVITY
_HORSEPOWER = 550 * _FOOT * _POUND_FORCE
# Lengths that also have a square and a cube. A unit marked with a star takes a metric prefix;
# the square and the cube of a light year do not.
_LENGTHS = {
    **{"m*": 1.0, "ang*": 1e-10, "ly*": _LIGHT_YEAR, "mi": _MILE, "Nmi": 1852.0},
    **{"in": _INCH, "ft": _FOOT, "yd": _YARD, "Picapt Pica": _INCH / 72},
}
_QUANTITIES = {
    "mass": {
        **{"g*": 1.0, "u*": 1.660538782e-24, "lbm": _POUND, "ozm": _POUND / 16, "grain": _POUND / 7000},
        **{"sg": _POUND * _GRAVITY / _FOOT, "stone": 14 * _POUND, "cwt shweight": 100 * _POUND, "ton": 2000 * _POUND},
        **{"uk_cwt lcwt hweight": 112 * _POUND, "uk_ton LTON brton": 2240 * _POUND},
    },
    "length": {
        **_LENGTHS,
        **{"ell": 45 * _INCH, "parsec* pc*": 3.08567758128155e16, "pica": _INCH / 6, "survey_mi": 5280 * 1200 / 3937},
    },
    "time": {"yr": 31_557_600.0, "day d": 86_400.0, "hr": 3600.0, "mn min": 60.0, "sec* s*": 1.0},
    "pressure": {
        "Pa* p*": 1.0,
        "atm* at*": 101_325.0,
        "mmHg*": 133.322,
        "Torr": 101_325 / 760,
        "psi": _POUND_FORCE / _INCH**2,
    },
    "force": {"N*": 1.0, "dyn* dy*": 1e-5, "lbf": _POUND_FORCE, "pond*": _GRAVITY / 1000},
    "energy": {
        **{"J*": 1.0, "e*": 1e-7, "c*": 4.184, "cal*": 4.1868, "eV* ev*": 1.602176487e-19, "Wh* wh*": 3600.0},
        **{"HPh hh": _HORSEPOWER * 3600, "flb": _FOOT * _POUND_FORCE, "BTU btu": 1055.05585262},
    },
    "power": {"W* w*": 1.0, "HP h": _HORSEPOWER, "PS": 735.49875},
    "magnetism": {"T*": 1.0, "ga*": 1e-4},
    "temperature": {"K* kel*": 1.0, "C cel": 1.0, "F fah": 5 / 9, "Rank": 5 / 9, "Reau": 1.25},
    "volume": {
        **{"l* L* lt*": 0.001, "tsp": _GALLON / 768, "tspm": 5e-6, "tbs": _GALLON / 256, "oz": _GALLON / 128},
        **{"cup": _GALLON / 16, "pt us_pt": _GALLON / 8, "qt": _GALLON / 4, "gal": _GALLON, "barrel": 42 * _GALLON},
        **{"uk_pt*": _UK_GALLON / 8, "uk_qt": _UK_GALLON / 4, "uk_gal": _UK_GALLON, "bushel": 2150.42 * _INCH**3},
        **{"GRT regton": 100 * _FOOT**3, "MTON": 40 * _FOOT**3},
    },
    "area": {
        "ar*": 100.0,
        "ha": 1e4,
        "Morgen": 2500.0,
        "uk_acre": 43_560 * _FOOT**2,
        "us_acre": 43_560 * (1200 / 3937) ** 2,
    },
    "information": {"bit*": 1.0, "byte*": 8.0},
    "speed": {
        "m/s* m/sec*": 1.0,
        "m/h* m/hr*": 1 / 3600,
        "mph*": _MILE / 3600,
        "kn": 1852 / 3600,
        "admkn": 6080 * _FOOT / 3600,
    },
}
# How far each scale's zero is above absolute zero, in its own degrees.
_ZEROS = {"C": 273.15, "cel": 273.15, "F": 459.67, "fah": 459.67, "Reau": 218.52}
_PREFIXES = {
    **{prefix: 10.0 ** (3 * step) for step, prefix in enumerate("kMGTPEZY", 1)},
    **{prefix: 10.0 ** (-3 * step) for step, prefix in enumerate("munpfazy", 1)},
    **{"h": 100.0, "da": 10.0, "e": 10.0, "d": 0.1, "c": 0.01},
}
_BINARY_PREFIXES = {f"{prefix}i": 1024.0**step for step, prefix in enumerate("kMGTPEZY", 1)}
_NUMERALS = {"M": 1000, "D": 500, "C": 100, "L": 50, "X": 10, "V": 5, "I": 1}


@cache
def _units() -> dict[str, tuple[str, float]]:
    plain = {}
    prefixed: dict[str, tuple[str, float]] = {}
    tables = [(quantity, table, 1) for quantity, table in _QUANTITIES.items()]
    for quantity, table, power in (*tables, ("area", _LENGTHS, 2), ("volume", _LENGTHS, 3)):
        prefixes = _PREFIXES | (_BINARY_PREFIXES if quantity == "information" else {})
        for names, size in table.items():
            for name in names.split():
                for ending in (f"{power}", f"^{power}") if power > 1 else ("",):
                    unit = name.rstrip("*") + ending
                    plain[unit] = quantity, size**power
                    if name.endswith("*") and (power == 1 or name != "ly*"):
                        prefixed |= {p + unit: (quantity, (scale * size) ** power) for p, scale in prefixes.items()}
    return prefixed | plain


@function("CONVERT")
def convert(number: StrictNumber, source: Text, target: Text) -> float:
    units = _units()
    require(source in units and target in units and units[source][0] == units[target][0], NA)
    return (number + _ZEROS.get(source, 0)) * units[source][1] / units[target][1] - _ZEROS.get(target, 0)


@function("ROMAN")
def roman(number: Number, form: Scalar = 0.0) -> str:
    """Each step of `form` lets a numeral one size smaller be subtracted."""
    reach = (0 if form else 4) if isinstance(form, bool) else int(to_number(form))
    require(0 <= number < 4000 and 0 <= reach <= 4, VALUE)
    numerals, left, text = list(_NUMERALS.items()), int(number), ""
    for place, (letter, size) in enumerate(numerals):
        text += letter * (left // size)
        left %= size
        nearest = place + 2 - place % 2
        for smaller, less in reversed(numerals[nearest : nearest + reach + 1]):
            if left >= size - less:
                text, left = text + smaller + letter, left - size + less
                break
    return text


@function("ARABIC")
def arabic(text: Text) -> int:
    text = text.strip(" ").upper()
    require(len(text) <= 255 and re.fullmatch("-?[MDCLXVI]*", text), VALUE)
    total = largest = 0
    for size in (_NUMERALS[letter] for letter in reversed(text.lstrip("-"))):
        total, largest = total + (size if size >= largest else -size), max(largest, size)
    return -total if text.startswith("-") else total
