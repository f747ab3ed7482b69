"""The bill run: facts, holds, numbering and publication."""
