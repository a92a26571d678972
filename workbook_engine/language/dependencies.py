"""What each item of a model rests on."""

from graphlib import CycleError, TopologicalSorter

from workbook_engine.language.expressions import Expr, Previous, Whole
from workbook_engine.language.items import Computed, Input, Item


def items_in(expr: Expr) -> list[Item]:
    return [node for node in expr.walk() if isinstance(node, Item)]


def _same_year_items(expr: Expr) -> list[Item]:
    if isinstance(expr, Item):
        return [expr]
    return [] if isinstance(expr, Previous) else [item for part in expr.parts() for item in _same_year_items(part)]


class Dependencies:
    """`inputs[item]` holds the keys of the inputs that can move an item.

    `loops[item]` lists the rows that roll forward together with it, in the order in which one year computes them.
    """

    def __init__(self, items: list[Item]) -> None:
        direct = {item: set(items_in(item.expr)) if isinstance(item, Computed) else set() for item in items}
        below = _closure(direct)
        self.inputs = {
            item: frozenset(other.key for other in below[item] | {item} if isinstance(other, Input)) for item in items
        }
        self.loops: dict[Item, tuple[Computed, ...]] = {}
        for item in items:
            if item in below[item] and item not in self.loops:
                members = [o for o in items if isinstance(o, Computed) and o in below[item] and item in below[o]]
                self.loops.update(dict.fromkeys(members, _order_within_a_year(members)))

    def inputs_of(self, expr: Expr) -> frozenset[str]:
        return frozenset().union(*(self.inputs[item] for item in items_in(expr)))


def _closure(direct: dict[Item, set[Item]]) -> dict[Item, set[Item]]:
    below: dict[Item, set[Item]] = {}
    for item, first in direct.items():
        found, waiting = set(first), list(first)
        while waiting:
            other = waiting.pop()
            if other in below:
                found |= below[other]
            else:
                waiting += direct[other] - found
                found |= direct[other]
        below[item] = found
    return below


def _order_within_a_year(members: list[Computed]) -> tuple[Computed, ...]:
    circular = ValueError(f"circular reference among {', '.join(member.key for member in members)}")
    inside = set(members)
    for member in members:
        if member.axis is None or any(isinstance(n, Whole) and n.item in inside for n in member.expr.walk()):
            raise circular
    graph = {
        member: [item for item in _same_year_items(member.expr) if isinstance(item, Computed) and item in inside]
        for member in members
    }
    try:
        return tuple(TopologicalSorter(graph).static_order())
    except CycleError:
        raise circular from None
