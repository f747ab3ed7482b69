"""Bank transfers, and finding who sent them."""
