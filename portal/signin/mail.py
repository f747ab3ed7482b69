"""Mail about a login. It goes through the outbox like any other, from the retailer, in text and HTML."""

import uuid

from accounts.activation import activation_url, without_login
from accounts.outbox import queue_mail


def send_signin_mail(template: str, to: str, **context: str) -> None:
    queue_mail(key=f"signin:{uuid.uuid4()}", template=f"signin/{template}", context=context, to=to)


def send_activation_link(email: str) -> None:
    """Nothing goes to an address that is not a customer's, and the caller is not told."""
    if customer := without_login(email).first():
        send_signin_mail("activation", customer.email, recipient=customer.name, secret_url=activation_url(customer))
