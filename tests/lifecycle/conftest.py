import pytest
from django.test import Client


@pytest.fixture(autouse=True)
def _issuer(issuer, settings):
    settings.SESSION_COOKIE_AGE = 10**9  # Staff stay signed in while the tests move the date by years.


@pytest.fixture
def desk(staff, _issuer):
    client = Client()
    client.force_login(staff)
    return client
