"""Changes during supply: plan and size, holder, options, and revisions of the terms."""
