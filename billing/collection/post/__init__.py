"""Printing invoices and slips for the post."""
