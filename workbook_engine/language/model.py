"""A model: its items, the sections that hold them, and what it asks of its inputs and results."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from workbook_engine.language.dependencies import Dependencies
from workbook_engine.language.expressions import Expr
from workbook_engine.language.items import Axis, Computed, Input, Item
from workbook_engine.language.sections import Place, Section


@dataclass(frozen=True)
class Rule:
    """Something that the inputs must satisfy together. `blame` is the input that the message points to."""

    holds: Expr
    blame: Input
    fault: str
    cure: str


@dataclass(frozen=True)
class Notice:
    """A warning that is raised while `when` is true."""

    when: Expr
    text: str


@dataclass(frozen=True)
class Check:
    """An accounting identity: `difference` is 0 in a sound model."""

    label: str
    difference: Expr


@dataclass(frozen=True)
class Target:
    """A result that should be at least `required`.

    `margin` is at least 0 when it is, moves smoothly with the inputs, and is "n/a" when the target is off or has no
    meaning. `yearly_margin`, where the target must hold in every year, has `margin` as its least value.
    `met` is 1, 0 or "n/a".
    """

    key: str
    label: str
    achieved: Item
    required: Item | None
    margin: Item
    met: Item
    yearly_margin: Expr | None = None


@dataclass(frozen=True)
class Free:
    """An input that the solver may move between two bounds, while `when` is true.

    While it is not, the input takes the value of `otherwise`, so that the blue cell still tells the truth.
    """

    input: Input
    low: float
    high: float
    when: Expr | None = None
    otherwise: Item | None = None


@dataclass(frozen=True)
class Goal:
    """The lowest cost over the price and `free`; or, with `maximize`, the most of the one free input."""

    free: tuple[Free, ...] = ()
    maximize: bool = False


@dataclass(frozen=True)
class Solving:
    """`choice` names one of `goals`. `room`, which `limit` sets, must stay at least 0 while the free inputs move."""

    choice: Input
    goals: dict[str, Goal]
    price: Input
    cost: Item
    room: Expr
    limit: Input


@dataclass(frozen=True)
class Chart:
    title: str
    unit_label: str
    columns: tuple[Item, ...]
    lines: tuple[Item, ...] = ()
    on_summary: bool = False
    from_the_start: bool = False


@dataclass(frozen=True)
class Calendar:
    """The rows that head each sheet, the last year that has anything in it, and the last of operation."""

    number: Item
    year: Item
    last: Item
    last_operating: Item


@dataclass(eq=False)
class Model:
    name: str
    title: str
    source: str
    method: tuple[str, ...]
    years: Axis | None = None
    paper: Literal["landscape", "portrait"] = "landscape"
    items: dict[str, Item] = field(default_factory=dict)
    sections: dict[Place, Section] = field(default_factory=dict)
    rules: list[Rule] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    headline: list[Item] = field(default_factory=list)
    calendar: Calendar | None = None
    solving: Solving | None = None

    def at(self, place: Place) -> Section:
        if place not in self.sections:
            self.sections[place] = Section(place, self.years, self._register)
        return self.sections[place]

    def _register(self, item: Item) -> None:
        if item.key in self.items:
            raise ValueError(f"{self.name} has two items named {item.key}")
        self.items[item.key] = item

    def __getitem__(self, key: str) -> Item:
        return self.items[key]

    def input(self, key: str) -> Input:
        item = self.items[key]
        assert isinstance(item, Input)
        return item

    def require(self, holds: Expr, blame: Input, fault: str, cure: str) -> None:
        self.rules.append(Rule(holds, blame, fault, cure))

    def notice(self, when: Expr, text: str) -> None:
        self.notices.append(Notice(when, text))

    def check(self, label: str, difference: Expr) -> None:
        self.checks.append(Check(label, difference))

    def ordered_sections(self) -> list[Section]:
        return sorted(self.sections.values(), key=lambda section: section.place.rank)

    @cached_property
    def inputs(self) -> dict[str, Input]:
        """In the order of the Inputs sheet. Like the other cached views, it is for a finished model."""
        lines = (line for section in self.ordered_sections() for line in section.lines)
        return {item.key: item for line in lines for item in (*line.values, line.row) if isinstance(item, Input)}

    @cached_property
    def results(self) -> dict[str, Computed]:
        return self._public(None)

    @cached_property
    def rows(self) -> dict[str, Computed]:
        return self._public(self.years) if self.years else {}

    def _public(self, axis: Axis | None) -> dict[str, Computed]:
        computed = (item for item in self.items.values() if isinstance(item, Computed))
        return {item.key: item for item in computed if item.public and item.axis is axis}

    @cached_property
    def dependencies(self) -> Dependencies:
        return Dependencies(list(self.items.values()))
