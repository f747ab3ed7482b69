"""What each release stored opens whole in this version. Never change or remove a data set to make this pass."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from django.db import connection

from tests.system.make_release_data import RELEASES
from tests.system.processes import manage

VERSIONS = ["1.0.0"]


def connect(env):
    if "DATABASE_URL" in env:
        return psycopg.connect(env["DATABASE_URL"])
    return sqlite3.connect(Path(env["YAKKAN_DATA_DIR"]) / "yakkan.sqlite3")


@pytest.mark.parametrize("version", VERSIONS)
def test_a_releases_data_and_terms_books_open_migrate_and_verify(version, empty_installation, tmp_path):
    shutil.unpack_archive(RELEASES / f"{version}-{connection.vendor}.zip", backup := tmp_path / "backup")
    expected = json.loads((backup / "expected.json").read_text())
    env = empty_installation | {"YAKKAN_TERMS_DIR": str(backup / "terms")}

    restored = manage("restore", backup, env=env)
    assert restored.returncode == 0 and "OK: everything checks" in restored.stdout, restored.stdout + restored.stderr
    assert manage("check_terms", env=env).returncode == 0

    with closing(connect(env)) as database:
        for table, rows in expected["rows"].items():
            assert database.execute(f'SELECT count(*) FROM "{table}"').fetchone()[0] >= rows, table
    for line, records in expected["exports"].items():
        now = map(json.loads, manage(*line.split(), env=env).stdout.splitlines())
        assert [{key: new[key] for key in old} for old, new in zip(records, now, strict=True)] == records != []
