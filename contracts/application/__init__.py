"""Applications for supply, from the public form to acceptance."""
