"""Changes during supply: plan and size, holder, and options."""
