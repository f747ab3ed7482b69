"""Signing in: django-allauth fitted to logins that only a link from us can create."""
