"""Bank and agency file formats: bytes in, frozen records out, and back. No Django."""
