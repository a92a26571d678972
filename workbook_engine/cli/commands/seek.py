from pathlib import Path

import click

from workbook_engine.cli.common import PATH, json_option, say, set_option
from workbook_engine.cli.studies import finish, own_formulas_option


@click.command("seek")
@click.argument("file", type=PATH)
@click.option("--vary", required=True, metavar="NAME[=LOW:HIGH]", help="The input or cell to change, and its range.")
@click.option("--goal", required=True, metavar="NAME=VALUE", help="The result or cell, and the value wanted.")
@click.option("-o", "--out", type=PATH, help="Write the workbook with the value found.")
@set_option
@own_formulas_option
@json_option
def command(
    file: Path, vary: str, goal: str, out: Path | None, settings: dict[str, str], own_formulas: bool, as_json: bool
) -> None:
    """Find the input that gives a wanted result, in any workbook.

    As in: wbe seek plan.xlsx --vary energy_price --goal equity_irr=15%
    """
    from workbook_engine.studies.seek import goal_seek

    (name, _, ends), (result, equals, wanted) = vary.partition("="), goal.rpartition("=")
    if not equals or not result.strip():
        raise click.BadParameter(f"{goal!r} is not NAME=VALUE, as in equity_irr=15%", param_hint="--goal")
    between = ends.split(":") if ends else None
    found = goal_seek(
        file, name, result, wanted, between=between, settings=settings, own_formulas=own_formulas, out=out
    )
    finish(found, lambda sought: say(sought.summary), out, as_json)
