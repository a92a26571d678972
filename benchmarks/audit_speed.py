"""The time of `wbe audit` as a multiple of the time of `wbe recalc`, whole process, on each workbook.

usage: python benchmarks/audit_speed.py WORKBOOK_OR_FOLDER... [--repeats 3]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path


def cpu_seconds(*arguments):
    before = os.times()
    done = subprocess.run([sys.executable, "-m", "workbook_engine", *arguments], capture_output=True, text=True)
    if done.returncode > 1 or "Traceback" in done.stderr:
        sys.exit(done.stderr)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print(f"{'workbook':32}{'recalc s':>10}{'audit s':>10}{'ratio':>8}")
    for path in (book for at in options.paths for book in (sorted(at.glob("*.xlsx")) if at.is_dir() else [at])):
        with tempfile.TemporaryDirectory() as folder:
            commands = [("recalc", path, "-o", f"{folder}/out.xlsx"), ("audit", path, "-o", f"{folder}/out.html")]
            rounds = [[cpu_seconds(*command) for command in commands] for _ in range(options.repeats)]
        recalc, audit = map(min, zip(*rounds, strict=True))
        print(f"{path.name:32}{recalc:10.2f}{audit:10.2f}{audit / recalc:8.1f}")


if __name__ == "__main__":
    main()
