"""PySAM's single-owner model, set to a plain 100 MW wind project with its other costs and reserves off."""

from PySAM import Singleowner

OFF = (
    "construction_financing_cost cost_debt_closing cost_debt_fee cost_other_financing dscr_reserve_months "
    "months_working_reserve months_receivables_reserve reserves_interest salvage_percentage equip1_reserve_cost "
    "prop_tax_assessed_decline ptc_fed_escal om_capacity_escal depr_alloc_macrs_15_percent depr_alloc_sl_5_percent "
    "depr_alloc_sl_15_percent depr_alloc_sl_20_percent depr_alloc_sl_39_percent depr_alloc_custom_percent "
    "depr_bonus_fed depr_bonus_sta debt_option payment_option dscr_limit_debt_fraction system_use_lifetime_output"
)
PROJECT = {
    "gen": [33_800.0] * 8760,
    "system_capacity": 100_000,
    "cp_system_nameplate": 100,
    "degradation": [0],
    "analysis_period": 20,
    "total_installed_cost": 126e6,
    "inflation_rate": 2.5,
    "federal_tax_rate": [35],
    "state_tax_rate": [0],
    "om_capacity": [20.67],
    "om_fixed": [0],
    "om_production": [0],
    "insurance_rate": 1.025,
    "property_tax_rate": 1,
    "prop_tax_cost_assessed_percent": 100,
    "ppa_soln_mode": 1,
    "ppa_price_input": [0.0753],
    "ppa_escalation": 2,
    "debt_percent": 70,
    "term_int_rate": 7,
    "term_tenor": 15,
    "depr_alloc_macrs_5_percent": 100,
    "itc_fed_percent": [0],
    "ptc_fed_term": 10,
}


def single_owner(**changes):
    sam = Singleowner.default("WindPowerSingleOwner")
    for name, value in (dict.fromkeys(OFF.split(), 0) | PROJECT | changes).items():
        sam.value(name, value)
    return sam
