"""An IRR that every spreadsheet program finds, or "n/a" where there is none.

IRR from a fixed guess fails, or lands on a meaningless root, when a flow loses money. So the sign of the NPV is
tabled at trial rates, and IRR starts in the interval nearest the guess where that sign changes.
"""

import math

from workbook_engine.finance import limits, places
from workbook_engine.language.expressions import Data, Expr
from workbook_engine.language.functions import count, irr, is_number, look_up, lowest, npv, only_if, sign
from workbook_engine.language.items import Axis, Item
from workbook_engine.language.model import Model
from workbook_engine.language.units import COUNT, RATE, SHARE

# From -99% to 80,000%, closest around 8%. No round rate is among them: a solved IRR would make its sign noise.
TRIAL_RATES = [round(math.expm1(0.0777 + 0.2 * math.sinh(0.14 * step)), 5) for step in range(-28, 31)]
TRIALS = Axis(range(len(TRIAL_RATES)))


def _trial_rates(m: Model) -> tuple[Item, Item, Item]:
    if "irr_guess" not in m.items:
        note = "Where a flow has several IRRs, the one nearest this is shown."
        m.at(places.DISCOUNTING).number("irr_guess", "Starting estimate for IRR", RATE, limits.RETURN, note, 0.1)
        table = m.at(places.ROOT_SEARCH)
        table.column("_trial_rate", "Trial rate", SHARE, TRIALS, Data(TRIALS, TRIAL_RATES))
        table.column("_trial_start", "Start for IRR", SHARE, TRIALS, Data(TRIALS, _middles()))
    return m["irr_guess"], m["_trial_rate"], m["_trial_start"]


def _middles() -> list[float]:
    pairs = zip([TRIAL_RATES[0], *TRIAL_RATES], TRIAL_RATES, strict=False)
    return [round(math.sqrt((1 + below) * (1 + rate)) - 1, 5) for below, rate in pairs]


def internal_rate(m: Model, key: str, name: str, flow: Item) -> Expr:
    guess, rates, starts = _trial_rates(m)
    table, work = m.at(places.ROOT_SEARCH), m.at(places.RETURN_WORK)
    signs = table.column(f"_{key}_sign", f"{name}: sign", COUNT, TRIALS, sign(npv(rates, flow)))
    distance = table.column(
        f"_{key}_distance",
        f"{name}: root's gap to guess",
        SHARE,
        TRIALS,
        only_if(signs * signs.previous() < 0, abs(starts - guess)),
    )
    roots = work.value(f"{key}_roots", f"{name} IRR: roots found", COUNT, count(distance))
    nearest = work.value(f"_{key}_nearest", f"{name} IRR: gap from the guess", SHARE, lowest(distance))
    start = work.value(
        f"_{key}_start", f"{name} IRR: start", SHARE, only_if(is_number(nearest), look_up(nearest, distance, starts))
    )
    m.notice(
        roots > 1,
        f"The {name.lower()} cash flow has several IRRs. That nearest the estimate is shown; judge by the NPV.",
    )
    return only_if(is_number(start), irr(flow, start))
