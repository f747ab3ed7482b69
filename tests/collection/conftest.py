import pytest

from billing.collection.samples import set_sample_settings


@pytest.fixture
def retailer(issuer):
    return set_sample_settings()
