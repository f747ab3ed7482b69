import pytest
from django.test import Client

from contracts.terms.loader import forget_books
from tests.factories import make_staff
from tests.joining.builders import TODAY, on


@pytest.fixture(autouse=True)
def _today(issuer):
    with on(TODAY):
        yield


@pytest.fixture
def own_book(tmp_path, monkeypatch):
    """Install a retailer's own terms file."""

    def install(text):
        (tmp_path / "own.toml").write_text(text, "utf-8")
        monkeypatch.setenv("YAKKAN_TERMS_DIR", str(tmp_path))
        forget_books()

    yield install
    forget_books()


@pytest.fixture
def staff(db):
    """The role that does this work, rather than an administrator."""
    return make_staff("support")


@pytest.fixture
def desk(staff, settings):
    """A member of staff in a browser of their own, who stays signed in while the tests move the date."""
    settings.SESSION_COOKIE_AGE = 10 * 366 * 86400
    client = Client()
    client.force_login(staff)
    return client
