"""Pure readers of grid messages and half-hour tables."""
