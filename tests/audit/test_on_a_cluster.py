import shutil

from tests.editing import document
from tests.studies.clusters import loopback_cluster


def test_a_folder_audit_on_dask_equals_the_local_one(wbe, fixtures, tmp_path):
    for name in ("typed-over.xlsx", "sound.xlsx"):
        shutil.copy(fixtures / "audit" / name, tmp_path)
    (tmp_path / "unreadable.xlsx").write_bytes(b"no workbook")
    with loopback_cluster(1) as cluster:
        remote = document(wbe("audit", tmp_path, "--json", "--scheduler", cluster.scheduler_address), 2)
    assert remote == document(wbe("audit", tmp_path, "--json", "--workers", "1"), 2)
    findings = [finding for file in remote["files"] for finding in file["findings"]]
    assert [finding["rule"] for finding in findings if finding["severity"] != "note"] == ["typed-over"]
