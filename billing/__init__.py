"""From facts to money: rating, unit prices, invoices, the ledger and collection."""
