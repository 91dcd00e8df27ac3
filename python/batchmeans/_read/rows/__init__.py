"""Which tables, columns and rows of a file count."""
