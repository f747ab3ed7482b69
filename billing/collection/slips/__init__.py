"""Convenience-store slips and the payments made with them."""
