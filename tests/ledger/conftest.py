import pytest

from tests.factories import make_contract


@pytest.fixture
def contract(issuer):
    return make_contract()


@pytest.fixture
def customer(contract):
    return contract.customer
