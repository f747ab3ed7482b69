"""Shared parts with no models."""
