"""Telling the customer about a contract, by mail or by post."""
