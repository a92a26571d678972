"""The layouts that an import knows: PERI, OWEP, and any template's own labels."""

import re
from collections import Counter
from dataclasses import replace

from workbook_engine.audit.importing.layouts import owep, peri
from workbook_engine.audit.importing.vocabulary import Layout, Line, Series, Slot
from workbook_engine.audit.importing.wording import words
from workbook_engine.language.items import Item
from workbook_engine.language.model import Model

_PUBLISHED = {"peri": peri.LAYOUT, "offshore": owep.LAYOUT}


def layout_for(model: Model) -> Layout:
    """The template's published layout, if it has one, and then its own labels and keys."""
    layout = _PUBLISHED.get(model.name, Layout())
    lines, schedules = [], []
    for key, item in model.inputs.items():
        if item.axis is not None:
            schedules.append(Series(_pattern(item), key))
            continue
        choices = tuple((choice, words(choice)) for choice in item.domain.choices if isinstance(choice, str))
        # Only a published layout gives its choices numbers, but 1 and 0 are yes and no anywhere.
        own = Slot(key, choices=choices[::-1] if choices == (("no", "no"), ("yes", "yes")) else ())
        slots = [own]
        if (growth := re.sub("_(?:per_kwh?|cost|rate|price)$", "", key) + "_escalation") in model.inputs:
            slots.append(Slot(growth, before=r"\besc"))
        if key == "energy_price" and "price_escalation" in model.inputs:
            slots.append(Slot("price_escalation", before=r"\besc"))
        lines.append(Line(_pattern(item), tuple(slots)))
    # A label that the template gives to several things cannot say which is meant.
    results, rows = (Counter(words(item.label) for item in part.values()) for part in (model.results, model.rows))
    lines += [
        Line(_pattern(item, results[words(item.label)] == 1), (Slot(key, result=True, loose=bool(layout.lines)),))
        for key, item in model.results.items()
    ]
    series = [
        Series(_pattern(item, rows[words(item.label)] == 1), key, loose=bool(layout.series))
        for key, item in model.rows.items()
    ]
    return replace(
        layout,
        lines=(*layout.lines, *lines),
        series=(*layout.series, *series),
        schedules=(*layout.schedules, *schedules),
    )


def _pattern(item: Item, by_label: bool = True) -> str:
    return "|".join([words(item.key), *([words(item.label)] if by_label else [])])
