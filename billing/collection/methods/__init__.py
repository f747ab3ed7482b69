"""How each customer pays, and the account or card behind it."""
