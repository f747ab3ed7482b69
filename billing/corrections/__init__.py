"""Invoices whose inputs changed after issue, and their repair."""
