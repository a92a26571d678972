"""Kernels of present values and rates of return. They take the same steps as `functions.cash_flows`."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from workbook_engine.calc.functions import cash_flows
from workbook_engine.calc.functions.cash_flows import polynomial, years_of
from workbook_engine.calc.values.grids import Grid, as_block
from workbook_engine.calc.values.operators import redo
from workbook_engine.calc.values.signals import DIV0
from workbook_engine.calc.values.vector import CODES, Vector, first_errors, numeric, parts, with_errors
from workbook_engine.calc.vectors.kernels import Term, decline, kernel, terms_in

# The values of the chosen scenarios at their discount factors.
Valuation = Callable[[Any, Any], Any]


def _size(*values: Any) -> int:
    return max(map(np.size, values))


def _table(terms: Sequence[Term], size: int) -> Any:
    """A row for each period. A cell without a number takes no period, so later ones move up."""
    table = np.array([np.broadcast_to(term.numbers, size) for term in terms])
    if all(term.counts is True for term in terms):
        return table
    skipped = ~np.array([np.broadcast_to(term.counts, size) for term in terms])
    return np.take_along_axis(table, np.argsort(skipped, axis=0, kind="stable"), axis=0)


@kernel("NPV")
def net_present_value(once: Any, rate: Any, *operands: Any) -> Any:
    (rates, rate_errors), (terms, errors) = numeric(rate), terms_in(operands)
    factor = np.divide(1, 1 + rates)
    value: Any = 0.0
    for numbers, counts in reversed(terms):
        value = value * factor + numbers if counts is True else np.where(counts, value * factor + numbers, value)
    errors = first_errors(first_errors(rate_errors, np.where(rates == -1, CODES[DIV0], 0)), errors)
    return with_errors(value * factor, errors)


def _secant(value_at: Valuation, guess: float, scenarios: Any, size: int) -> Any:
    """Each scenario's discount factor; NaN where the method strays."""
    found = np.full(size, np.nan)
    old = np.full(len(scenarios), 1 / (1 + guess))
    old_value = value_at(scenarios, old)
    new = old + np.where(old_value > 0, cash_flows.FIRST_STEP, -cash_flows.FIRST_STEP)
    for _ in range(cash_flows.MAX_STEPS):
        if not len(scenarios):
            break
        value, gap = value_at(scenarios, new), np.abs(new - old)
        is_small = np.abs(value) < cash_flows.TOLERANCE
        is_done = (gap < cash_flows.TOLERANCE) & (is_small | (gap <= cash_flows.ROUNDING * new))
        is_root = is_done & (new > 0) & (new < cash_flows.LARGEST_FACTOR)
        if (doubtful := np.flatnonzero(is_root & ~is_small)).size:
            sides = [value_at(scenarios[doubtful], new[doubtful] * (1 + nudge)) for nudge in (-1e-9, 1e-9)]
            is_root[doubtful] = sides[0] * sides[1] <= 0
        found[scenarios[is_root]] = new[is_root]
        going = ~is_done & (value != old_value) & np.isfinite(value)
        old, old_value, new = new[going], value[going], (new - value * (new - old) / (value - old_value))[going]
        scenarios = scenarios[going]
    return found


def _nearest_root(value_at: Valuation, guess: float, scenarios: Any, found: Any) -> None:
    start = 1 / (1 + guess)
    ends = [(start, value_at(scenarios, np.full(len(scenarios), start)))] * 2
    near, far, sign = np.full((3, len(scenarios)), np.nan)
    for side, factor in cash_flows.probes(start):
        if not len(waiting := np.flatnonzero(np.isnan(near))):
            break
        (last, last_value), value = ends[side], np.full(len(scenarios), np.nan)
        value[waiting] = value_at(scenarios[waiting], np.full(len(waiting), factor))
        crossed = last_value * value < 0
        near[crossed], far[crossed], sign[crossed] = last, factor, last_value[crossed]
        ends[side] = factor, value
    scenarios, near, far, sign = (column[~np.isnan(near)] for column in (scenarios, near, far, sign))
    for _ in range(cash_flows.HALVINGS):
        middle = (near + far) / 2
        is_same_side = value_at(scenarios, middle) * sign > 0
        near, far = np.where(is_same_side, middle, near), np.where(is_same_side, far, middle)
    found[scenarios] = np.where(far < cash_flows.LARGEST_FACTOR, far, np.nan)


def _rates(table: Any, value_at: Valuation, guess: Any, errors: Any) -> Any:
    decline(type(guess) is not float or guess <= -1)
    scenarios = np.flatnonzero((table.min(axis=0) < 0) & (table.max(axis=0) > 0))
    factors = _secant(value_at, guess, scenarios, table.shape[1])
    if (strayed := scenarios[np.isnan(factors[scenarios])]).size:
        _nearest_root(value_at, guess, strayed, factors)
    return with_errors(1 / factors - 1, errors)


@kernel("IRR")
def internal_rate(once: Any, values: Any, guess: Any = 0.1) -> Any:
    terms, errors = terms_in([values])
    size = _size(errors, *(term.numbers for term in terms))
    decline(not terms or size == 1)
    table = _table(terms, size)
    return _rates(table, lambda some, factors: polynomial(table[:, some], factors), guess, errors)


def _dated(values: Any, dates: Any) -> tuple[list[Any], Any, Any]:
    """The flows, their years, and the scenarios in which some flow is not a number."""
    grid = as_block(values).grid()
    items, irregular = grid.first_rows(grid.height), np.False_
    decline(as_block(dates).grid().fixed().types != {float} or not grid.types <= {float, Vector, type(None)})
    for item in items:
        if type(item) is Vector:
            irregular = irregular | (item.kinds != 0)
    return items, years_of(grid, as_block(dates)), irregular


@kernel("XNPV")
def dated_present_value(once: Any, rate: Any, values: Any, dates: Any) -> Any:
    items, years, irregular = _dated(values, dates)
    decline(None in items)
    rates, kinds, _ = parts(rate)
    total = sum(parts(item)[0] / np.power(1 + rates, wait) for item, wait in zip(items, years, strict=True))
    doubtful = irregular | (kinds != 0) | (rates <= 0)
    return redo(with_errors(total, None), doubtful, lambda r, *flows: once(r, _row(flows), dates), (rate, *items))


def _row(flows: Sequence[Any]) -> Grid:
    return Grid(1, len(flows), list(flows))


@kernel("XIRR")
def dated_internal_rate(once: Any, values: Any, dates: Any, *guess: Any) -> Any:
    items, years, irregular = _dated(values, dates)
    columns = [parts(item)[0] for item in items]
    decline(len(items) < 2 or _size(*columns) == 1)
    table, waits = _table([Term(column, True) for column in columns], _size(*columns)), np.array(years)[:, None]

    def value_at(some: Any, factors: Any) -> Any:
        flows = table[:, some]
        return np.where(factors > 0, np.where(flows, flows * factors**waits, 0.0).sum(axis=0), np.nan)

    rates = _rates(table, value_at, guess[0] if guess else 0.1, None)
    return redo(rates, irregular | (table[0] == 0), lambda *flows: once(_row(flows), dates, *guess), tuple(items))
