import pytest

from tests.invoicing import builders


@pytest.fixture
def ready(issuer):
    builders.calendar()
    builders.prices()


@pytest.fixture
def contract(ready):
    """Tohoku's light-b at 30 A, which needs no market data. 300 kWh in July come to 9,172 yen."""
    return builders.new_contract()
