"""Suspension of supply, and the grounds and safeguards that termination shares with it."""
