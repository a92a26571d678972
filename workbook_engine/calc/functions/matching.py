"""Finding a value in a row or a column: exactly, by wildcards, or by Excel's binary search."""

import re
from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from workbook_engine.calc.values.grids import Grid
from workbook_engine.calc.values.scalars import collation_key, identity

_PIECE = re.compile(r"~[~*?]|.", re.DOTALL)
# To SEARCH, a tilde escapes whatever follows it, even nothing.
_SEARCH_PIECE = re.compile(r"~.|[^~]", re.DOTALL)


def has_wildcards(value: Any) -> bool:
    return type(value) is str and ("*" in value or "?" in value or "~" in value)


@lru_cache(maxsize=4096)
def wildcard(pattern: str, whole: bool = True) -> re.Pattern[str]:
    """Each run between stars takes its first match and keeps it, so that no pattern can take exponential time."""
    runs = [""]
    for piece in (_PIECE if whole else _SEARCH_PIECE).findall(pattern):
        if piece == "*":
            runs.append("")
        else:
            runs[-1] += "." if piece == "?" else re.escape(piece[-1])
    runs[-1] += r"\Z" if whole else ""
    return re.compile(runs[0] + "".join(f"(?>.*?{run})" for run in runs[1:]), re.IGNORECASE | re.DOTALL)


def first_where(line: Grid, passes: Callable[[Any], Any], backwards: bool = False) -> int | None:
    items = line.fixed().items
    places = range(len(items) - 1, -1, -1) if backwards else range(len(items))
    return true_place(line, next((place for place in places if passes(items[place])), None), backwards)


def true_place(line: Grid, place: int | None, is_last: bool) -> int | None:
    """The last item held stands for all the rest of a column, so the last match is at the column's end."""
    return line.height * line.width - 1 if is_last and place == len(line.items) - 1 else place


def find_exact(value: Any, line: Grid, *, wildcards: bool, backwards: bool = False) -> int | None:
    if wildcards and has_wildcards(value):
        matches = wildcard(value).match
        return first_where(line, lambda item: type(item) is str and matches(item), backwards)
    index = line.memo.get(("index", backwards))
    if index is None:
        pairs = list(zip(map(identity, line.fixed().items), range(len(line.items)), strict=True))
        index = line.memo["index", backwards] = dict(pairs if backwards else reversed(pairs))
    return true_place(line, index.get(identity(value)), backwards)


def order_key(value: Any) -> Any:
    return collation_key(value) if type(value) is str else value


def find_sorted(value: Any, line: Grid, descending: bool = False) -> int | None:
    """The last item not past `value`. On unsorted data the answer is Excel's too, since the probes are the same."""
    kind = type(value)
    if ("sorted", kind) not in line.memo:
        places = [place for place, item in enumerate(line.fixed().items) if type(item) is kind]
        line.memo["sorted", kind] = places, [order_key(line.items[place]) for place in places]
    (places, keys), wanted = line.memo["sorted", kind], order_key(value)
    low, high, found = 0, len(line.items) - 1, None
    while low <= high:
        middle = (low + high) // 2
        # Items of other types are passed over, forwards.
        at = bisect_left(places, middle)
        if at == len(places) or places[at] > high:
            high = middle - 1
        elif keys[at] == wanted:
            while not descending and at + 1 < len(keys) and keys[at + 1] == wanted:
                at += 1
            while descending and at and keys[at - 1] == wanted:
                at -= 1
            return true_place(line, places[at], not descending)
        elif (keys[at] < wanted) != descending:
            found, low = places[at], places[at] + 1
        else:
            high = middle - 1
    return true_place(line, found, True)
