"""The staff console: front page, search, roles and the audit log."""
