"""Views. Each starts from `portal.access`, which decides what the visitor may see."""
