"""Expected values are hand calculations or numpy-financial's, through pyxirr."""

import numpy as np
import pytest
import pyxirr

from workbook_engine import InputError, run_case

LOAN = 98_455


def ipp(**settings):
    return run_case("peri", "ipp", settings)


def sculpted(**settings):
    return run_case("private", "wind-1996-sculpted", settings)


def test_two_payments_a_year_follow_a_half_yearly_annuity():
    rows = ipp(debt_payments_per_year=2).rows
    interest = [-pyxirr.ipmt(0.035, period, 30, LOAN) for period in range(1, 31)]
    assert rows["debt_service"][1:16] == pytest.approx([-2 * pyxirr.pmt(0.035, 30, LOAN)] * 15)
    assert rows["debt_interest"][1:16] == pytest.approx(np.add(interest[::2], interest[1::2]))


def test_level_principal_pays_interest_on_the_falling_balance():
    once, twice = (ipp(debt_repayment="level principal", debt_payments_per_year=n).rows for n in (1, 2))
    assert once["debt_principal"][1:17] == pytest.approx([LOAN / 15] * 15 + [0])
    assert once["debt_interest"][2] == pytest.approx(LOAN * 14 / 15 * 0.07)
    assert twice["debt_interest"][1] == pytest.approx(LOAN * 0.035 + LOAN * 29 / 30 * 0.035)


def test_the_guarantee_fee_is_on_the_balance_deductible_and_part_of_the_service():
    plain, rows = ipp().rows, ipp(guarantee_fee_rate=0.01).rows
    assert rows["guarantee_fee"][1] == pytest.approx(984.55)
    assert rows["debt_service"][1] == pytest.approx(plain["debt_service"][1] + 984.55)
    assert rows["income_tax"][1] == pytest.approx(plain["income_tax"][1] - 0.4 * 984.55)


def test_a_late_start_moves_part_of_everything_into_one_more_year():
    found = ipp(first_year_fraction=0.25, ptc_mode="escalating")
    rows, service = found.rows, found.rows["debt_service"]
    assert found.years[-1] == 2025
    assert [rows["energy"][year] for year in (1, 2, 21)] == pytest.approx([74_022, 296_088, 222_066])
    assert rows["price"][21] == pytest.approx(0.0753 * 1.02**20)
    assert rows["ptc"][11:13] == pytest.approx([222_066 * 0.019 * 1.025**10, 0])
    assert rows["debt_interest"][1] == pytest.approx(LOAN * 0.07 / 4)
    assert [service[1], service[16], service[17]] == pytest.approx([service[2] / 4, service[2] * 0.75, 0])
    assert rows["reserve_release"][16] == 5410
    assert found.results["dscr_avg"] == pytest.approx(np.mean(rows["dscr"][1:16]))


def test_a_subordinate_loan_is_covered_by_what_the_senior_leaves_and_a_concurrent_one_jointly():
    senior, second = -pyxirr.pmt(0.07, 15, LOAN), -pyxirr.pmt(0.075, 18, 14_065)
    behind, beside = (ipp(second_debt_share=0.1, second_debt_ranking=r).rows for r in ("subordinate", "concurrent"))
    income = behind["operating_income"][1]
    assert [behind["dscr"][1], behind["second_dscr"][1]] == pytest.approx([income / senior, (income - senior) / second])
    assert [beside["dscr"][1], beside["second_dscr"][1]] == pytest.approx([income / (senior + second)] * 2)
    assert behind["amortization"][17] == pytest.approx(1970 / 8 / 18)


def test_no_debt_has_no_cover():
    found = run_case("peri", "all-equity")
    assert [found.results[key] for key in ("dscr_min", "dscr_avg", "llcr", "second_dscr_min")] == [None] * 4
    assert set(found.rows["dscr"]) == {None}


def test_rates_of_zero_give_the_limit():
    found = ipp(debt_rate=0, coe_discount_rate=0, npv_discount_rate=0, inflation=0)
    assert found.rows["debt_service"][1:16] == pytest.approx([LOAN / 15] * 15)
    assert found.results["coe_nominal"] == pytest.approx(0.0753 * (1.02**20 - 1) / 0.02 / 20)
    assert found.results["equity_npv"] == pytest.approx(sum(found.rows["after_tax_cash"]))


def test_loan_life_cover_is_the_present_value_of_the_cash_over_the_loan():
    found = ipp()
    assert found.results["llcr"] == pytest.approx(pyxirr.npv(0.07, [0, *found.rows["operating_income"][1:16]]) / LOAN)


def test_the_lender_tests_cover_at_p90_and_the_owner_keeps_p50():
    options = {"variable_om_per_kwh": 0.004, "land_payment": "royalty", "royalty_rate": 0.03}
    options |= {"ptc_mode": "escalating", "ptc_monetized": "yes"}
    tested, poor = ipp(lender_energy_share=0.88, **options), ipp(capacity_factor=0.338 * 0.88, **options)
    assert tested.rows["dscr"][1:16] == pytest.approx(poor.rows["dscr"][1:16])
    assert tested.results["equity_irr"] == ipp(**options).results["equity_irr"]


def test_a_sculpted_loan_is_the_present_value_of_income_over_cover():
    found = sculpted()
    income = found.rows["operating_income"][1:13]
    assert found.results["debt_amount"] == pytest.approx(pyxirr.npv(0.095, [0, *income]) / 1.4)
    assert found.rows["dscr"][1:13] == pytest.approx([1.4] * 12)


def test_sculpted_debt_stops_at_its_cap_and_says_so():
    for cap in (1, 0.8):
        found = sculpted(energy_price=0.5, max_debt_share=cap)
        assert found.results["debt_amount"] == pytest.approx(50_000 * cap)
        assert found.ok
        assert any("stops at its cap" in warning for warning in found.warnings)


def test_a_cap_that_does_not_bind_changes_nothing():
    free, capped = sculpted(), sculpted(max_debt_share=0.7)
    assert (capped.results, capped.rows, capped.warnings) == (free.results, free.rows, [])


def test_negative_income_carries_no_debt():
    found = sculpted(energy_price=0.002)
    assert (found.results["debt_amount"], found.results["dscr_min"], found.results["equity_share"]) == (0, None, 1)
    assert set(found.rows["debt_opening_balance"]) == {0}


def test_sculpting_holds_its_cover_with_every_complication():
    found = ipp(
        debt_repayment="sculpted",
        guarantee_fee_rate=0.01,
        debt_payments_per_year=2,
        first_year_fraction=0.7,
        second_debt_share=0.05,
        second_debt_years=6,
        second_debt_ranking="concurrent",
    )
    assert found.rows["dscr"][1:16] == pytest.approx([1.8] * 15)
    assert found.ok


def test_a_schedule_must_repay_the_loan_within_its_term():
    with pytest.raises(InputError, match="does not repay 100%"):
        run_case("peri", "ipp-monetized", {"debt_years": 12})
