"""Imports an existing customer base from a table."""
