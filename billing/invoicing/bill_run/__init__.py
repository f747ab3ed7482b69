"""Billing a month: whether it is ready, its batches, its report and the release of holds."""
