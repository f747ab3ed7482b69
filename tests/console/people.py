import time

from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.db.models import Model
from django.test import Client
from django.urls import reverse

PASSWORD = "a long enough phrase"


def client_of(user):
    client = Client()
    client.force_login(user)
    return client


def code_for(secret):
    """What an authenticator app shows now."""
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30))


def step_url(subject, name):
    """The address of a step, or another admin page, on a row or on a model's list."""
    opts = subject._meta
    args = [subject.pk] if isinstance(subject, Model) else []
    return reverse(f"admin:{opts.app_label}_{opts.model_name}_{name}", args=args)
