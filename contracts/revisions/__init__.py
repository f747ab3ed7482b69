"""A revision of terms or prices, from its announcement to each customer's document."""
