"""Fees and one-off charges."""
