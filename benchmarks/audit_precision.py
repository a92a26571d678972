"""The share of the audit's errors and warnings on unchanged workbooks that are worth an auditor's time.

usage: python benchmarks/audit_precision.py FOLDER

It draws 50 findings, or all if there are fewer, and looks them up in audit_labels.tsv. Those verdicts are
model-labelled. A finding without a verdict is printed for reading, and counts as not worth the time.
"""

import argparse
import csv
import random
from pathlib import Path

from workbook_engine.audit.folder import audit_folder


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    with Path(__file__).with_name("audit_labels.tsv").open(encoding="utf-8") as stream:
        verdicts = {tuple(row[:3]): row[3] for row in csv.reader(stream, delimiter="\t")}
    findings = {
        (audit.path.stem, finding.rule, "".join(finding.cells[:1])): finding
        for audit in audit_folder(folder)
        for finding in audit.findings
        if finding.severity != "note"
    }
    sample = random.Random(1).sample(sorted(findings), min(50, len(findings)))
    for key in sample:
        if key not in verdicts:
            print("no verdict:", *key, findings[key].message, sep="\t")
    worth = sum(verdicts.get(key) == "yes" for key in sample)
    print(f"{worth} of {len(sample)} ({worth / max(len(sample), 1):.0%}) are worth it, out of {len(findings)} in all")


if __name__ == "__main__":
    main()
