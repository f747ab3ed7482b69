from tests.invoicing.conftest import contract, ready  # noqa: F401
