"""Tracing the differences to the cells at which they begin.

A root is a cell that differs while all that it reads agrees. Each is mended in a copy of the workbook and the rest is
recomputed, so that a second fault downstream of the first comes to light too.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from workbook_engine.audit.importing.comparing import TOLERANCE, Comparison, compare
from workbook_engine.audit.importing.draft import Draft
from workbook_engine.audit.importing.legacy import as_number, is_blank, plain, span
from workbook_engine.audit.importing.results import Cause, Compared, Reconciliation, Root
from workbook_engine.books.address import format_cell
from workbook_engine.books.book import Cell, ErrorValue, Value
from workbook_engine.books.labels import label_of
from workbook_engine.calc import Node, unparse

MOST_ROOTS, _MOST_ROUNDS, _MOST_SUSPECTS, _MOST_UPSTREAM = 10, 60, 40, 2000


class _Parting(NamedTuple):
    comparison: Comparison
    year: int | None
    found: Value
    expected: float


class _Repair(NamedTuple):
    cell: Cell
    cause: Cause
    fault: str
    content: Node | float


def reconcile(draft: Draft) -> Reconciliation:
    legacy = draft.legacy
    everything = compare(legacy, draft.model, draft.inputs, draft.targets, draft.layout.free_units)
    sure = [one for one in everything if not one.target.loose or one.is_borne_out(legacy.value)]
    result = Reconciliation()
    for one in sure:
        reading, _, differs = one.judge(legacy.value)
        cells = one.target.cells
        result.compared.append(
            Compared(reading, one.target.label, span(cells), len(cells), int(differs.sum()), one.scale)
        )

    compared = {cell for one in sure for cell in one.target.cells}
    involved = compared.union(legacy.calculator.all_precedents(compared))
    result.uncomputed = [
        f"{format_cell(found.cell)}: {found.reason}"
        for found in legacy.calculator.uncomputed()
        if found.cell in involved
    ]
    tracer = _Tracer(draft, sure, [one for one in everything if not one.years and one.target.cells[0] not in compared])
    with legacy.calculator.trial():
        result.roots, result.explained = tracer.trace()
    result.roots += tracer.stale(involved)
    return result


def _shown(value: Value) -> str:
    return f"{value:,.8g}" if isinstance(value, float) else "nothing" if value is None else str(value)


class _Tracer:
    def __init__(self, draft: Draft, comparisons: list[Comparison], unproven: list[Comparison]) -> None:
        self.draft, self.legacy, self.calculator = draft, draft.legacy, draft.legacy.calculator
        self.comparisons = comparisons
        self.order = {key: place for place, key in enumerate(draft.model.items)}
        self.places = {
            cell: (one, one.years[index] if one.years else None)
            for one in comparisons
            for index, cell in enumerate(one.target.cells)
        }
        self.should_be = {cell: [value] for cell, value in draft.echoes.items()}
        self.should_be |= {one.target.cells[0]: [float(v[0]) for v in one.readings.values()] for one in unproven}

    def partings(self) -> dict[Cell, _Parting]:
        found = {}
        for one in self.comparisons:
            _, expected, differs = one.judge(self.calculator.value)
            for index in differs.nonzero()[0]:
                cell = one.target.cells[index]
                found[cell] = _Parting(one, self.places[cell][1], self.calculator.value(cell), float(expected[index]))
        return found

    def trace(self) -> tuple[list[Root], bool]:
        roots: dict[int | Cell, Root] = {}
        for _ in range(_MOST_ROUNDS):
            partings = self.partings()
            if not partings or len(roots) >= MOST_ROOTS:
                return list(roots.values()), not partings
            downstream = set(self.calculator.all_dependents(partings))
            # In a loop every cell is downstream of another, and the model's own order decides.
            heads = sorted(partings.keys() - downstream or partings, key=lambda cell: self._rank(partings[cell]))
            cell, parting = heads[0], partings[heads[0]]
            repair = self._repair(cell, parting)
            if repair and repair.cell != cell:
                roots.setdefault(repair.cell, self._root(repair, cell, parting))
                self._apply(repair)
                continue
            row = [head for head in heads if partings[head].comparison is parting.comparison]
            root = roots.get(id(parting.comparison)) or self._root(repair or self._unexplained(cell), cell, parting)
            also = dict.fromkeys([*root.also, *(format_cell(head) for head in row if format_cell(head) != root.cell)])
            roots[id(parting.comparison)] = Root(**vars(root) | {"also": tuple(also)})
            for head in row:
                expected = partings[head].expected
                self.calculator.set_value(head, None if math.isnan(expected) else expected)
        return list(roots.values()), False

    def _rank(self, parting: _Parting) -> tuple[int, int]:
        return self.order[parting.comparison.target.name], parting.year or 0

    def _apply(self, repair: _Repair) -> None:
        if isinstance(repair.content, float):
            self.calculator.set_value(repair.cell, repair.content)
        else:
            self.calculator.set_formula(repair.cell, repair.content)

    def _repair(self, cell: Cell, parting: _Parting) -> _Repair | None:
        """A change to the cell, or to one that it rests on and that is not compared, which makes it agree."""
        index = parting.comparison.target.cells.index(cell)
        upstream = self._upstream(cell)
        repairs = (repair for other in (cell, *upstream) for repair in self._suspicions(other))
        for repair in islice(repairs, _MOST_SUSPECTS):
            with self.calculator.trial():
                self._apply(repair)
                if not parting.comparison.judge(self.calculator.value)[2][index]:
                    return repair
        # Several numbers typed as text may spoil one total, so that mending only one proves nothing.
        texts = [repair for other in upstream for repair in self._suspicions(other) if repair.cause == "text-number"]
        for repair in texts[:_MOST_SUSPECTS]:
            with self.calculator.trial():
                self._apply(repair)
                if self.calculator.value(cell) != parting.found:
                    return repair
        return None

    def _upstream(self, cell: Cell) -> list[Cell]:
        """What a cell rests on, nearest first, as far as the cells that are compared."""
        found, seen = [cell], {cell}
        for reader in found:
            fresh = [source for source in self.calculator.precedents(reader) if source not in seen]
            seen.update(fresh)
            found += [s for s in fresh if s not in self.places or isinstance(self.calculator.value(s), str)]
            if len(found) > _MOST_UPSTREAM:
                break
        return found[1:]

    def _suspicions(self, cell: Cell) -> Iterator[_Repair]:
        value, tree = self.calculator.value(cell), self.calculator.tree(cell)
        if tree is None and isinstance(value, str):
            stated = (entry.number for entry in self.draft.entries.values() if entry.cell == cell)
            if (number := next(stated, as_number(value))) is not None:
                yield _Repair(cell, "text-number", f"holds {value!r} as text, which is not read as that number", number)
        if cell in self.draft.taken:
            return
        cause, fault = self._content(cell)
        for usual in self._usual_formulas(cell):
            if usual != tree:
                yield _Repair(cell, cause, f"{fault}, where its neighbours imply ={unparse(usual, cell[1:])}", usual)
        for number in self.should_be.get(cell, ()):
            if number != value and not math.isnan(number):
                yield _Repair(cell, cause, f"{fault}, and should come to {_shown(number)}", number)
        steps = [as_number(self.calculator.value(near)) for near in self._neighbours(cell, (-1, 1), False)]
        if (
            tree is None
            and len(steps) == 2
            and steps[0] is not None
            and steps[1] == steps[0] + 2 != (as_number(value) or 0) + 1
        ):
            yield _Repair(cell, "typed-over", f"{fault} in a count that needs {steps[0] + 1:g}", steps[0] + 1)

    def _neighbours(self, cell: Cell, steps: tuple[int, ...], down: bool) -> list[Cell]:
        near = [Cell(cell.sheet, cell.row + step * down, cell.column + step * (not down)) for step in steps]
        return [other for other in near if other.row > 0 and other.column > 0]

    def _usual_formulas(self, cell: Cell) -> Iterator[Node]:
        """The formulas that at least two of the nearest cells share, along the row and down the column."""
        for down in (False, True):
            trees = Counter(self.calculator.tree(near) for near in self._neighbours(cell, (-1, 1, -2, 2), down))
            yield from (tree for tree, count in trees.items() if tree is not None and count >= 2)

    def _content(self, cell: Cell) -> tuple[Cause, str]:
        tree, value = self.calculator.tree(cell), self.calculator.value(cell)
        if tree is not None and cell not in self.legacy.typed:
            return "formula", f"holds ={unparse(tree, cell[1:])[:200]}"
        return ("empty", "is empty") if is_blank(value) else ("typed-over", f"holds the typed value {_shown(value)}")

    def _unexplained(self, cell: Cell) -> _Repair:
        cause, fault = self._content(cell)
        if cause == "formula":
            cause = "error" if isinstance(self.calculator.value(cell), ErrorValue) else "method"
            fault += ", which is not what the model computes"
            strays = [
                f"{format_cell(source)} ({label_of(self.legacy.book, source).text})"
                for source in self._upstream(cell)
                if source in self.legacy.typed and source not in self.draft.taken and self._is_stray(source)
            ]
            fault += f"; it rests on {', '.join(strays[:3])}, which the import did not take" if strays else ""
        return _Repair(cell, cause, fault, math.nan)

    def _is_stray(self, cell: Cell) -> bool:
        """A typed number that is no part of a header or of a table of rates."""
        alone = not any(self.legacy.number(near) is not None for near in self._neighbours(cell, (-1, 1), False))
        return bool(self.legacy.number(cell)) and (alone or self.legacy.is_input(cell))

    def _when(self, year: int | None) -> tuple[int | None, str]:
        if year is None:
            return None, ""
        calendar = int(self.draft.number("start_year", 1)) + year - 1
        return calendar, f" in year {year} ({calendar})"

    def _root(self, repair: _Repair, cell: Cell, parting: _Parting) -> Root:
        target, (calendar, when) = parting.comparison.target, self._when(parting.year)
        expected = None if math.isnan(parting.expected) else parting.expected
        where, label = format_cell(repair.cell), target.label or self.draft.model[target.name].label
        own = "" if repair.cell == cell else f" ({label_of(self.legacy.book, repair.cell).text})"
        message = (
            f"{label} parts{when}: {format_cell(cell)} gives {_shown(parting.found)}, the model {_shown(expected)}. "
            f"{where}{own} {repair.fault}."
        )
        return Root(
            where, repair.cause, target.name, label, parting.year, calendar, plain(parting.found), expected, message
        )

    def stale(self, involved: set[Cell]) -> list[Root]:
        """Cells whose stored value is not what their formula gives, while the values that they read are."""
        book, computed = self.legacy.book, self.legacy.computed
        stored = {cell: book.value(cell) for cell in computed if cell in involved and book.value(cell) is not None}
        # A program that cannot compute stores 0 for every formula.
        if not any(stored.values()):
            return []
        slack = book.calculation.iterate_delta if book.calculation.iterate else TOLERANCE / 100
        stale = [cell for cell, value in stored.items() if _is_stale(value, computed[cell], slack)]
        downstream = set(self.calculator.all_dependents(stale))
        rows: dict[object, list[Cell]] = {}
        for cell in [cell for cell in stale if cell not in downstream] or stale:
            rows.setdefault(id(self.places[cell][0]) if cell in self.places else cell[:2], []).append(cell)
        roots = []
        for cell, *others in islice(rows.values(), MOST_ROOTS):
            one, year = self.places.get(cell, (None, None))
            label = (one and one.target.label) or label_of(book, cell).text
            (calendar, when), old, new = self._when(year), plain(stored[cell]), plain(computed[cell])
            message = (
                f"{label} is out of date{when}: {format_cell(cell)} shows {_shown(old)}, but its formula gives "
                f"{_shown(new)}. Recalculate the file."
            )
            name, also = one.target.name if one else "", tuple(map(format_cell, others))
            roots.append(Root(format_cell(cell), "stale", name, label, year, calendar, old, new, message, also))
        return roots


def _is_stale(stored: Value, computed: Value, slack: float) -> bool:
    if isinstance(stored, float) and isinstance(computed, float):
        return not math.isclose(stored, computed, rel_tol=TOLERANCE, abs_tol=slack)
    return isinstance(stored, float) != isinstance(computed, float) and not is_blank(stored)
