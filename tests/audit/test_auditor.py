import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from tests.audit.examples import write
from workbook_engine.audit.auditor import audit_workbook
from workbook_engine.audit.folder import audit_folder

NPV = -2000 + sum((700 * 1.1**year - 100) / 1.08 ** (year + 1) for year in range(6))


@pytest.fixture
def faulty(tmp_path):
    return write(tmp_path / "faulty.xlsx", {"D7": "=D2-D6+5", "F7": "=F2-F6", "E3": 742})


def test_findings_are_ranked_by_what_their_repair_is_worth(faulty):
    audit = audit_workbook(faulty)
    typed, plug = audit.findings[:2]
    assert [output.label for output in audit.outputs] == ["IRR", "NPV"]
    assert (typed.where, plug.where) == ("Cash Flow!E3", "Cash Flow!D7")
    on_npv = [next(effect for effect in finding.effects if effect.label == "NPV") for finding in (typed, plug)]
    assert on_npv[0].before == pytest.approx(NPV - 500 / 1.08**3 + 5 / 1.08**2)
    assert [effect.after - effect.before for effect in on_npv] == pytest.approx([500 / 1.08**3, -5 / 1.08**2])
    assert audit.to_frame()["rule"].tolist()[:2] == ["typed-over", "inconsistent-formula"]


def test_a_named_output_decides_the_ranking(wbe, faulty):
    result = wbe("audit", faulty, "--output", "'Cash Flow'!D8", "--json")
    findings = json.loads(result.stdout)["findings"]
    assert result.exit_code == 1
    assert [(item["cells"], len(item["effects"])) for item in findings[:2]] == [
        (["Cash Flow!D7"], 1),
        (["Cash Flow!E3"], 0),
    ]


def test_selecting_and_waiving(wbe, faulty, tmp_path):
    def rules(*options):
        document = json.loads(wbe("audit", faulty, "--json", *options).stdout)
        return [item["rule"] for item in document["findings"] if item["severity"] == "error"], document["waived"]

    assert rules("--select", "typed-over,macros")[0] == rules("--ignore", "inconsistent-formula")[0] == ["typed-over"]
    assert len(rules("--waive", "typed-over Cash Flow!E4", "--waive", "typed-over [other.xlsx]Cash Flow")[0]) == 2
    waivers = tmp_path / "waivers.txt"
    waivers.write_text("# Agreed\ntyped-over 'cash flow'!C3:H3 # a contract\ninconsistent-formula\n", encoding="utf-16")
    left, waived = rules("--waivers", waivers)
    assert (left, sorted(item["waiver"] for item in waived)) == ([], ["", "a contract"])
    assert wbe("audit", faulty, "--waivers", waivers).exit_code == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--select", "typo"], "no rule 'typo'"),
        (["--waive", "macros S!x"], "not a cell"),
        (["--output", "nothing"], "no cell or name"),
        (["-o", "findings.pdf"], "End it in"),
    ],
)
def test_bad_usage(wbe, faulty, options, words):
    result = wbe("audit", faulty, *options)
    assert result.exit_code == 2
    assert words in result.stderr


def test_the_terminal_summary_and_the_xlsx(wbe, faulty, tmp_path):
    result = wbe("audit", faulty, "-o", tmp_path / "findings.xlsx")
    assert "2 errors, 0 warnings" in result.stdout
    assert "Repair: =E2*Inputs!$B$3" in result.stdout
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "findings.xlsx")["Findings"] for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=E2*Inputs!$B$3"] == ["s"]
    assert wbe("audit", faulty, "-o", faulty).exit_code == 2


def test_an_unreadable_file_does_not_stop_a_folder(wbe, faulty, tmp_path):
    (tmp_path / "old").mkdir()
    write(tmp_path / "old" / "sound.xlsx")
    (tmp_path / "broken.xlsx").write_bytes(faulty.read_bytes()[:500])
    shutil.copy(faulty, tmp_path / "~$faulty.xlsx")
    result = wbe("audit", tmp_path, "--json")
    files = json.loads(result.stdout)["files"]
    assert result.exit_code == 2
    assert [(file["counts"]["error"], "error" in file) for file in files] == [(0, True), (2, False), (0, False)]
    steps = []
    with ThreadPoolExecutor(1) as executor:
        audits = audit_folder(tmp_path, executor=executor, progress=lambda *step: steps.append(step))
    assert ([audit.ok for audit in audits], steps[-1]) == ([False, False, True], (3, 3))


def test_crest(real_workbooks):
    audit = audit_workbook(real_workbooks / "models" / "nrel_crest_solar.xlsx")
    assert not [finding for finding in audit.findings if finding.rule in ("stale-value", "circular-reference")]
    assert any("Cost of Energy" in output.label for output in audit.outputs)
