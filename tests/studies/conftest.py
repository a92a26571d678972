import pytest

from tests.studies.books import SHOP, workbook


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    return workbook(tmp_path_factory.mktemp("shop") / "shop.xlsx", SHOP)
