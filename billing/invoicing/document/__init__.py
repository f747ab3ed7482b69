"""The invoice as a PDF, with its chart."""
