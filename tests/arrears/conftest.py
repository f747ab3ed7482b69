from contextlib import contextmanager

import pytest

from billing.collection.samples import set_sample_settings
from common.work import holding_messages


@pytest.fixture(autouse=True)
def _retailer(issuer):
    set_sample_settings()


@pytest.fixture
def committing(django_capture_on_commit_callbacks):
    """Run what waits for the commit, without rendering the PDFs and mail that it queues."""

    @contextmanager
    def commit():
        with holding_messages(), django_capture_on_commit_callbacks(execute=True):
            yield

    return commit
