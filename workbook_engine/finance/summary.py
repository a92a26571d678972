"""The Summary and Checks sheets. Called last, once every block has declared its checks, rules and notices."""

from collections.abc import Sequence

from workbook_engine.finance import places
from workbook_engine.finance.constants import tolerance
from workbook_engine.language.expressions import Expr
from workbook_engine.language.functions import add_up, if_, is_number, label_at, max_, position_of, sum_of
from workbook_engine.language.items import Item
from workbook_engine.language.model import Model
from workbook_engine.language.units import COUNT, FLAG, TEXT, Unit

NOTE_LINES = 5
DIFFERENCE = Unit("", 3, scale=1000)


def summarize(m: Model, results: Sequence[str], assumptions: Sequence[str] = (), size: Item | None = None) -> None:
    """`results` and `assumptions` are keys. Rounding grows with `size`, and so does what a check allows."""
    for key in results:
        m.at(places.SUMMARY_RESULTS).show(m[key])
        m.headline.append(m[key])
    for key in assumptions:
        m.at(places.SUMMARY_ASSUMPTIONS).show(m[key])
    _master_check(m, size)
    _notes(m)


def _master_check(m: Model, size: Item | None) -> None:
    page, master = m.at(places.IDENTITIES), m.at(places.MASTER_CHECK)
    allowed: Expr = tolerance(m) if size is None else tolerance(m) * max_(1, size / 1000)
    groups: list[list[Item]] = [[], []]
    for number, check in enumerate(m.checks):
        gap = page.value(f"_check_{number}", check.label, DIFFERENCE, check.difference)
        groups[0].append(
            page.beside(f"_check_{number}_fails", check.label, FLAG, if_(is_number(gap), if_(abs(gap) > allowed, 1), 1))
        )
    for number, rule in enumerate(m.rules):
        label = rule.fault[0].upper() + rule.fault[1:]
        groups[1].append(m.at(places.INPUT_RULES).value(f"_rule_{number}_fails", label, FLAG, if_(rule.holds, 0, 1)))
    failed = master.value(
        "checks_failed", "Checks that fail", COUNT, sum_of([add_up(group) for group in groups if group]), strong=True
    )
    m.at(places.SUMMARY_CHECK).value(
        "_master_check", "All checks on the Checks sheet", TEXT, if_(failed.equals(0), "OK", "FAILED")
    )


def _notes(m: Model) -> None:
    """Summary has a few lines, which the notices that apply fill in order."""
    if not m.notices:
        return
    page, summary = m.at(places.NOTICES), m.at(places.SUMMARY_NOTES)
    applying: list[Item] = []
    numbers: list[Item] = []
    for number, notice in enumerate(m.notices):
        applying.append(page.value(f"_notice_{number}", notice.text, FLAG, notice.when))
        numbers.append(page.beside(f"_notice_{number}_count", notice.text, COUNT, add_up(applying)))
    lines = min(NOTE_LINES, len(m.notices))
    for line in range(1, lines + 1):
        place = m.at(places.NOTE_LINES).value(f"_note_line_{line}", f"Line {line} shows note number", COUNT, line)
        text = if_(numbers[-1] >= place, label_at(numbers, position_of(place, numbers)), " " if line > 1 else "None.")
        if line == lines < len(m.notices):
            text = if_(numbers[-1] > place, "More notes apply: see the Checks sheet.", text)
        summary.value(f"_note_{line}", "", TEXT, text)
