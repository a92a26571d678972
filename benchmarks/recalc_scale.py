"""How the time and memory of `wbe recalc` grow with a workbook, whole process.

usage: python benchmarks/recalc_scale.py [FORMULAS ...]

The workbook is a ledger with no stored values and no shared formulas: each row has a chain to the row before, a branch,
a lookup in whole columns, a running total and a conditional sum.
"""

import sys
import tempfile
from pathlib import Path

import xlsxwriter
from measure import WBE, measure

ROW = [
    "=MOD(A{above}*7+3,97)",
    "=VLOOKUP(A{row},Prices!$A:$B,2,FALSE)",
    "=B{row}*(1+Prices!$D$1)^(A{row}/12)",
    "=IF(C{row}>50,C{row}*0.3,0)",
    "=ROUND(C{row}-D{row},2)",
    "=F{above}*0.99+E{row}",
    "=SUM(E$1:E{row})",
    "=MAX(0,MIN(C{row}:E{row}))",
    "=IFERROR(F{row}/A{row},0)",
    "=SUMIF(Prices!$A$1:$A$12,MOD(A{row},12),Prices!$B$1:$B$12)",
]


def write_ledger(path: Path, formulas: int) -> None:
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as workbook:
        ledger, prices = workbook.add_worksheet("Ledger"), workbook.add_worksheet("Prices")
        for number in range(97):
            prices.write_row(number, 0, [number, 20 + number * 0.75, None, None if number else 0.02])
        ledger.write_row(0, 0, [1] * len(ROW))
        for above in range(1, formulas // len(ROW) + 1):
            for column, formula in enumerate(ROW):
                ledger.write_formula(above, column, formula.format(above=above, row=above + 1), None, "")


def main() -> None:
    print("| Formulas | Wall time | CPU time | Peak memory | Growth of CPU, memory |\n|---|---|---|---|---|")
    before = None
    with tempfile.TemporaryDirectory() as name:
        for formulas in map(int, sys.argv[1:] or (5_000, 50_000, 500_000)):
            write_ledger(Path(name, "ledger.xlsx"), formulas)
            found = measure([*WBE, "recalc", Path(name, "ledger.xlsx"), "-o", Path(name, "out.xlsx")])
            if found.status:
                sys.exit(f"wbe recalc failed on {formulas:,} formulas")
            growth = f"{found.cpu / before.cpu:.1f}, {found.megabytes / before.megabytes:.1f}" if before else ""
            print(f"| {formulas:,} | {found.seconds:.1f} s | {found.cpu:.1f} s | {found.megabytes:.0f} MB | {growth} |")
            before = found


if __name__ == "__main__":
    main()
