from console.admin import audit, customers, logins  # noqa: F401
