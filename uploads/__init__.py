"""Files that staff upload in admin: preview, import and the kept original."""
