"""Reminders, and the path from arrears to suspension or termination."""
