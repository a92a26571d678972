import json

import pytest

from workbook_engine.audit.auditor import audit_workbook

TEMPLATES = ["peri", "private", "iou", "public", "offshore", "fcr", "small-wind"]


def test_the_list_of_templates_is_complete(wbe):
    listed = json.loads(wbe("templates", "--json").stdout)["templates"]
    assert sorted(template["template"] for template in listed) == sorted(TEMPLATES)


@pytest.mark.parametrize("template", TEMPLATES)
def test_our_own_workbooks_have_no_errors_or_warnings(wbe, tmp_path, template):
    wbe("new", template, "-o", tmp_path / "ours.xlsx")
    audit = audit_workbook(tmp_path / "ours.xlsx")
    assert audit.formulas and audit.outputs
    assert [(item.rule, item.where, item.message) for item in audit.findings if item.severity != "note"] == []
