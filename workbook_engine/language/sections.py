"""Sections: where a model's items are declared, and so where they stand in the workbook."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from workbook_engine.language import functions
from workbook_engine.language.expressions import Operand
from workbook_engine.language.items import Axis, Computed, Domain, Input, InputValue, Item, Limits
from workbook_engine.language.units import TEXT, USD_K, Unit


@dataclass(frozen=True)
class Place:
    """A titled part of a sheet. Parts stand in the order of `rank`; `panel` puts one left, right or below both."""

    sheet: str
    title: str
    rank: int
    headers: tuple[str, ...] = ()
    panel: Literal["left", "right", "below"] = "left"


@dataclass
class Line:
    """A label with single values beside it and, on a sheet with years, perhaps a row."""

    label: str
    unit: Unit
    values: list[Item] = field(default_factory=list)
    row: Item | None = None
    strong: bool = False
    note: str = ""


@dataclass
class Section:
    place: Place
    years: Axis | None
    register: Callable[[Item], None]
    lines: list[Line] = field(default_factory=list)
    columns: list[Computed] = field(default_factory=list)

    @property
    def has_rows(self) -> bool:
        return any(line.row is not None for line in self.lines)

    def _add_input(self, item: Input) -> Input:
        self.register(item)
        values, row = ([], item) if item.axis else ([item], None)
        self.lines.append(Line(item.label, item.unit, [*values], row, note=item.note))
        return item

    def number(
        self, key: str, label: str, unit: Unit, limits: Limits, note: str, default: float | None = None
    ) -> Input:
        return self._add_input(Input(key, label, unit, Domain("number", default, limits), note))

    def optional_number(self, key: str, label: str, unit: Unit, limits: Limits, note: str) -> Input:
        """A number that may be left blank, which makes it "n/a"."""
        return self._add_input(Input(key, label, unit, Domain("number", math.nan, limits, optional=True), note))

    def threshold(self, key: str, label: str, unit: Unit, limits: Limits, note: str) -> Input:
        """A number that 0 switches off."""
        domain = Domain("number", 0, limits, zero_is_off=True)
        return self._add_input(Input(key, label, unit, domain, f"{note} 0 switches it off."))

    def choice(self, key: str, label: str, choices: tuple[str, ...], note: str) -> Input:
        """One of several words; the first is the default."""
        return self._add_input(Input(key, label, TEXT, Domain("choice", choices[0], choices=choices), note))

    def listed_number(
        self, key: str, label: str, unit: Unit, choices: tuple[float, ...], note: str, default: InputValue
    ) -> Input:
        return self._add_input(Input(key, label, unit, Domain("choice", default, choices=choices), note))

    def switch(self, key: str, label: str, note: str) -> Input:
        return self.choice(key, label, ("no", "yes"), note)

    def text(self, key: str, label: str, note: str, default: str) -> Input:
        return self._add_input(Input(key, label, TEXT, Domain("text", default), note))

    def schedule(self, key: str, label: str, unit: Unit, limits: Limits, note: str) -> Input:
        """A number for each year from year 1; a blank is 0."""
        return self._add_input(Input(key, label, unit, Domain("schedule", [], limits), note, self.years))

    def _computed(self, key: str, label: str, unit: Unit, axis: Axis | None, expr: Operand | None) -> Computed:
        item = Computed(key, label, unit, axis)
        self.register(item)
        return item if expr is None else item.define(expr)

    def value(
        self, key: str, label: str, unit: Unit, expr: Operand | None, *, strong: bool = False, note: str = ""
    ) -> Computed:
        item = self._computed(key, label, unit, None, expr)
        self.lines.append(Line(label, unit, [item], strong=strong, note=note))
        return item

    def beside(self, key: str, label: str, unit: Unit, expr: Operand | None) -> Computed:
        """A further value on the last line, under the place's next header."""
        item = self._computed(key, label, unit, None, expr)
        self.lines[-1].values.append(item)
        return item

    def row(self, key: str, label: str, unit: Unit, expr: Operand | None = None, *, strong: bool = False) -> Computed:
        item = self._computed(key, label, unit, self.years, expr)
        self.lines.append(Line(label, unit, row=item, strong=strong))
        return item

    def flow(self, key: str, label: str, expr: Operand | None, *, strong: bool = False, unit: Unit = USD_K) -> Computed:
        """A row of yearly amounts, with its total."""
        item = self.row(key, label, unit, expr, strong=strong)
        item.total = self.beside(f"_{key}_total", f"{label}, all years", unit, functions.total(item))
        return item

    def subtotal(self, key: str, label: str, items: Sequence[Item]) -> Computed:
        expr = functions.add_up(items)
        if expr.axis:
            return self.flow(key, label, expr, strong=True, unit=items[0].unit)
        return self.value(key, label, items[0].unit, expr, strong=True)

    def show(self, item: Item, label: str | None = None, *, strong: bool = False, note: str = "") -> Computed:
        """Repeat here an item that stands elsewhere."""
        key, label = f"_{item.key}_at_{self.place.rank}_{len(self.lines)}", label or item.label
        if item.axis is None:
            return self.value(key, label, item.unit, item, strong=strong, note=note)
        if hasattr(item, "total"):
            return self.flow(key, label, item, strong=strong, unit=item.unit)
        return self.row(key, label, item.unit, item, strong=strong)

    def column(self, key: str, label: str, unit: Unit, axis: Axis, expr: Operand) -> Computed:
        """A column of a table that runs down the sheet."""
        item = self._computed(key, label, unit, axis, expr)
        self.columns.append(item)
        return item
