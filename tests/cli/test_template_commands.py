import json
import shutil
import subprocess
import sys

import openpyxl
import pytest

from tests.editing import document, named_cell, with_inputs
from workbook_engine.models.catalog import TEMPLATES


@pytest.fixture
def copy(case_file, tmp_path):
    return shutil.copy(case_file("public"), tmp_path / "my plant.xlsx")


def test_templates_lists_cases_and_inputs(wbe):
    listed = {entry["template"]: entry["cases"] for entry in document(wbe("templates", "--json"))["templates"]}
    assert tuple(listed) == TEMPLATES
    assert (listed["peri"][0], len(listed["peri"]), len(listed["offshore"])) == ("genco", 12, 21)
    assert "fixed_charge_rate" in wbe("templates", "fcr").stdout


def test_run_writes_a_report_beside_the_input_and_prints_the_results(wbe, copy):
    result = wbe("run", copy)
    assert result.exit_code == 0
    assert "0.0288" in result.stdout and "Cross-check passed" in result.stdout
    assert sorted(path.name for path in copy.parent.iterdir()) == ["my plant-report.xlsx", "my plant.xlsx"]


def test_json_alone_writes_no_file(wbe, copy):
    found = document(wbe("run", copy, "--json", "--set", "repi_share=0%"))
    assert found.keys() >= {"template", "inputs", "results", "years", "rows", "warnings"}
    assert found["results"]["coe_nominal"] == pytest.approx(0.0435, abs=1e-4)
    assert {len(row) for row in found["rows"].values()} == {len(found["years"])}
    assert list(copy.parent.iterdir()) == [copy]


def test_solve_writes_the_solution_into_the_blue_cells_and_says_what_binds(wbe, case_file, tmp_path):
    result = wbe("solve", case_file("private"), "-o", tmp_path / "solved.xlsx", "--set", "ptc_rate=0")
    assert "Binding: target_irr, target_dscr_min" in result.stdout
    book = openpyxl.load_workbook(tmp_path / "solved.xlsx", data_only=True)
    assert named_cell(book, "energy_price").value == pytest.approx(0.0656, abs=1e-4)
    assert [cell.value for cell in book["Summary"]["E"]].count("met, binds") == 2


def test_exit_statuses(wbe, case_file, copy, tmp_path):
    assert wbe("run", case_file("peri"), "--json", "--set", "energy_price=0.05").exit_code == 0
    assert (
        "conflict"
        in document(
            wbe("solve", case_file("private"), "--json", "--set=solve_for=most debt", "--set=energy_price=0.045"), 1
        )["error"]
    )
    assert document(wbe("check", copy, "--json"))["ok"] is True
    found = document(wbe("check", with_inputs(copy, copy, coe_nominal=0.01), "--json"), 1)
    assert found["differences"][0].keys() >= {"cell", "model", "workbook", "root"}
    assert wbe("run", copy, "--set", "capacity_factor=30").exit_code == 2
    assert wbe("new", "peri", "--case", "gencoo", "-o", tmp_path / "x.xlsx").stderr.count("Did you mean genco") == 1


@pytest.mark.parametrize("damage", ["missing", "empty", "truncated", "text", "folder"])
def test_a_bad_file_gets_one_line(wbe, copy, damage):
    content = copy.read_bytes()
    copy.unlink()
    if damage == "folder":
        copy.mkdir()
    elif damage != "missing":
        copy.write_bytes({"empty": b"", "truncated": content[:5000], "text": b"a,b\n1,2\n"}[damage])
    result = wbe("run", copy)
    assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)
    assert "my plant.xlsx" in result.stderr


def test_outputs_that_must_not_be_written(wbe, copy):
    before, locked = copy.read_bytes(), shutil.copy(copy, copy.with_name("open.xlsx"))
    copy.with_name("~$open.xlsx").write_bytes(b"owner")
    for output, words in [
        (copy, "also the input"),
        (locked, "open in Excel"),
        (copy.with_suffix(".csv"), ".xlsx"),
        (copy.parent / "no" / "x.xlsx", "does not exist"),
    ]:
        result = wbe("run", copy, "-o", output)
        assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)
        assert words in result.stderr
    assert copy.read_bytes() == locked.read_bytes() == before


def test_an_edited_file_is_kept_when_its_name_is_written_again(wbe, tmp_path):
    path = tmp_path / "plant.xlsx"
    for _ in range(2):
        assert wbe("new", "fcr", "-o", path).stderr == ""
    edited = with_inputs(path, path, capacity_factor=0.4).read_bytes()
    assert "plant-backup.xlsx" in wbe("new", "fcr", "-o", path).stderr
    assert (tmp_path / "plant-backup.xlsx").read_bytes() == edited


def test_watch_runs_again_on_each_save_and_outlives_a_bad_one(case_file, tmp_path):
    path = shutil.copy(case_file("fcr"), tmp_path / "plant.xlsx")
    command = [sys.executable, "-m", "workbook_engine", "run", path, "--watch", "--json", "-o", tmp_path / "out.xlsx"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            lines = []
            for factor in (40, 0.4, None):
                lines.append(process.stdout.readline())
                while "Watching" not in process.stdout.readline():
                    assert process.poll() is None
                if factor:
                    with_inputs(path, tmp_path / "saving.xlsx", capacity_factor=factor).replace(path)
        finally:
            process.kill()
    assert "needs mending" in lines[1]
    assert [json.loads(lines[n])["inputs"]["capacity_factor"] for n in (0, 2)] == [0.338, 0.4]


def test_help_imports_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "workbook_engine", "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "pandas", "scipy", "openpyxl", "xlsxwriter", "formulas"}
