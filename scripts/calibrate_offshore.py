"""Fits each offshore site's capital cost to its printed first-scenario price, and writes it into the cases.

usage: python scripts/calibrate_offshore.py [--check]

The prices below are all that it sees. The small project costs 1.25 times Horseshoe Shoal per kW, as the report says.
"""

import argparse
import re
from pathlib import Path

from scipy.optimize import brentq

from workbook_engine.models.catalog import load_case, load_model
from workbook_engine.solve.solver import solve_inputs

CASES = Path(__file__).parent.parent / "workbook_engine" / "models" / "cases" / "offshore.toml"
SMALL_PROJECT_FACTOR = 1.25
# Mense (2007), Table 2, in 2007 $/kWh.
FIRST_SCENARIO_PRICES = {
    "horseshoe-shoal": 0.122,
    "block-island": 0.132,
    "south-of-tuckernuck-island": 0.143,
    "cape-ann": 0.151,
    "monomoy-shoals": 0.205,
    "boston-outer-harbor": 0.213,
    "portland-outer-harbor": 0.224,
    "nantucket-shoals": 0.238,
    "phelps-bank": 0.287,
    "east-of-nauset-beach": 0.299,
}


def fitted_cost(site: str) -> int:
    model, inputs = load_model("offshore"), load_case("offshore", site).inputs

    def excess(cost: float) -> float:
        solved = solve_inputs(model, {**inputs, "capital_cost_per_kw": cost}).solved
        return solved["energy_price"] - FIRST_SCENARIO_PRICES[site]

    return round(brentq(excess, 1000, 10_000, xtol=0.01))


def calibrated(text: str) -> str:
    costs = {site: fitted_cost(site) for site in FIRST_SCENARIO_PRICES}
    costs["horseshoe-shoal-small"] = round(costs["horseshoe-shoal"] * SMALL_PROJECT_FACTOR)
    for site, cost in costs.items():
        text, found = re.subn(
            rf"(?s)(\[cases\.{site}\].*?capital_cost_per_kw = )[\d.]+", rf"\g<1>{cost}", text, count=1
        )
        if not found:
            raise SystemExit(f"{CASES.name} has no capital cost for {site}")
        print(f"{site:28} {cost:6,} $/kW")
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; fail if the cases are out of date")
    before = CASES.read_text(encoding="utf-8")
    check, after = parser.parse_args().check, calibrated(before)
    if check and after != before:
        raise SystemExit(f"{CASES.name} is out of date")
    if after != before:
        CASES.write_text(after, encoding="utf-8")


if __name__ == "__main__":
    main()
