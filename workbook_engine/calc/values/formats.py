"""Number formats, as TEXT applies them in US English."""

import operator
import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from workbook_engine.calc.values.dates import EPOCH, LAST_DAY, MONTHS, WEEKDAYS, civil
from workbook_engine.calc.values.scalars import number_text, round_decimal
from workbook_engine.calc.values.signals import VALUE, require

_TOKEN = re.compile(
    r'"[^"]*"?|[\\_*].|\[[^\]]*\]|general|am/pm|a/p|e[-+]|y+|e+|m+|d+|h+|s+|.', re.IGNORECASE | re.DOTALL
)
_CONDITION = re.compile(r"\[(<=|>=|<>|[<>=]) *(-?\d*\.?\d+(?:e[-+]?\d+)?)\]", re.IGNORECASE)
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}
_PADDING = {"0": "0", "?": " ", "#": ""}


class _Section(NamedTuple):
    """A token that starts with a quote is literal text; any other is a code, in lower case."""

    tokens: tuple[str, ...]
    condition: tuple[str, float] | None

    @property
    def is_date(self) -> bool:
        return any(token[0] in "ymdhs[" or token.lower() in ("am/pm", "a/p") for token in self.tokens)

    def holds(self, number: float) -> bool:
        return self.condition is None or _TESTS[self.condition[0]](number, self.condition[1])


def _token(text: str) -> str:
    first, lowered = text[0], text.lower()
    if first == '"':
        return '"' + text.strip('"')
    if first in "\\_*":
        return '"' + {"\\": text[1:], "_": " ", "*": ""}[first]
    if first == "[":
        currency = text[2:-1].partition("-")[0] if text[1:2] == "$" else ""
        return lowered if _ELAPSED.fullmatch(text) else '"' + currency
    if lowered in ("a/p", "e+", "e-"):
        return text
    if lowered[0] == "e":
        return "yyyy"
    return lowered if lowered in ("general", "am/pm") or lowered[0] in "ymdhs0#?.,%/@" else '"' + text


@lru_cache(maxsize=1024)
def _sections(pattern: str) -> list[_Section]:
    sections = [_Section((), None)]
    for text in _TOKEN.findall(pattern):
        tokens, condition = sections[-1]
        if text == ";":
            sections.append(_Section((), None))
        elif match := _CONDITION.fullmatch(text):
            sections[-1] = _Section(tokens, (match[1], float(match[2])))
        else:
            sections[-1] = _Section((*tokens, _token(text)), condition)
    return sections


def _choose(number: float, pattern: str) -> tuple[_Section, bool]:
    """The section for a number, and whether it shows a minus sign."""
    sections = [section for section in _sections(pattern)[:3] if "@" not in section.tokens]
    if not sections:
        return _Section(("general",), None), number < 0
    if any(section.condition for section in sections):
        if len(sections) > 2 and sections[1].condition is None:
            sections[1] = _Section(sections[1].tokens, ("<", 0.0))
        section = next((section for section in sections if section.holds(number)), _Section(("general",), None))
        only_negative = section.condition is not None and section.condition[0] in "<=" and section.condition[1] <= 0
        return section, number < 0 and not only_negative
    place = 1 if number < 0 else 2 if number == 0 else 0
    return (sections[place], False) if place < len(sections) else (sections[0], number < 0)


def general(number: float) -> str:
    """The General format: at most 11 characters."""
    size = abs(number)
    if size and not 1e-4 <= size < 1e11 and (size > 1 or len(f"{Decimal(f'{size:.15g}'):f}") > 11):
        mantissa, _, exponent = f"{number:.5E}".partition("E")
        return f"{mantissa.rstrip('0').rstrip('.')}E{exponent}"
    return number_text(float(round_decimal(number, max(0, 10 - len(str(int(size)))))))


def _literal(token: str) -> str:
    return token[1:] if token[0] == '"' else "" if token == "," else token


def _whole_part(tokens: list[str], digits: str, grouped: bool = False) -> str:
    """Fill placeholders from the right; the first takes all the digits that are left."""
    places = [place for place, token in enumerate(tokens) if token in _PADDING]
    shown, count = [_literal(token) for token in tokens], 0
    for place in reversed(places):
        taken, digits = (digits, "") if place == places[0] else (digits[-1:], digits[:-1])
        shown[place] = ""
        for digit in reversed(taken or _PADDING[tokens[place]]):
            comma = grouped and count and count % 3 == 0
            shown[place] = digit + ("," if digit != " " else " ") * bool(comma) + shown[place]
            count += 1
    return "".join(shown) + digits


def _decimal_part(tokens: list[str], digits: str) -> str:
    shown, digits = [], digits.rstrip("0")
    for token in tokens:
        if token in _PADDING:
            shown.append(digits[:1] or _PADDING[token])
            digits = digits[1:]
        else:
            shown.append(_literal(token))
    return "".join(shown)


def _split(tokens: list[str]) -> tuple[list[str], list[str]]:
    point = tokens.index(".") if "." in tokens else len(tokens)
    return tokens[:point], tokens[point:]


def _count(tokens: list[str]) -> int:
    return sum(token in _PADDING for token in tokens)


def _commas(tokens: list[str]) -> tuple[bool, int]:
    """Whether thousands are grouped, and the power of ten by which percent signs and trailing commas scale."""
    shape = "".join("0" if token in _PADDING else token if token in ",." else "x" for token in tokens)
    thousands = sum(map(len, re.findall(r"(?<=[0.]),+(?![0,])", shape)))
    return bool(re.search("0,+0", shape.partition(".")[0])), 2 * tokens.count("%") - 3 * thousands


def _fixed(number: float, tokens: list[str]) -> tuple[str, bool]:
    """The text, and whether any digit of it is not 0."""
    whole, decimals = _split(tokens)
    grouped, scale = _commas(tokens)
    rounded = round_decimal(float(Decimal(f"{number:.15g}").scaleb(scale)), _count(decimals))
    digits, _, fraction = f"{rounded:f}".partition(".")
    if not _count(tokens):
        return "".join(map(_literal, tokens)), True
    return _whole_part(whole, digits.lstrip("0"), grouped) + _decimal_part(decimals, fraction), bool(rounded)


def _scientific(number: float, tokens: list[str], mark: int) -> str:
    whole, decimals = _split(tokens[:mark])
    width, exact = max(_count(whole), 1), Decimal(f"{number:.15g}")
    exponent = (exact.adjusted() // width * width if _count(whole) else exact.adjusted() + 1) if number else 0
    if round_decimal(float(exact.scaleb(-exponent)), _count(decimals)) >= 10**width:
        exponent += width
    sign = "-" if exponent < 0 else "+" if tokens[mark][1] == "+" else ""
    mantissa = _fixed(float(exact.scaleb(-exponent)), tokens[:mark])[0]
    return mantissa + tokens[mark][0] + sign + _whole_part(tokens[mark + 1 :], str(abs(exponent)))


def _fraction(number: float, tokens: list[str], bar: int) -> str:
    start, end = bar, bar + 1
    while start and tokens[start - 1] in _PADDING:
        start -= 1
    while end < len(tokens) and (tokens[end] in _PADDING or tokens[end][1:].isdecimal()):
        end += 1
    before, above, below = tokens[:start], tokens[start:bar], "".join(map(_literal, tokens[bar + 1 : end]))
    if below.isdecimal() and int(below):
        denominator, numerator = int(below), int(round_decimal(number * int(below), 0))
    else:
        numerator, denominator = Fraction(number).limit_denominator(10 ** max(len(below), 1) - 1).as_integer_ratio()
        below = str(denominator).ljust(len(below) if "?" in below else 0)
    whole, numerator = divmod(numerator, denominator) if _count(before) else (0, numerator)
    part = _whole_part(above, str(numerator)) + "/" + below
    if _count(before) and not numerator:
        part = " " * len(part)
    digits = str(whole) if whole or (_count(before) and not numerator) else ""
    return _whole_part(before, digits, "," in before) + part + "".join(map(_literal, tokens[end:]))


def _is_minutes(tokens: list[str], place: int) -> bool:
    codes = [(at, token.lstrip("[")[0]) for at, token in enumerate(tokens) if token.lstrip("[")[0] in "ymdhs"]
    before = [code for at, code in codes if at < place][-1:]
    after = [code for at, code in codes if at > place][:1]
    return len(tokens[place]) <= 2 and (before == ["h"] or after == ["s"])


def _date_code(token: str, day: int) -> str:
    year, month, day_of_month = civil(day)
    if token[0] == "y":
        return f"{year % 100:02d}" if len(token) <= 2 else str(year)
    number, name = (month, MONTHS[month - 1]) if token[0] == "m" else (day_of_month, WEEKDAYS[day % 7])
    if len(token) <= 2:
        return str(number).zfill(len(token))
    return name[:3] if len(token) == 3 else name[0] if token == "mmmmm" else name


def _moment(number: float, tokens: list[str]) -> str:
    require(0 <= number < LAST_DAY + 1 - EPOCH.get() and "#" not in tokens, VALUE)
    digits = min(_count(_split(tokens)[1]), 3)
    seconds, fraction = divmod(int(number * 86_400 * 10**digits + 0.5), 10**digits)
    decimals = iter(str(fraction).zfill(digits))
    hour, day = seconds // 3600 % 24, min(seconds // 86_400 + EPOCH.get(), LAST_DAY)
    has_half = any(token.lower() in ("am/pm", "a/p") for token in tokens)
    shown = []
    for place, token in enumerate(tokens):
        if token[0] == "[":
            shown.append(str(seconds // {"h": 3600, "m": 60, "s": 1}[token[1]]).zfill(len(token) - 2))
        elif token.lower() in ("am/pm", "a/p"):
            shown.append((token.upper() if len(token) > 3 else token).split("/")[hour >= 12])
        elif token[0] in "hs" or (token[0] == "m" and _is_minutes(tokens, place)):
            value = {"h": (hour % 12 or 12) if has_half else hour, "m": seconds // 60 % 60, "s": seconds % 60}[token[0]]
            shown.append(str(value).zfill(min(len(token), 2)))
        elif token[0] in "ymd":
            shown.append(_date_code(token, day))
        else:
            shown.append(next(decimals, "0") if token == "0" else token if token == "," else _literal(token))
    return "".join(shown)


def format_number(number: float, pattern: str) -> str:
    section, is_negative = _choose(number, pattern)
    tokens, size, shows_sign = list(section.tokens), abs(number), True
    if section.is_date:
        return _moment(-size if is_negative else size, tokens)
    marks = [place for place, token in enumerate(tokens) if token.lower() in ("e+", "e-")]
    if "general" in tokens:
        text = "".join(general(size) if token == "general" else _literal(token) for token in tokens)
    elif marks:
        text = _scientific(size, tokens, marks[0])
    elif "/" in tokens[1:] and tokens[tokens.index("/") - 1] in _PADDING:
        text = _fraction(size, tokens, tokens.index("/"))
    else:
        text, shows_sign = _fixed(size, tokens)
    return "-" + text if is_negative and shows_sign else text


def format_text(text: str, pattern: str) -> str:
    sections = _sections(pattern)
    if len(sections) < 4 and "@" not in sections[-1].tokens:
        return text
    return "".join(text if token in ("@", "general") else _literal(token) for token in sections[-1].tokens)


def decimals_shown(number: float, pattern: str) -> int | None:
    """To how many decimals a format rounds a number; None for General, dates, fractions and scientific formats."""
    section = _choose(number, pattern)[0]
    tokens = list(section.tokens)
    if section.is_date or not _count(tokens) or any(token.lower() in ("/", "e+", "e-") for token in tokens):
        return None
    return _count(_split(tokens)[1]) + _commas(tokens)[1]
