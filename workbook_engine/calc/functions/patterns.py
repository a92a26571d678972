"""Regular expressions. Excel's are PCRE2's; the `regex` library reads nearly the same ones, and can stop a match.

A pattern that the two might read differently, or that is too costly, is reported and never guessed at.
"""

import math
import re
import time
from collections.abc import Callable
from functools import lru_cache
from itertools import islice
from typing import Any

import regex  # type: ignore[import-untyped, unused-ignore]

from workbook_engine.books.book import ErrorValue
from workbook_engine.calc.functions.matching import first_where
from workbook_engine.calc.functions.registry import Integer, Site, Text, function
from workbook_engine.calc.values.grids import Grid
from workbook_engine.calc.values.scalars import MAX_TEXT, to_text
from workbook_engine.calc.values.signals import NA, VALUE, Failure, Uncomputable, require

MAX_MATCH_SECONDS = 1.0
# A limit for each match alone would let a file fill a column with slow ones. Quick matches are not counted.
MAX_WORKBOOK_SECONDS = 5.0
_QUICK_SECONDS = 0.001
# The library writes repeats out when it compiles, which no time limit stops.
_MAX_WRITTEN_OUT = 100_000

_ESCAPE = re.compile(r"\\.", re.DOTALL)
_FOREIGN_ESCAPES = frozenset("\\" + letter for letter in "ZvNmMLg")
# Flags other than i, m and s, recursion, and what the library would take for fuzzy matching.
_FOREIGN = re.compile(r"\(\?(?![:=!<>|#(]|P[<=]|[ims]*(?:-[ims]+)?[:)])|\{[0-9<=+]*[deis][0-9deis<=+,]*[:}]")
_REPEAT = re.compile(r"(\)?)(?:\{([0-9]+)|\+)")
_PLACEHOLDER = re.compile(r"\$(?:([0-9]{1,5}|\$)|\{(\w{1,32})\}|)", re.ASCII)


def _written_out(plain: str) -> int:
    """No less than the size of a pattern whose repeats are written out, were all its groups nested."""
    repeats = [(after_group, int(count[:9] or 1) + 1) for after_group, count in _REPEAT.findall(plain)]
    size = len(plain) + sum(count for after_group, count in repeats if not after_group)
    return size * math.prod(count for after_group, count in repeats if after_group)


@lru_cache(maxsize=32)
def _compiled(pattern: str, ignores_case: int) -> Any:
    plain = _ESCAPE.sub("_", pattern)
    if _written_out(plain) > _MAX_WRITTEN_OUT:
        raise Uncomputable("limit", "a regular expression repeats too much")
    if _FOREIGN.search(plain) or not _FOREIGN_ESCAPES.isdisjoint(_ESCAPE.findall(pattern)):
        raise Uncomputable("function", "a regular expression uses syntax that is not supported")
    try:
        return regex.compile(pattern, regex.V0 | (regex.IGNORECASE if ignores_case else 0), cache_pattern=False)
    except (regex.error, RecursionError, ValueError, OverflowError) as error:
        raise Uncomputable("function", f"a regular expression cannot be read: {error}") from None


def _matches(site: Site, text: str, pattern: str, ignores_case: int, most: int | None = None) -> list[Any]:
    require(ignores_case in (0, 1), VALUE)
    program, start = site.frame.program, time.thread_time()
    if program.pattern_seconds > MAX_WORKBOOK_SECONDS:
        raise Uncomputable("limit", f"the workbook's regular expressions take over {MAX_WORKBOOK_SECONDS:g} s")
    try:
        return list(islice(_compiled(pattern, ignores_case).finditer(text, timeout=MAX_MATCH_SECONDS), most))
    except (TimeoutError, MemoryError):
        raise Uncomputable("limit", f"a regular expression takes over {MAX_MATCH_SECONDS:g} s") from None
    finally:
        program.pattern_seconds += max(time.thread_time() - start - _QUICK_SECONDS, 0)


def find_by_pattern(site: Site, pattern: str, line: Grid, backwards: bool) -> int | None:
    def passes(item: Any) -> bool:
        if item is None or type(item) is ErrorValue or not _matches(site, to_text(item), pattern, 0, most=1):
            return False
        if type(item) is not str:
            raise Uncomputable("function", "looking up a value other than text by a regular expression")
        return True

    return first_where(line, passes, backwards)


@function("REGEXTEST")
def has_match(site: Site, text: Text, pattern: Text, ignores_case: Integer = 0) -> bool:
    return bool(_matches(site, text, pattern, ignores_case, most=1))


@function("REGEXEXTRACT")
def extract(site: Site, text: Text, pattern: Text, mode: Integer = 0, ignores_case: Integer = 0) -> Any:
    """By `mode`: the first match, all matches, or the groups of the first."""
    require(0 <= mode <= 2, VALUE)
    found = _matches(site, text, pattern, ignores_case, most=None if mode == 1 else 1)
    require(found, NA)
    texts = found[0].groups("") if mode == 2 and found[0].re.groups else [match[0] for match in found]
    return Grid.of_rows([texts]) if len(texts) > 1 else texts[0]


def _filler(match: Any) -> Callable[[re.Match[str]], str]:
    room = MAX_TEXT

    def fill(placeholder: re.Match[str]) -> str:
        nonlocal room
        name = placeholder[1] or placeholder[2] or ""
        try:
            text = "$" if name == "$" else match[int(name) if name.isdigit() else name] or ""
        except IndexError:
            raise Failure(VALUE) from None
        room -= len(text)
        require(room >= 0, VALUE)
        return text

    return fill


@function("REGEXREPLACE")
def replace(site: Site, text: Text, pattern: Text, new: Text, which: Integer = 0, ignores_case: Integer = 0) -> str:
    """`which` counts matches from the start, or from the end if negative; 0 means all."""
    if "\\" in new:
        raise Uncomputable("function", "a backslash in the replacement of REGEXREPLACE is not supported")
    found = _matches(site, text, pattern, ignores_case)
    if which:
        found = [found[which - (which > 0)]] if abs(which) <= len(found) else []
    if len(found) * new.count("$") > _MAX_WRITTEN_OUT:
        raise Uncomputable("limit", f"REGEXREPLACE would fill in over {_MAX_WRITTEN_OUT:,} groups")
    result, end = "", 0
    for match in found:
        result += text[end : match.start()] + _PLACEHOLDER.sub(_filler(match), new)
        require(len(result) <= MAX_TEXT, VALUE)
        end = match.end()
    return result + text[end:]
