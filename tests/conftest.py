import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from workbook_engine.cli.main import wbe as wbe_group


def pytest_addoption(parser):
    parser.addoption("--workbooks", type=Path, help="folder that holds the real workbooks, in models/ and functions/")
    parser.addoption("--formulas-cases", type=int, default=2, help="random cases per template for `formulas`")


@pytest.fixture(scope="session")
def real_workbooks(request):
    folder = request.config.getoption("--workbooks")
    if folder is None:
        pytest.skip("the real workbooks are not part of the project; pass their folder as --workbooks=FOLDER")
    return folder.resolve()


@pytest.fixture(scope="session")
def libreoffice():
    if not (shutil.which("soffice") or shutil.which("libreoffice")):
        pytest.skip("LibreOffice is not installed")


@pytest.fixture(scope="session")
def fixtures():
    return Path(__file__).parent.parent / "fixtures"


@pytest.fixture(scope="session")
def wbe():
    """Run a command in this process. The result has exit_code, stdout and stderr; a traceback fails the test."""
    return lambda *args: CliRunner().invoke(wbe_group, [str(arg) for arg in args], catch_exceptions=False)


@pytest.fixture(scope="session")
def case_file(tmp_path_factory):
    """The workbook of a template's case, written once. Tests must not change it."""
    from workbook_engine import new_workbook

    folder = tmp_path_factory.mktemp("cases")

    def written(template="peri", case=None):
        path = folder / f"{template}-{case}.xlsx"
        if not path.exists():
            new_workbook(template, path, case)
        return path

    return written
