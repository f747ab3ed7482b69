from accounts.admin import delivery, issuer  # noqa: F401
