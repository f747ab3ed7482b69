import pytest

from accounts.delivery import deliver_now
from tests.factories import command, make_issuer
from tests.invoicing import builders
from tests.system.processes import manage

EXPORT = ("export_invoices", "--month", "2025-07")


@pytest.fixture
def backup(transactional_db, tmp_path):
    make_issuer()
    builders.calendar()
    builders.prices()
    builders.use(builders.new_contract())
    builders.bill()
    deliver_now()
    assert "and 1 files" in command("backup", tmp_path / "backup").out
    return tmp_path / "backup"


def test_a_backup_restores_into_an_empty_installation_and_verifies(backup, empty_installation):
    restored = manage("restore", backup, env=empty_installation)
    assert restored.returncode == 0 and "OK: everything checks" in restored.stdout, restored.stderr
    assert manage(*EXPORT, env=empty_installation).stdout == command(*EXPORT).out != ""


def test_nothing_is_overwritten_and_a_damaged_backup_is_refused(backup):
    def refusal(*args):
        ran = command(*args)
        assert ran.status == 1
        return ran.err

    assert "is not empty" in refusal("backup", backup)
    assert "The database is not empty" in refusal("restore", backup)
    next(backup.rglob("*.pdf")).unlink()
    assert "holds 0 files" in refusal("restore", backup)
    (backup / "database").write_bytes(b"cut short")
    assert "is damaged" in refusal("restore", backup)
    (backup / "manifest.json").unlink()
    assert "not a finished backup" in refusal("restore", backup)
