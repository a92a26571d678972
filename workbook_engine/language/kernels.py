"""The numpy twin of each operator and function.

Every value is a 2-D array of steps by scenarios, where either length may be 1. NaN stands for "n/a".
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

NEWTON_STEPS = 60


def _is_shared_zero(a: Array, other: Array) -> bool:
    """Options that are off are zeros shared by all scenarios; they need no pass over the scenarios."""
    return a.shape[1] < other.shape[1] and not np.count_nonzero(a)


def add(a: Array, b: Array) -> Array:
    return a if _is_shared_zero(b, a) else b if _is_shared_zero(a, b) else a + b


def subtract(a: Array, b: Array) -> Array:
    return a if _is_shared_zero(b, a) else a - b


def multiply(a: Array, b: Array) -> Array:
    return b if _is_shared_zero(b, a) else a if _is_shared_zero(a, b) else a * b


def payment(rate: Array, periods: Array, present: Array) -> Array:
    return -present * np.where(rate == 0, 1 / periods, rate / -np.expm1(-periods * np.log1p(rate)))


def sum_product(a: Array, b: Array) -> Array:
    if a.shape[1] == 1 or b.shape[1] == 1:
        return np.einsum("t,ts->s", *((a[:, 0], b) if a.shape[1] == 1 else (b[:, 0], a)))[None]
    return np.einsum("ts,ts->s", a, b)[None]


def count(row: Array) -> Array:
    return (row == row).sum(axis=0, keepdims=True, dtype=np.int16).astype(float)


def net_present_value(rate: Array, flow: Array) -> Array:
    flow = _without_idle_years(flow)
    periods = np.arange(1, len(flow) + 1)
    if rate.shape[1] == 1:
        return np.einsum("rt,ts->rs", (1 + rate) ** -periods, flow)
    value, factor = np.zeros((1, 1)), 1 / (1 + rate)
    for amount in flow[::-1]:
        value = (value + amount) * factor
    return value


def _without_idle_years(flow: Array) -> Array:
    used = np.flatnonzero(flow.any(axis=1))
    return flow[: used[-1] + 1 if len(used) else 1]


def internal_rate(flow: Array, start: Array) -> Array:
    """Newton's method, kept above -100%. Each scenario stops by itself, so a batch equals its cases one by one."""
    width = max(flow.shape[1], start.shape[1])
    flow = _without_idle_years(flow)
    flow = np.broadcast_to(flow, (len(flow), width))
    found, places, rate = np.full(width, np.nan), np.arange(width), np.broadcast_to(start[0], width)
    going = np.isfinite(rate)
    for _ in range(NEWTON_STEPS):
        if not going.all():
            places, rate, flow = places[going], rate[going], flow.compress(going, axis=1)
        if not len(places):
            break
        factor, value, slope = 1 / (1 + rate), np.zeros(len(rate)), np.zeros(len(rate))
        for amount in flow[::-1]:
            slope *= factor
            slope += value
            value *= factor
            value += amount
        step = value / (slope * factor * factor)
        rate = np.maximum(rate + step, (rate - 1) / 2)
        settled = np.abs(step) <= 1e-11 * (1 + rate)
        found[places[settled]] = rate[settled]
        going = ~settled & np.isfinite(rate)
    return found[None]


def match_along(value: Array, row: Array, _exact: Array) -> Array:
    # Several times quicker than argmax, which is slow across the scenarios.
    from_the_end = ((row == value) * np.arange(len(row), 0, -1, dtype=np.int16)[:, None]).max(axis=0, keepdims=True)
    return np.where(from_the_end, len(row) + 1.0 - from_the_end, np.nan)


def index_along(row: Array, position: Array) -> Array:
    width = max(row.shape[1], position.shape[1])
    steps = np.broadcast_to(np.nan_to_num(position, nan=1).astype(int) - 1, (1, width))
    return np.where(np.isnan(position), np.nan, np.take_along_axis(np.broadcast_to(row, (len(row), width)), steps, 0))


def index_among(lines: list[Array], position: Array) -> Array:
    wanted = [int(p) for p in np.unique(position) if 1 <= p <= len(lines)]
    if len(wanted) == 1 and (position == wanted[0]).all():
        return lines[wanted[0] - 1]
    found = np.full((1, 1), "" if lines[0].dtype.kind == "U" else np.nan)
    for place in wanted:
        found = np.where(position == place, lines[place - 1], found)
    return found


def match_among(value: Array, lines: list[Array], _exact: Array) -> Array:
    found = np.full((1, 1), np.nan)
    for place in range(len(lines), 0, -1):
        found = np.where(lines[place - 1] == value, place, found)
    return found


def choose(condition: Array, then: Array, otherwise: Array) -> Array:
    if (then.dtype.kind == "U") != (otherwise.dtype.kind == "U"):
        then, otherwise = (side if side.dtype.kind == "U" else np.full((1, 1), "n/a") for side in (then, otherwise))
    return np.where(condition, then, otherwise)


ELEMENTWISE: dict[str, Callable[..., Array]] = {
    "+": add,
    "-": subtract,
    "*": multiply,
    "/": np.divide,
    "^": np.power,
    "NEG": np.negative,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "=": np.equal,
    "<>": np.not_equal,
    "AND": lambda *values: reduce(np.logical_and, values),
    "OR": lambda *values: reduce(np.logical_or, values),
    "NOT": np.logical_not,
    "ISNUMBER": lambda value: ~np.isnan(value),
    "IFERROR": lambda value, otherwise: choose(np.isfinite(value), value, otherwise),
    "MIN": lambda *values: reduce(np.minimum, values),
    "MAX": lambda *values: reduce(np.maximum, values),
    "ABS": np.abs,
    "SIGN": np.sign,
    "INT": np.floor,
    "PMT": payment,
}

OVER_A_ROW: dict[str, Callable[..., Array]] = {
    "SUM": lambda row: row.sum(axis=0, keepdims=True),
    "SUMPRODUCT": sum_product,
    "COUNT": count,
    "MIN": lambda row: np.fmin.reduce(row, axis=0, keepdims=True),
    "MAX": lambda row: np.fmax.reduce(row, axis=0, keepdims=True),
    "AVERAGE": lambda row: row.sum(axis=0, keepdims=True, where=row == row) / count(row),
    "NPV": net_present_value,
    "IRR": internal_rate,
    "MATCH": match_along,
    "INDEX": index_along,
}

OVER_LINES: dict[str, Callable[..., Array]] = {
    "SUM": lambda lines: reduce(add, sorted(lines, key=lambda line: line.shape[1])),
    "INDEX": index_among,
    "MATCH": match_among,
}
