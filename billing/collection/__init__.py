"""Direct debit, bank transfer, convenience-store slips and cards."""
