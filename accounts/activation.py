"""The link by which a customer with no login makes one."""

from django.conf import settings
from django.core import signing

from accounts.models import Customer

SALT = "accounts.activation"


def activation_url(customer: Customer) -> str:
    token = signing.dumps(customer.pk, salt=f"{SALT}:{customer.email}")
    return f"{settings.SITE_URL}/activate/{token}/"
