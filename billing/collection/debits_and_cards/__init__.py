"""Asking the bank or the card agency for money, and reading their answers."""
