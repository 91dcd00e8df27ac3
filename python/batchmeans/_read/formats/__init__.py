"""Files of every format, as tables that give their rows in blocks."""
