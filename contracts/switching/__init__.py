"""Switching in and out, and every request to the grid operator."""
