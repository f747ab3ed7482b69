"""An outbox row as a message in text and HTML.

`templates/mail/NAME.txt` extends "mail/base.txt" and fills its `subject` and `body` blocks. Beside the row's own
context it sees `issuer`, `customer`, `site_url` and, for a customer with no login, `activation_url`.
"""

from email.utils import formataddr
from typing import Any

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.template import Context, Engine
from django.template.loader import render_to_string
from django.utils import translation

from accounts.activation import activation_url
from accounts.documents import read_document
from accounts.models import Issuer, Mail


def build_message(mail: Mail, issuer: Issuer) -> tuple[EmailMultiAlternatives, str]:
    """The message, and its text as staff may read it: without the links that would let them act as the customer."""
    context: dict[str, Any] = {"issuer": issuer, "customer": mail.customer, "site_url": settings.SITE_URL}
    if mail.customer and mail.customer.user_id is None and mail.to == mail.customer.email:
        context["activation_url"] = activation_url(mail.customer)
    context |= mail.context
    with translation.override("ja"):
        template = Engine.get_default().get_template(f"mail/{mail.template}.txt")
        subject, _, body = template.render(Context(context, autoescape=False)).strip().partition("\n")
        subject, body = " ".join(subject.split()), body.strip() + "\n"
        html = render_to_string("mail/base.html", {"issuer": issuer, "subject": subject, "blocks": _blocks(body)})
    message = EmailMultiAlternatives(
        subject=subject,
        body=body,
        from_email=formataddr((" ".join(issuer.name.split()), issuer.email)),
        to=[mail.to],
        headers={
            "Message-ID": f"<{mail.message_id}@{issuer.email.rpartition('@')[2]}>",
            "Auto-Submitted": "auto-generated",
        },
    )
    message.attach_alternative(html, "text/html")
    if mail.attach and mail.document:
        message.attach(mail.document.filename, read_document(mail.document), "application/pdf")
    for name in ("activation_url", "secret_url"):
        if context.get(name):
            body = body.replace(context[name], "（ご本人専用のリンク）")
    return message, body


def _blocks(body: str) -> list[list[tuple[str, bool]]]:
    """Paragraphs of (line, is a link). Only a line that is one address on our own site becomes a link."""
    return [
        [(line, line.startswith(f"{settings.SITE_URL}/") and " " not in line) for line in paragraph.splitlines()]
        for paragraph in body.split("\n\n")
        if paragraph.strip()
    ]
