import pytest
from django.test import Client

from tests.joining.builders import TODAY, on


@pytest.fixture(autouse=True)
def _today(issuer):
    with on(TODAY):
        yield


@pytest.fixture
def desk(staff, settings):
    """A member of staff in a browser of their own, who stays signed in while the tests move the date."""
    client = Client()
    client.force_login(staff)
    return client
