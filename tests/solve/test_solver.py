import numpy as np
import pytest

from tests.random_inputs import random_inputs
from workbook_engine import NoSolutionError, run_case
from workbook_engine.language.evaluation import Evaluation
from workbook_engine.models.catalog import case_names, load_case, load_model
from workbook_engine.solve.price import lowest_price

GAS_PLANT_TERMS = {"debt_rate": 0.08, "debt_years": 15, "target_dscr_min": 1.25, "target_irr": 0.12}


def solve(template, case=None, **settings):
    return run_case(template, case, settings, solve=True)


def missed(outcome):
    return [target.name for target in outcome.targets if target.met is False]


def test_the_best_escalator_on_gas_plant_terms_is_near_0_4_percent():
    found = solve("private", solve_for="price and debt share and escalator", **GAS_PLANT_TERMS)
    assert found.inputs["price_escalation"] == pytest.approx(0.0042, abs=0.0002)
    assert found.results["coe_nominal"] == pytest.approx(0.0365, abs=0.0001)


@pytest.mark.parametrize(
    ("case", "settings", "printed"),
    [
        ("wind-1996", {"price_escalation": 0.035}, "1.40 1.47 1.54 1.62 1.69 1.77 1.86 1.94 2.02 2.11 2.20 2.28"),
        ("wind-1996", {}, "1.43 " * 8 + "1.42 1.42 1.42 1.40"),
        ("wind-1996-sculpted", {}, "1.40 " * 12),
    ],
)
def test_the_cover_series_of_table_3_3(case, settings, printed):
    cover = solve("private", case, **settings).rows["dscr"][1:13]
    assert cover == pytest.approx([float(ratio) for ratio in printed.split()], abs=0.01)


def test_table_3_3s_escalating_price_implies_59_percent_equity_not_56():
    assert solve("private", price_escalation=0.035).results["equity_share"] == pytest.approx(0.594, abs=0.001)


def test_the_primers_tight_constraints_bind():
    assert solve("peri", "ipp").binding == ["target_dscr_avg"]
    assert solve("peri", "genco").binding == ["target_irr"]


@pytest.mark.parametrize("template", ["peri", "private", "offshore"])
def test_a_solution_meets_every_target_and_a_lower_price_misses_one(template):
    solved = 0
    for seed in range(14):
        inputs = random_inputs(template, seed) | {"target_irr": 0.12}
        try:
            found = solve(template, **inputs)
        except NoSolutionError:
            continue
        solved += 1
        assert missed(found) == [], seed
        if found.inputs["solve_for"] != "most debt" and found.inputs["energy_price"] > 0:
            lower = found.inputs | {"energy_price": found.inputs["energy_price"] * (1 - 1e-5)}
            assert missed(run_case(template, None, lower)), seed
    assert solved >= 7


@pytest.mark.parametrize("template", ["peri", "private"])
def test_no_structure_on_a_fine_grid_is_cheaper(template):
    model, draw = load_model(template), np.random.default_rng(3)
    for seed in range(4):
        inputs = random_inputs(template, seed) | {"target_irr": 0.14, "target_dscr_min": 1.4, "second_price_year": 41}
        inputs = {key: inputs[key] for key in model.inputs} | {"debt_repayment": "level payment"}
        found = solve(template, **inputs | {"solve_for": "price and both loans"})
        senior = np.append(draw.uniform(0, 1, 1500), found.inputs["debt_share"] + draw.normal(0, 0.002, 500))
        second = np.append(draw.uniform(0, 0.5, 1500), found.inputs["second_debt_share"] + draw.normal(0, 0.002, 500))
        keep = (senior >= 0) & (second >= 0) & (senior + second <= inputs["max_debt_share"])
        trial = Evaluation(model, inputs).varying({"debt_share": senior[keep], "second_debt_share": second[keep]})
        costs = trial.varying({"energy_price": lowest_price(trial)}).vector("coe_nominal")
        assert found.results["coe_nominal"] <= np.nanmin(costs) * (1 + 1e-7), seed


def test_prices_for_many_scenarios_equal_those_solved_one_by_one():
    factors, rates = np.linspace(0.15, 0.55, 9), np.linspace(0.12, 0, 9)
    base = Evaluation(load_model("peri"), load_case("peri", "ipp").inputs)
    prices = lowest_price(base.varying({"capacity_factor": [*factors, 1e-6], "debt_rate": [*rates, 0.07]}))
    alone = [
        solve("peri", "ipp", capacity_factor=f, debt_rate=r).inputs["energy_price"]
        for f, r in zip(factors, rates, strict=True)
    ]
    assert prices == pytest.approx([*alone, np.nan], rel=1e-8, nan_ok=True)


def test_the_most_debt_is_what_the_cover_allows():
    found = solve("private", solve_for="most debt", energy_price=0.06)
    annuity = (1 - 1.095**-12) / 0.095
    assert found.inputs["debt_share"] == pytest.approx(
        min(found.rows["operating_income"][1:13]) / 1.4 * annuity / 50_000
    )
    assert (found.inputs["energy_price"], found.binding) == (0.06, ["target_dscr_min"])


def test_the_most_debt_is_found_where_hardly_any_share_is_feasible():
    price = run_case("private").inputs["energy_price"] * (1 + 1e-6)
    assert solve("private", solve_for="most debt", energy_price=price).inputs["debt_share"] == pytest.approx(
        0.4675, abs=1e-4
    )


def test_the_cap_stops_the_solver_and_is_said_to_bind():
    found = solve("private", max_debt_share=0.3)
    assert found.inputs["debt_share"] == pytest.approx(0.3)
    assert found.binding == ["target_irr", "max_debt_share"]


def test_conflicting_targets_are_named():
    with pytest.raises(NoSolutionError, match=r"target_irr.* and .*target_dscr_min.* conflict"):
        solve("private", solve_for="most debt", energy_price=0.045)
    with pytest.raises(NoSolutionError, match=r"target_irr.*cannot be met at any price"):
        solve("peri", capacity_factor=0.0001)
    with pytest.raises(NoSolutionError, match="no target"):
        solve("private", target_irr=0, target_dscr_min=0)
    with pytest.raises(NoSolutionError, match="second loan is longer"):
        solve("peri", "ipp", contract_years=16, solve_for="price and both loans")


@pytest.mark.parametrize("case", case_names("private"))
def test_a_new_case_already_holds_its_solution(case):
    new, solved = run_case("private", case), solve("private", case)
    assert missed(new) == []
    assert {key: new.inputs[key] for key in solved.solved} == pytest.approx(solved.solved)
    assert new.inputs["debt_share"] + new.inputs["second_debt_share"] + new.results["equity_share"] == pytest.approx(1)
