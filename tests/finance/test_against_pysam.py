"""SAM's single-owner model, on cases that both can express."""

import pytest

from tests.sam import single_owner
from workbook_engine import run_case

PERI = {"energy_price": 0.0753, "construction_financing": 0, "land_rent_cost": 0, "major_maintenance_cost": 0}
PERI |= {"debt_fees": 0, "equity_fees": 0, "debt_reserve": 0, "state_tax_rate": 0, "ptc_mode": "escalating"}
# SAM rounds an escalating PTC to a tenth of a cent, and finds no IRR for the flow that a full PTC gives.
PERI |= {"ptc_escalation": 0, "ptc_rate": 0.005}
PRIVATE = {"energy_price": 0.0753, "price_escalation": 0.02, "capacity_kw": 100_000, "capacity_factor": 0.338}
PRIVATE |= {"capital_cost_per_kw": 1260, "fixed_om_per_kw": 20.67, "variable_om_per_kwh": 0, "inflation": 0.025}
PRIVATE |= {"insurance_rate": 0.01025, "property_tax_rate": 0.01, "state_incentive_rate": 0, "tax_rate": 0.35}
PRIVATE |= {"debt_share": 0.7, "second_debt_share": 0, "debt_rate": 0.07, "ptc_mode": "off"}


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {}),
        ({"degradation": 0.0075}, {"degradation": [0.75]}),
        ({"bonus_depreciation": 0.6}, {"depr_bonus_fed": 60, "depr_bonus_fed_macrs_5": 1}),
        ({"debt_repayment": "level principal"}, {"payment_option": 1}),
        ({"itc_rate": 0.3, "itc_year": 1}, {"itc_fed_percent": [30], "depr_itc_fed_macrs_5": 1}),
        (
            {"debt_repayment": "sculpted", "target_dscr_min": 1.8, "target_dscr_avg": 0},
            {"debt_option": 1, "dscr": 1.8},
        ),
    ],
)
@pytest.mark.parametrize(
    ("template", "case", "base", "ptc"), [("peri", "ipp", PERI, 0.005), ("private", "wind-2001", PRIVATE, 0)]
)
def test_cash_flow_irr_and_cover_agree(template, case, base, ptc, ours, theirs):
    found = run_case(template, case, base | ours)
    sam = single_owner(ptc_fed_amount=[ptc], **theirs)
    sam.execute()
    outputs = sam.Outputs
    assert [cash * 1000 for cash in found.rows["after_tax_cash"]] == pytest.approx(
        outputs.cf_project_return_aftertax, rel=1e-6, abs=1
    )
    assert found.results["equity_irr"] * 100 == pytest.approx(outputs.project_return_aftertax_irr, abs=1e-3)
    assert found.results["dscr_min"] == pytest.approx(outputs.min_dscr, rel=1e-6)
