"""The append-only, double-entry ledger of what customers owe."""
