"""The numpy back end: computes a model for one case or for many at once, and only as far as it is asked."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from workbook_engine.language import kernels
from workbook_engine.language.dependencies import items_in
from workbook_engine.language.expressions import (
    NOT_APPLICABLE,
    Call,
    Constant,
    Data,
    Expr,
    Previous,
    Stack,
    Whole,
    is_logical,
)
from workbook_engine.language.items import Computed, Input, Item
from workbook_engine.language.kernels import Array
from workbook_engine.language.model import Model

ZERO = np.zeros((1, 1))


class Scope(Protocol):
    def item(self, item: Item) -> Array: ...

    def previous(self, item: Item) -> Array: ...


Compiled = Callable[[Any], Any]


class Evaluation:
    """The values of a model for given inputs.

    An input is a number or a word, or a vector with one for each scenario. A schedule is a list from year 1, or an
    array of years by scenarios.
    """

    def __init__(self, model: Model, inputs: Mapping[str, ArrayLike], base: Evaluation | None = None) -> None:
        self.model = model
        self._base = base
        self._given = frozenset(inputs)
        self._values: dict[Item, Array] = {
            model.inputs[key]: _input_array(model.inputs[key], value) for key, value in inputs.items()
        }
        self.scenarios: int = max([base.scenarios if base else 1, *(v.shape[1] for v in self._values.values())])

    def varying(self, inputs: Mapping[str, ArrayLike]) -> Evaluation:
        """The same model with some inputs changed. What they cannot move is computed once, here, and shared."""
        return Evaluation(self.model, inputs, self)

    def of(self, expr: Expr | str) -> Array:
        """An item, its key or any expression, as steps by scenarios; a length is 1 where all are alike."""
        with np.errstate(all="ignore"):
            return _compile(self.model[expr] if isinstance(expr, str) else expr)(self)

    def vector(self, expr: Expr | str) -> Array:
        """A single value, once for each scenario."""
        return np.broadcast_to(self.of(expr)[0], self.scenarios)

    def single(self, expr: Expr | str) -> Any:
        """A single value of the first scenario, as a Python number, truth value or text."""
        return self.of(expr)[0, 0].item()

    def item(self, item: Item) -> Array:
        value = self._values.get(item)
        if value is not None:
            return value
        dependencies = self.model.dependencies
        if self._base is not None and self._given.isdisjoint(dependencies.inputs[item]):
            value = self._values[item] = self._base.item(item)
            return value
        if not isinstance(item, Computed):
            raise KeyError(f"no value was given for the input {item.key}")
        if item in dependencies.loops:
            self._values.update(_RollForward(self, dependencies.loops[item]).run())
        else:
            value = _compile(item.expr)(self)
            if item.axis is not None and len(value) != len(item.axis):
                value = np.broadcast_to(value, (len(item.axis), value.shape[1]))
            self._values[item] = value
        return self._values[item]

    def previous(self, item: Item) -> Array:
        row = self.item(item)
        return np.concatenate([np.zeros((1, row.shape[1])), row[:-1]])


class _RollForward:
    """Computes, year by year, rows that rest on one another's previous year."""

    def __init__(self, evaluation: Evaluation, members: tuple[Computed, ...]) -> None:
        self.evaluation, self.members = evaluation, members
        self.years: dict[Item, list[Array]] = {member: [] for member in members}
        self.whole_rows: dict[Compiled, Array] = {}
        self.year = 0

    def run(self) -> dict[Item, Array]:
        steps = [(self.years[member], _compile(member.expr, self.members)) for member in self.members]
        for year in range(len(self.members[0].axis or ())):
            self.year = year
            for done, step in steps:
                done.append(step(self))
        return {member: _stacked(years) for member, years in self.years.items()}

    def item(self, item: Item) -> Array:
        return self.years[item][self.year]

    def previous(self, item: Item) -> Array:
        return self.years[item][self.year - 1] if self.year else ZERO

    def this_year_of(self, outside: Compiled) -> Array:
        row = self.whole_rows.get(outside)
        if row is None:
            row = self.whole_rows[outside] = outside(self.evaluation)
        return row if len(row) == 1 else row[self.year : self.year + 1]


def _stacked(years: list[Array]) -> Array:
    row = np.empty((len(years), max(year.shape[1] for year in years)))
    for step, year in enumerate(years):
        row[step] = year
    return row


def _input_array(item: Input, value: ArrayLike) -> Array:
    given = np.asarray(value)
    given = given.astype(str if given.dtype.kind in "UO" else float)
    if item.axis is None:
        return given.reshape(1, -1)
    given = given[:, None] if given.ndim == 1 else given
    row, first = np.zeros((len(item.axis), given.shape[1])), item.axis.steps.index(1)
    row[first : first + len(given)] = given
    return row


@cache
def _compile(expr: Expr, loop: tuple[Computed, ...] = ()) -> Compiled:
    """A closure that takes a Scope. Inside `loop` it gives one year; what is outside the loop is computed whole."""
    if loop and not isinstance(expr, Stack) and set(loop).isdisjoint(items_in(expr)):
        outside = _compile(expr)
        return lambda scope: scope.this_year_of(outside)
    match expr:
        case Item():
            return lambda scope: scope.item(expr)
        case Whole():
            return lambda scope: scope.item(expr.item)
        case Previous():
            return lambda scope: scope.previous(expr.item)
        case Constant():
            value = np.nan if expr.value == NOT_APPLICABLE else expr.value
            return _fixed(np.array([[value if isinstance(value, str) else float(value)]]))
        case Data():
            return _fixed(np.array(expr.values, dtype=float)[:, None])
        case Stack() if expr.labels:
            return _fixed([np.array([[item.label]]) for item in expr.items])
        case Stack():
            lines = [_compile(item, loop) for item in expr.items]
            return lambda scope: [line(scope) for line in lines]
        case Call():
            return _compile_call(expr, loop)
    raise TypeError(f"cannot compute {expr!r}")


def _fixed(value: object) -> Compiled:
    return lambda _scope: value


def _as_number(truth: Compiled) -> Compiled:
    return lambda scope: truth(scope).astype(float)


def _compile_call(call: Call, loop: tuple[Computed, ...]) -> Compiled:
    arguments = [_compile(argument, loop) for argument in call.arguments]
    if call.name == "IF":
        return _compile_branch(*arguments)
    if call.name == "AND" and len(arguments) == 2:
        return _compile_both(*arguments)
    if not is_logical(call):
        pairs = zip(arguments, call.arguments, strict=True)
        arguments = [_as_number(compiled) if is_logical(argument) else compiled for compiled, argument in pairs]
    kinds = set(map(type, call.arguments))
    table = kernels.OVER_A_ROW if Whole in kinds else kernels.OVER_LINES if Stack in kinds else kernels.ELEMENTWISE
    kernel = table[call.name]
    if len(arguments) == 2:
        left, right = arguments
        return lambda scope: kernel(left(scope), right(scope))
    return lambda scope: kernel(*[argument(scope) for argument in arguments])


def _compile_both(first: Compiled, second: Compiled) -> Compiled:
    """What is asked only of an option that is off is never computed."""

    def both(scope: Scope) -> Array:
        holds = first(scope)
        return np.logical_and(holds, second(scope)) if np.count_nonzero(holds) else holds.astype(bool)

    return both


def _compile_branch(test: Compiled, then: Compiled, otherwise: Compiled) -> Compiled:
    def branch(scope: Scope) -> Array:
        condition = test(scope)
        taken = np.count_nonzero(condition)
        if taken == condition.size:
            return then(scope)
        if not taken:
            return otherwise(scope)
        return kernels.choose(condition, then(scope), otherwise(scope))

    return branch
