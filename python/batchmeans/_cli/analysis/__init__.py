"""From the rows that count to the library's sources and questions."""
