import pytest

from workbook_engine import run_case


def worksheet(**settings):
    return run_case("small-wind", None, settings)


def test_the_sixteen_lines_by_hand():
    found = worksheet(grants=2000, tax_credit_rate=0.3, annual_maintenance=300, retail_price=0.15).results
    cost = ((40_000 - 2000 - 12_000) * 0.083679 + 300) / 17_520
    assert found["cost_per_kwh"] == pytest.approx(cost, abs=1e-6)
    assert found["savings_per_kwh"] == pytest.approx(0.15 - cost, abs=1e-6)
    assert found["blended_savings_per_kwh"] == pytest.approx(0.75 * 0.15 + 0.25 * 0.052 - cost, abs=1e-6)
    assert found["cautious_cost_per_kwh"] == pytest.approx((28_800 * 0.083679 + 375) / 14_016, abs=1e-6)
    assert found["hopeful_cost_per_kwh"] == pytest.approx((23_200 * 0.083679 + 225) / 21_024, abs=1e-6)


def test_the_rule_of_thumb_applies_only_when_no_maintenance_is_given():
    assert worksheet().results["maintenance_cost"] == pytest.approx(175.2)
    assert worksheet(annual_maintenance=0).results["maintenance_cost"] == 0


@pytest.mark.parametrize(
    ("rate", "years", "factor"), [(0.075, 10, 0.1457), (0.035, 40, 0.0468), (0.065, 35, 0.0731), (0, 20, 0.05)]
)
def test_recovery_factors(rate, years, factor):
    assert worksheet(interest_rate=rate, life_years=years).results["recovery_factor"] == pytest.approx(factor, abs=5e-5)


def test_warnings():
    assert worksheet().warnings == []
    assert "unlikely to reach" in worksheet(capacity_factor=0.45).warnings[0]
    large = worksheet(capacity_kw=150, tax_credit_rate=0.3)
    assert large.results["net_cost"] == 40_000
    assert "too large for the tax credit" in large.warnings[0]
